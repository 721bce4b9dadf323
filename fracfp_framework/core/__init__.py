"""The equation's settings, the plugin interfaces, and the problem that joins them."""
