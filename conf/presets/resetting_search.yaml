# A free flight searches for the half-line v < 0. It restarts from v = 1 at random times, which
# makes the mean time of the search finite. Sweep terms.resetting.rate to find the best rate.
task: exit_time
operator: {name: interval, left: 0, right: inf, centres: auto}
force: none
initial: {name: point, v: 1}
integrator: radau
model: {alpha: 1.5}
terms:
  resetting: {rate: 1, to: 1}
