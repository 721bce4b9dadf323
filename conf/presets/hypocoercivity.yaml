# The paper's test 3: exponential decay to the global equilibrium.
initial: cauchy_wave
transport: eulerian
integrator: implicit_euler
grid: {nx: 128, nv: 65}
time: {dt: 0.01, end: 35}
accuracy: {quiet: true}
