# The paper's test 1: two bumps relax, and the exact solution is known.
initial: two_bumps
integrator: crank_nicolson
grid: {v_max: 16}
time: {dt: 0.001, end: 0.5}
accuracy: {quiet: true}
