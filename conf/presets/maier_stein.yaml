# Escape from the left well of Maier and Stein's system, whose drift has no potential. The
# particle leaves the rectangle (-2, 0) x (-1, 1).
task: exit_time
transport: {name: plane, velocity: x - x**3 - 5*x*v**2, diffusion: 0.1, left: -2, right: 0}
operator: {name: interval, left: -1, right: 1}
force: {name: expression, formula: -(1 + x**2)*v}
model: {alpha: 1.5, diffusion: 0.1}
