"""The variables that a sweep lacks, because its jobs' grids differ."""

from collections.abc import Collection

import xarray as xr


def left_out(sweep: xr.Dataset) -> list[str]:
    names = str(sweep.attrs.get("left_out", "nothing"))
    return [] if names == "nothing" else names.split()


def left_out_attributes(names: Collection[str]) -> dict[str, str]:
    """The attributes that name these variables, and tell how to get at them."""
    if not names:
        return {"left_out": "nothing"}
    comment = (
        f"The jobs' grids differ, so this sweep lacks {', '.join(names)}. sweep.fracfp.at(v) puts "
        "all jobs on velocities of your choice, and sweep.fracfp.job(…) gives one job on its own "
        "grid."
    )
    return {"left_out": " ".join(names), "comment": comment}
