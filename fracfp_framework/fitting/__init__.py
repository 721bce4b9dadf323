"""`fp.log_likelihood` and `fp.fit`: from data and a model to its most likely numbers."""
