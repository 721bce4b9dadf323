"""Arrays, matrices and special functions. Nothing here knows about plugins."""
