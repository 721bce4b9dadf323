"""From a merged sweep back to its jobs."""

from collections.abc import Callable, Hashable, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from fracfp_framework.analysis.facts import EARLIER_TIME, holds_its_time, require_same_values
from fracfp_framework.analysis.layout import AXES, other_axes
from fracfp_framework.errors import FracfpError, suggest
from fracfp_framework.storage.reader import open_result, restored
from fracfp_framework.sweeps.left_out import left_out
from fracfp_framework.sweeps.manifest import leaves_folder
from fracfp_framework.sweeps.merge import NUMBERS

_NOT_SAVED = "A job of this sweep hasn't saved f at the selected t. Select a time that all share."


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
    if isinstance(held := sweep.encoding.get("jobs", {}).get(file), xr.Dataset):
        return held.copy()  # The sweep has no folder.
    if held:
        raise FracfpError(f"The job has no result. Its status: {status}")
    # The folder may have been moved since the sweep was merged.
    folders = [Path(sweep.encoding["source"]).parent] if "source" in sweep.encoding else []
    folders += [Path(sweep.attrs["folder"])] if "folder" in sweep.attrs else []
    replaced = None
    for folder in folders if status != "missing" else ():
        if path := next(filter(Path.is_file, (folder / file, restored(folder / file))), None):
            job = open_result(path)
            if job.attrs.get("sweep_id") == sweep.attrs.get("sweep_id", job.attrs.get("sweep_id")):
                return job
            replaced = folder
    if replaced:
        raise FracfpError(
            f"{replaced} now holds another sweep, which has replaced the job's file {file}. Open "
            "that one with fp.open_sweep, or run this one again in another folder."
        )
    raise FracfpError(f"The job's file {file} isn't in the sweep's folder. Its status: {status}")


def _own_file(selected: xr.Dataset) -> xr.Dataset:
    """The result of the one selected job, at the sweep's choice of times and places."""
    job = open_job(selected, {})
    require_same_values(selected, job)
    for dim in {"t", *other_axes(job)} & set(selected.coords) & set(job.dims):
        wanted = selected[dim].to_numpy()
        found = np.isin(wanted, job[dim])
        job = job.sel({dim: wanted if not wanted.ndim and found else wanted[found]})
    return job


def swept_labels(sweep: xr.Dataset) -> list[Hashable]:
    """The coordinates that tell its jobs apart, whether or not they are selected."""
    return [name for name in sweep["status"].coords if name not in ("t", *AXES, "n", "k")]


def as_job(selected: xr.Dataset) -> xr.Dataset:
    """A sweep from which one job is selected, in the form of that job's own result.

    Its file is opened only if the sweep lacks something. A selected time is kept.
    """
    if left_out(selected) and ("weight" in selected or "v" not in selected.coords):
        job = _own_file(selected)
        if job.sizes.get("t") == 0 or ("f" in job and not holds_its_time(job)):
            raise FracfpError(_NOT_SAVED)
        return job
    keys = {name: str(data.attrs.get("long_name")) for name, data in selected.variables.items()}
    own = {name: key[len("model.") :] for name, key in keys.items() if key.startswith("model.")}
    own |= {name: name for name in NUMBERS if name in selected}
    job = selected.drop_vars([*swept_labels(selected), *own, "status", "file"], errors="ignore")
    if "step" in job:  # NaN marks the times that this job didn't save.
        if job["step"].isnull().all():
            evolves = "t" in job.dims and "f" in job and "t" in job["f"].dims
            if evolves or "t" not in job.dims:
                raise FracfpError(_NOT_SAVED)
            job = job.drop_dims("t")
        elif "t" in job.dims:
            job = job.isel(t=job["step"].notnull().to_numpy())
    job = job.drop_vars([n for n in job.data_vars if n != "f" and job[n].isnull().all()])
    known = [name for name in own if selected[name].notnull() and selected[name].item() != "null"]
    job.attrs = {k: v for k, v in selected.attrs.items() if k != "swept"}
    job.attrs |= {own[name]: selected[name].item() for name in known}
    if "f" in job and not holds_its_time(job):
        raise FracfpError(EARLIER_TIME)
    return job


def for_each_job(
    sweep: xr.Dataset, needed: str, compute: Callable[[xr.Dataset], xr.DataArray]
) -> xr.DataArray:
    """Results from each job's own file, at the sweep's choice of t and x, stacked.

    A job that isn't complete, or lacks the `needed` variable or that choice, gives NaN.
    """
    status, results, too_early = sweep["status"], {}, False
    for index, word in np.ndenumerate(status.to_numpy()):
        if word != "complete":
            continue
        job = _own_file(sweep.isel(dict(zip(status.dims, index, strict=True))))
        if needed in job and job[needed].size and (needed != "f" or holds_its_time(job)):
            results[index] = compute(job)
        elif needed == "f" and "f" in job and "t" not in job["f"].dims:
            too_early = True
    if too_early and not results:
        raise FracfpError(EARLIER_TIME)
    if not results:
        return xr.full_like(status, np.nan, dtype=float)
    aligned = xr.broadcast(*xr.align(*results.values(), join="outer"))
    values = np.full((*status.shape, *aligned[0].shape), np.nan)
    for index, result in zip(results, aligned, strict=True):
        values[index] = result
    return xr.DataArray(
        values,
        {**status.coords, **aligned[0].coords},
        (*status.dims, *aligned[0].dims),
        attrs=aligned[0].attrs,
    )
