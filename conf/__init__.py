"""Hydra's root config, and the presets."""
