"""`fp.solve`: from its arguments to the jobs that `run` and `sweep` have too."""
