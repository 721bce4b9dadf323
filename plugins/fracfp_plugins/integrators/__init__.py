"""The built-in integrators."""
