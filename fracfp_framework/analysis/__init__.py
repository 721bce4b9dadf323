"""The `ds.fracfp` accessor."""
