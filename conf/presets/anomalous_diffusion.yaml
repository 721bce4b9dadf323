# A density wave with k = 1e-3 decays at the rate |k|^alpha. Fast particles carry it away, so it
# needs the whole line, and long steps need transport and collisions in one system.
operator: whole_line
initial: wave
transport: {name: spectral, split: false}
integrator: tr_bdf2
model: {alpha: 1.5}
grid: {nx: 16, length: 2000*pi}
time: {dt: 0.5, end: 200, save_every: 5}
