"""From the arguments of `fp.solve` and `fp.simulate` to the jobs that `run` and `sweep` have."""
