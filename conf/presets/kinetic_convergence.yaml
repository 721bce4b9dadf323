# The second row of the paper's table 1.
initial: cauchy_wave
transport: semi_lagrangian
integrator: crank_nicolson
grid: {nx: 256, nv: 65}
time: {dt: 0.001, end: 3.5}
output: {f: last}
accuracy: {quiet: true}
