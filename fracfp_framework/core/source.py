"""A source on the nodes."""

import numpy as np

from fracfp_framework.core.setup import Setup
from fracfp_framework.numerics.arrays import Array
from fracfp_framework.numerics.projection import adapted_rule


class SourceOnNodes:
    """Each bit of the source is shared among the nodes like a point start, so steps keep its mass.

    The quadrature is chosen once, so a source that depends on t costs one evaluation a time.
    """

    def __init__(self, setup: Setup) -> None:
        self._terms, domain = setup.term_sum, setup.domain
        times = self._terms.probed_times("source")
        ends = np.r_[domain.left, setup.v, domain.right] if domain.periodic else setup.v
        self._v, self._weights = adapted_rule(
            lambda v: np.array([self._terms.checked("source", v, t) for t in times]), ends
        )
        self._sharing, self._absorbing = domain.axis.sharing(self._v), domain.absorbs

    def __call__(self, t: float) -> Array:
        """The mass that each node gains per unit time."""
        gains = self._terms.checked("source", self._v, t) * self._weights
        masses = np.asarray(gains @ self._sharing)
        masses[self._absorbing] = 0
        return masses
