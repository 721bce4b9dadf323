"""The `fracfp` command."""
