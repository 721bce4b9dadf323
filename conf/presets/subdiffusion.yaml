# A particle is released in a harmonic well, and waits between its moves. It relaxes like a power of
# t, where an ordinary one would relax exponentially.
operator: {name: whole_line, centres: auto}
initial: {name: point, v: 2}
integrator: radau
model: {alpha: 2, time_order: 0.5}
time: {end: 1.0e+4, save_every: 0.01, save_per_decade: 2}
