"""Building blocks for plugins. The built-in ones use nothing else beyond `fracfp_framework`."""

from typing import TypeAlias

from fracfp_framework.core import interfaces
from fracfp_framework.core.fields import periodic_in_x
from fracfp_framework.core.generator import Generator
from fracfp_framework.core.interfaces import Force, Integrator, Term
from fracfp_framework.core.parts import Advance, EdgeFlow, Evolution, Measure, Nodes, Variable
from fracfp_framework.core.problem import Problem
from fracfp_framework.core.regrid import regrid
from fracfp_framework.core.settings import require_positive
from fracfp_framework.errors import muted, notice
from fracfp_framework.limits import require_memory
from fracfp_framework.numerics.arrays import Array, Step
from fracfp_framework.numerics.formula import Formula
from fracfp_framework.numerics.functions import Function
from fracfp_framework.numerics.matrices import Matrix, ToeplitzMatrix
from fracfp_framework.numerics.space import Space
from fracfp_framework.numerics.systems import LinearSystem
from fracfp_framework.plane.transport import PlanarTransport
from fracfp_framework.rule.kernel import jump_constant
from fracfp_framework.rule.operator import MappedOperator
from fracfp_framework.rule.placed import Centres, PlacedOperator
from fracfp_framework.rule.stretch import Stretch
from fracfp_framework.stepping.joined import joined_modes
from fracfp_framework.stepping.real_space import collisions_only, split_real_space
from fracfp_framework.stepping.split import split_modes
from fracfp_framework.stepping.steady_in_x import steady_in_x
from fracfp_framework.storage.reader import open_netcdf, require_result
from fracfp_framework.storage.tables import TableRow, TextTable

Closure: TypeAlias = interfaces.Closure[Problem]
Diagnostic: TypeAlias = interfaces.Diagnostic[Problem]
Field: TypeAlias = interfaces.Field[Problem]
Initial: TypeAlias = interfaces.Initial[Problem]
Operator: TypeAlias = interfaces.Operator[Problem]
Task: TypeAlias = interfaces.Task[Problem]
Transport: TypeAlias = interfaces.Transport[Problem]

__all__ = [
    "Advance",
    "Array",
    "Centres",
    "Closure",
    "Diagnostic",
    "EdgeFlow",
    "Evolution",
    "Field",
    "Force",
    "Formula",
    "Function",
    "Generator",
    "Initial",
    "Integrator",
    "LinearSystem",
    "MappedOperator",
    "Matrix",
    "Measure",
    "Nodes",
    "Operator",
    "PlacedOperator",
    "PlanarTransport",
    "Space",
    "Step",
    "Stretch",
    "TableRow",
    "Task",
    "Term",
    "TextTable",
    "ToeplitzMatrix",
    "Transport",
    "Variable",
    "collisions_only",
    "joined_modes",
    "jump_constant",
    "muted",
    "notice",
    "open_netcdf",
    "periodic_in_x",
    "regrid",
    "require_memory",
    "require_positive",
    "require_result",
    "split_modes",
    "split_real_space",
    "steady_in_x",
]
