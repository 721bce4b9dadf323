"""A sweep that holds each job's own nodes, along a dimension that is padded with NaN."""

import numpy as np
import xarray as xr

from fracfp_framework.errors import FracfpError

#: The padded dimensions, each with the axis whose nodes it counts.
PADDED = {"node": "v", "x_node": "x"}


def is_padded(data: xr.Dataset | xr.DataArray) -> bool:
    return any(dim in data.dims for dim in PADDED)


def unpadded(selected: xr.Dataset) -> xr.Dataset:
    """One selected job, with its own nodes as dimensions."""
    for dim, axis in PADDED.items():
        if dim not in selected.dims:
            continue
        if axis not in selected.coords or selected[axis].dims != (dim,):
            raise FracfpError(
                f"This sweep has lost the coordinate {axis} of its jobs, which differs from one to "
                "the next. Ask the accessor first, and calculate with its answer."
            )
        own = selected.isel({dim: ~np.isnan(selected[axis].to_numpy())})
        selected = own.swap_dims({dim: axis}).sortby(axis)
    return selected
