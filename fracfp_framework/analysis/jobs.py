"""From a merged sweep back to its jobs."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from fracfp_framework.errors import FracfpError, suggest
from fracfp_framework.storage.reader import open_result
from fracfp_framework.sweeps.manifest import leaves_folder


def open_job(sweep: xr.Dataset, labels: Mapping[str, Any]) -> xr.Dataset:
    if "file" not in sweep:
        raise FracfpError("This is not a sweep. Open one with fp.open_sweep(folder).")
    files = sweep["file"]
    match = xr.ones_like(files, dtype=bool)
    for name, value in labels.items():
        if name not in files.coords:
            raise FracfpError(f"{name} wasn't swept. {suggest(name, map(str, files.coords))}")
        if not (hits := files[name] == value).any():
            raise FracfpError(f"No job has {name}={value}. It takes {files[name].values.tolist()}.")
        match &= hits
    if (count := int(match.sum())) != 1:
        raise FracfpError(f"{count} jobs match. Give one value for each of {files.dims}.")
    where = match.to_numpy()
    status, file = str(sweep["status"].to_numpy()[where][0]), str(files.to_numpy()[where][0])
    if leaves_folder(Path(file)):
        raise FracfpError(f"The sweep names {file}, which lies outside its folder.")
    # The folder may have been moved since the sweep was merged.
    folders = [Path(sweep.encoding["source"]).parent] if "source" in sweep.encoding else []
    folders += [Path(sweep.attrs["folder"])] if "folder" in sweep.attrs else []
    for folder in folders if status != "missing" else ():
        if (folder / file).is_file():
            return open_result(folder / file)
    raise FracfpError(f"The job's file {file} isn't in the sweep's folder. Its status: {status}")


def for_each_job(
    sweep: xr.Dataset, needed: str, compute: Callable[[xr.Dataset], xr.DataArray]
) -> xr.DataArray:
    """Results from each job's own file, at the sweep's choice of t and x, stacked.

    A job that isn't complete, or lacks the `needed` variable or that choice, gives NaN.
    """
    status, results = sweep["status"], {}
    for index, word in np.ndenumerate(status.to_numpy()):
        if word != "complete":
            continue
        job = open_job(sweep.isel(dict(zip(status.dims, index, strict=True))), {})
        for dim in {"t", "x"} & set(sweep.coords) & set(job.dims):
            chosen = job[dim].isin(sweep[dim]).to_numpy()
            job = job.isel(
                {dim: chosen.argmax() if chosen.any() and not sweep[dim].ndim else chosen}
            )
        if needed in job and job[needed].size:
            results[index] = compute(job)
    if not results:
        return xr.full_like(status, np.nan, dtype=float)
    aligned = xr.broadcast(*xr.align(*results.values(), join="outer"))
    values = np.full((*status.shape, *aligned[0].shape), np.nan)
    for index, result in zip(results, aligned, strict=True):
        values[index] = result
    return xr.DataArray(
        values, {**status.coords, **aligned[0].coords}, (*status.dims, *aligned[0].dims)
    )
