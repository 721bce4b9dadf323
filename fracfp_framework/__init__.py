"""Solvers for the fractional Fokker–Planck equation ∂t f + v ∂x f + ∂v(F f) = −D (−Δv)^{α/2} f.

The public names are these, and those in `fracfp_framework.toolkit` and `fracfp_framework.testing`.
"""

import wrapt

from fracfp_framework.api import fit, log_likelihood, open_sweep, run, simulate, solve, sweep
from fracfp_framework.core.problem import Problem
from fracfp_framework.core.settings import Accuracy, Grid, Model, Output, Time
from fracfp_framework.errors import FracfpError, FracfpWarning
from fracfp_framework.fitting.free import Free
from fracfp_framework.numerics.stable import stable_pdf
from fracfp_framework.registry.catalogue import register
from fracfp_framework.registry.sources import hookimpl
from fracfp_framework.version import __version__

__all__ = [
    "Accuracy",
    "FracfpError",
    "FracfpWarning",
    "Free",
    "Grid",
    "Model",
    "Output",
    "Problem",
    "Time",
    "__version__",
    "fit",
    "hookimpl",
    "log_likelihood",
    "open_sweep",
    "register",
    "run",
    "simulate",
    "solve",
    "stable_pdf",
    "sweep",
]

# `ds.fracfp` exists as soon as xarray does, without the second that importing xarray takes.
wrapt.register_post_import_hook("fracfp_framework.accessor:register", "xarray")
