"""Names for the types that every layer passes around."""

from collections.abc import Callable
from typing import Any, TypeAlias

from numpy.typing import NDArray

#: A NumPy array of float64, or of complex128 where Fourier modes are involved.
Array: TypeAlias = NDArray[Any]

#: A linear map on the columns of an array, such as one time step.
Step: TypeAlias = Callable[[Array], Array]
