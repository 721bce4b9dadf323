"""The loop over saved times, with its checks."""
