"""The `case` presets, in the format of `fracfp --config FILE`."""
