"""The built-in initial data."""
