# x and v are the two velocities across a magnetic field. An anisotropic start gyrates at the
# frequency 2, and relaxes under friction and isotropic Lévy noise.
transport: {name: plane, velocity: 2*v - x, isotropic: true}
force: {name: expression, formula: -2*x - v}
initial: {name: expression, formula: "exp(-(x/3)**2/2 - (v/0.75)**2/2) / (4.5*pi)"}
model: {alpha: 1.5}
grid: {nx: 97, nv: 97}
time: {end: 2, save_every: 0.1}
