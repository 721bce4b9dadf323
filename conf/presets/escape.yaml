# A free flight leaves the interval (-1, 1). With task=evolve it starts near v = 0, and the mass
# is its survival probability.
task: exit_time
closure: absorbing
force: none
initial: {name: expression, formula: "exp(-(v/0.05)**2) / (0.05*sqrt(pi))"}
integrator: tr_bdf2
grid: {nv: 1025, v_max: 1}
time: {dt: 0.005, end: 5}
