# A Cauchy flight in the potential v^4/4 settles into two peaks: 1 / (pi (1 - v^2 + v^4)).
# With task=evolve it gets there from a Gaussian.
task: steady
operator: whole_line
force: {name: expression, formula: -v**3}
initial: {name: expression, formula: "exp(-v**2/2) / sqrt(2*pi)"}
integrator: tr_bdf2
grid: {nv: 513}
time: {end: 4, save_every: 0.1}
