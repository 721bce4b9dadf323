"""Where results go: a Dataset in memory, or a NetCDF file that survives a kill."""
