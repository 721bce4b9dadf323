def register(xarray):
    pass
