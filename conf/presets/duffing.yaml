# An inertial particle in a double well, kicked by Lévy noise: x' = v, v' = x - x³ - v + noise.
task: steady
transport: plane
force: {name: expression, formula: x - x**3 - v}
model: {alpha: 1.5, diffusion: 0.5}
