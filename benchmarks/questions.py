"""Questions about a distribution."""

from collections.abc import Iterator
from functools import partial

import numpy as np

import fracfp_framework as fp
from measure import Row, best_times, require_close


def draws_and_quantiles() -> Iterator[Row]:
    cauchy = fp.run("task=steady", "operator=whole_line", "grid.nv=1025").fracfp
    q = (np.arange(100_000) + 0.5) / 100_000
    v = np.tan(np.pi * (q - 0.5))
    require_close(cauchy.quantile(q).values, v, 1e-6)
    require_close(cauchy.cdf(v).values, q, 1e-6)
    works = {
        "draws": partial(cauchy.sample, len(q)),
        "quantiles": partial(cauchy.quantile, q),
        "values of the cdf": partial(cauchy.cdf, v),
    }
    for name, seconds in zip(works, best_times(*works.values()), strict=True):
        yield Row(f"100,000 {name}, on 1,025 nodes", seconds, 0.5, True, "", "s")
