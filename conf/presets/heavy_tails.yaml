# The paper's test 2: data of compact support grow algebraic tails at once.
initial: steps
integrator: implicit_euler
model: {alpha: 1.1}
grid: {nv: 1025, v_max: 20}
time: {dt: 0.01, end: 2}
