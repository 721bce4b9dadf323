"""From a merged sweep back to its jobs."""

from collections.abc import Callable, Hashable, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from fracfp_framework.analysis.facts import (
    EARLIER_TIME,
    holds_its_time,
    require_own_nodes,
    require_same_values,
)
from fracfp_framework.analysis.layout import AXES, other_axes
from fracfp_framework.analysis.padding import is_padded, unpadded
from fracfp_framework.errors import FracfpError, suggest
from fracfp_framework.storage.reader import open_result, restored
from fracfp_framework.sweeps.left_out import left_out
from fracfp_framework.sweeps.manifest import leaves_folder
from fracfp_framework.sweeps.stack import NUMBERS

_NOT_SAVED = "A job of this sweep hasn't saved f at the selected t. Select a time that all share."


def open_job(sweep: xr.Dataset, labels: Mapping[str, Any]) -> xr.Dataset:
    if "status" not in sweep or not ("file" in sweep or is_padded(sweep)):
        raise FracfpError("This is not a sweep. Open one with fp.open_sweep(folder).")
    jobs = sweep["status"]
    match = xr.ones_like(jobs, dtype=bool)
    for name, value in labels.items():
        if name not in jobs.coords:
            raise FracfpError(f"{name} wasn't swept. {suggest(name, map(str, jobs.coords))}")
        if not (hits := jobs[name] == value).any():
            raise FracfpError(f"No job has {name}={value}. It takes {jobs[name].values.tolist()}.")
        match &= hits
    if (count := int(match.sum())) != 1:
        raise FracfpError(f"{count} jobs match. Give one value for each of {jobs.dims}.")
    selected = sweep.isel(dict(zip(jobs.dims, np.argwhere(match.to_numpy())[0], strict=True)))
    if not is_padded(sweep):
        return _opened(selected)
    if (status := selected["status"].item()) != "complete":
        raise FracfpError(f"The job has no result. Its status: {status}")
    return as_job(selected)


def _opened(sweep: xr.Dataset) -> xr.Dataset:
    """The file of the one job that is selected."""
    status, file = (str(sweep[name].to_numpy().item()) for name in ("status", "file"))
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
    labels = sweep["status"].coords
    swept_keys = [name for name in labels if "." in labels[name].attrs.get("long_name", "")]
    return [name for name in labels if name in swept_keys or name not in ("t", *AXES, "n", "k")]


def as_job(selected: xr.Dataset) -> xr.Dataset:
    """A sweep from which one job is selected, in the form of that job's own result.

    Its file is opened only if the sweep lacks something. A selected time is kept.
    """
    if left_out(selected) and ("weight" in selected or "v" not in selected.coords):
        job = _own_file(selected)
        if job.sizes.get("t") == 0 or ("f" in job and not holds_its_time(job)):
            raise FracfpError(_NOT_SAVED)
        return job
    job = _from_the_sweep(selected)
    if "step" in job:  # NaN marks the times that this job didn't save.
        if job["step"].isnull().all():
            evolves = "t" in job.dims and "f" in job and "t" in job["f"].dims
            if evolves or "t" not in job.dims:
                raise FracfpError(_NOT_SAVED)
            job = job.drop_dims("t")
        elif "t" in job.dims:
            job = job.isel(t=job["step"].notnull().to_numpy())
    job = job.drop_vars([n for n in job.data_vars if n != "f" and job[n].isnull().all()])
    if "f" in job and not holds_its_time(job):
        raise FracfpError(EARLIER_TIME)
    return job


def _from_the_sweep(selected: xr.Dataset) -> xr.Dataset:
    """The one selected job, with its model and its other facts as attributes again."""
    keys = {name: str(data.attrs.get("long_name")) for name, data in selected.variables.items()}
    own = {name: key[len("model.") :] for name, key in keys.items() if key.startswith("model.")}
    own |= {
        name: str(name) for name in selected if name in NUMBERS or str(name)[:2] in ("v_", "x_")
    }
    values = {key: selected[name].to_numpy() for name, key in own.items()}
    own = {name: key for name, key in own.items() if values[key].size == 1}
    job = selected.drop_vars([*swept_labels(selected), *own, "status", "file"], errors="ignore")
    facts = {key: values[key].item() for key in own.values()}
    job.attrs = {k: v for k, v in selected.attrs.items() if k != "swept"} | {"status": "complete"}
    job.attrs |= {k: v for k, v in facts.items() if v == v and v != "null"}
    return unpadded(job)


def differs_by_job(sweep: xr.Dataset, name: str) -> bool:
    """Whether that variable lies on other nodes in each job, so that it needs `for_each_job`."""
    if name not in sweep:
        return "file" in sweep and name in left_out(sweep)
    if is_padded(sweep[name]) and "status" not in sweep:
        raise FracfpError(
            "This needs the whole sweep, with its status and the facts of each job. Select jobs "
            "and times with sel, and keep all the variables."
        )
    return is_padded(sweep[name])


def for_each_job(
    sweep: xr.Dataset, needed: str, compute: Callable[[xr.Dataset], xr.DataArray]
) -> xr.DataArray:
    """Results from each job on its own nodes, at the sweep's choice of t and x, stacked.

    A job that isn't complete, or lacks the `needed` variable or that choice, gives NaN.
    """
    status, results, too_early = sweep["status"], {}, False
    for index, word in np.ndenumerate(status.to_numpy()):
        if word != "complete":
            continue
        selected = sweep.isel(dict(zip(status.dims, index, strict=True)))
        job = _from_the_sweep(selected) if is_padded(sweep) else _own_file(selected)
        if is_padded(sweep) and "v" in job.dims and "weight" in job:
            require_own_nodes(job)
        if needed in job and job[needed].size and (needed != "f" or holds_its_time(job)):
            results[index] = compute(job)
        elif needed == "f" and "f" in job and "t" not in job["f"].dims:
            too_early = True
    if too_early and not results:
        raise FracfpError(EARLIER_TIME)
    if not results:
        return xr.full_like(status, np.nan, dtype=float)
    aligned = xr.broadcast(*xr.align(*results.values(), join="outer"))
    values = np.full((*status.shape, *aligned[0].shape), np.nan, np.result_type(float, aligned[0]))
    for index, result in zip(results, aligned, strict=True):
        values[index] = result
    return xr.DataArray(
        values,
        {**status.coords, **aligned[0].coords},
        (*status.dims, *aligned[0].dims),
        attrs=aligned[0].attrs,
    )
