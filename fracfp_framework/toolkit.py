"""Building blocks for plugins. The built-in ones use nothing else beyond `fracfp_framework`."""

from fracfp_framework.core.interfaces import (
    Advance,
    Closure,
    Diagnostic,
    EdgeFlow,
    Evolution,
    Force,
    Initial,
    Integrator,
    Measure,
    Nodes,
    Operator,
    Task,
    Transport,
    Variable,
)
from fracfp_framework.core.regrid import regrid
from fracfp_framework.core.settings import require_positive
from fracfp_framework.errors import notice
from fracfp_framework.numerics.arrays import Array, Step
from fracfp_framework.numerics.formula import Formula
from fracfp_framework.numerics.matrices import Matrix, ToeplitzMatrix
from fracfp_framework.numerics.systems import LinearSystem
from fracfp_framework.stepping.joined import joined_modes
from fracfp_framework.stepping.real_space import collisions_only, split_real_space
from fracfp_framework.stepping.split import split_modes
from fracfp_framework.storage.reader import require_result

__all__ = [
    "Advance",
    "Array",
    "Closure",
    "Diagnostic",
    "EdgeFlow",
    "Evolution",
    "Force",
    "Formula",
    "Initial",
    "Integrator",
    "LinearSystem",
    "Matrix",
    "Measure",
    "Nodes",
    "Operator",
    "Step",
    "Task",
    "ToeplitzMatrix",
    "Transport",
    "Variable",
    "collisions_only",
    "joined_modes",
    "notice",
    "regrid",
    "require_positive",
    "require_result",
    "split_modes",
    "split_real_space",
]
