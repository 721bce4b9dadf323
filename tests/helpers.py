import subprocess
import sys
import time
import warnings
from contextlib import contextmanager
from pathlib import Path

import netCDF4
import numpy as np
import pandas as pd
import pytest
import xarray as xr

import fracfp_framework as fp
import fracfp_plugins
from fracfp_framework.api import job_of

DATA = Path(__file__).parent / "data"
ROOT = Path(__file__).parent.parent
INTEGRATORS = list(fracfp_plugins.fracfp_integrators())
TRANSPORTS = ["eulerian", "semi_lagrangian", "spectral", "spectral transport.split=false"]

THETA = '''
from dataclasses import dataclass

import fracfp_framework as fp


@dataclass(frozen=True)
class Theta:
    """(I − θ dt A) u⁺ = (I + (1 − θ) dt A) u."""

    theta: float = 0.6
    order = 1

    def stepper(self, system, dt):
        solve = system.solver(self.theta * dt)
        return lambda u: solve(u + (1 - self.theta) * dt * system.apply(u))


@fp.hookimpl
def fracfp_integrators():
    return {"theta": Theta}
'''


def write(name, text):
    Path(name).parent.mkdir(parents=True, exist_ok=True)
    Path(name).write_text(text, "utf-8")
    return Path(name)


def run(words="", *more, **named):
    """fp.run, with overrides separated by spaces. A notice is an error unless a test expects it."""
    return fp.run(*words.split(), *more, **named)


def problem(words=""):
    return job_of(*words.split()).problem


@contextmanager
def quietly():
    with warnings.catch_warnings(action="ignore", category=fp.FracfpWarning):
        yield


def refused(match):
    return pytest.raises(fp.FracfpError, match=match)


def noticed(match):
    return pytest.warns(fp.FracfpWarning, match=match)


def distance(found, expected):
    """The largest difference, relative to the largest expected value."""
    return (
        np.abs(np.asarray(found) - np.asarray(expected)).max() / np.abs(np.asarray(expected)).max()
    )


def stable_jumps(alpha, count, random):
    """By the method of Chambers, Mallows and Stuck."""
    angle, wait = np.pi * (random.random(count) - 0.5), random.exponential(size=count)
    jump = np.sin(alpha * angle) / np.cos(angle) ** (1 / alpha)
    return jump * (np.cos((1 - alpha) * angle) / wait) ** (1 / alpha - 1)


def assert_same_run(found, expected):
    found, expected = (
        x if isinstance(x, xr.Dataset) else xr.load_dataset(x) for x in (found, expected)
    )
    assert found.attrs["status"] == "complete"
    assert set(found.variables) == set(expected.variables)
    xr.testing.assert_allclose(found, expected, rtol=1e-13, atol=1e-13)


def start(*arguments, **options):
    """The command, as a process of its own."""
    command = [sys.executable, "-m", "fracfp_framework", *map(str, arguments)]
    return subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True, **options
    )


def wait_for_records(path, count, process):
    """Read the file while it is written."""
    deadline = time.monotonic() + 120
    while process.poll() is None and time.monotonic() < deadline:
        if Path(path).exists():
            with netCDF4.Dataset(path) as file:
                if len(file.dimensions["t"]) >= count:
                    return
        time.sleep(0.005)
    process.kill()
    raise AssertionError(f"{path} never had {count} records: {process.communicate()[0]}")


def placed_nodes(centres, count, reach=1e6):
    """Nodes and weights that are uniform in a sum of asinh((v − place) / width), bent far out."""
    places, widths = np.array(centres, float).T[..., None]

    def phase(v):
        """g solves g + 0.3 g³ = φ. The second result is the derivative."""
        phi, root = np.arcsinh((v - places) / widths), np.sqrt(0.9)
        g = 2 / root * np.sinh(np.arcsinh(1.5 * root * phi) / 3)
        return g.sum(axis=0), (1 / (1 + 0.9 * g**2) / np.hypot(v - places, widths)).sum(axis=0)

    s, step = np.linspace(*phase(np.array([-reach, reach]))[0], count, retstep=True)
    low, high = np.full(count, -reach), np.full(count, reach)
    for _ in range(120):
        below = phase(v := (low + high) / 2)[0] < s
        low, high = np.where(below, v, low), np.where(below, high, v)
    return v, step / phase(v)[1]


def padded(jobs, **swept):
    """Those results as a sweep that keeps each job's nodes. None stands for a job that failed."""
    first, done = next(job for job in jobs if job), [job for job in jobs if job]
    shared = {k: v for k, v in first.attrs.items() if all(j.attrs.get(k) == v for j in done)}
    facts = {k for job in done for k in job.attrs if k.startswith(("v_", "tail_"))} - set(shared)
    rows = []
    for job in jobs:
        row = (job or first).assign({k: float((job or first).attrs.get(k, np.nan)) for k in facts})
        differ = ["v"] + ["x"] * ("x" in first and len({j.sizes["x"] for j in done}) > 1)
        for axis, dim in zip(differ, ("node", "x_node"), strict=False):
            row = row.assign_coords({dim: (axis, np.arange(row.sizes[axis]))}).swap_dims(
                {axis: dim}
            )
        row = row.reset_coords(differ).where(job is not None)
        rows.append(row.assign(status="complete" if job else "failed: on purpose"))
    ds = xr.concat(rows, "job", data_vars="all", join="outer").set_coords(differ)
    index = pd.MultiIndex.from_product(swept.values(), names=list(swept))
    ds = ds.assign_coords(xr.Coordinates.from_pandas_multiindex(index, "job")).unstack("job")
    ds = ds.drop_vars(["node", "x_node"], errors="ignore").transpose(*swept, ...)
    for name in swept:
        ds[name].attrs["long_name"] = f"{'model' if name in first.attrs else 'parameter'}.{name}"
    title = "A sweep of the fractional Fokker-Planck equation"
    ds.attrs = shared | {"swept": " ".join(swept), "left_out": "nothing", "title": title}
    return ds
