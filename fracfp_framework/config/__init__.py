"""From overrides, presets and config files to plugin objects."""
