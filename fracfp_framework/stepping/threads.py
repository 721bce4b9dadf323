"""Independent pieces of work on as many threads as BLAS may use."""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager, nullcontext
from contextvars import copy_context
from functools import cache
from typing import Any, TypeVar

Item = TypeVar("Item")


@cache
def blas() -> Any:
    """A threadpoolctl controller of the BLAS libraries: NumPy and SciPy each bring their own."""
    import scipy.linalg  # noqa: F401  A library must be loaded to be found.
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController().select(user_api="blas")


def thread_count() -> int:
    return int(min((library["num_threads"] for library in blas().info()), default=1))


def threads_for(products: float) -> AbstractContextManager[Any]:
    """One BLAS thread if a step has under a million products, where more only get in the way."""
    return blas().limit(limits=1) if products < 1e6 else nullcontext()


def for_each(work: Callable[[Item], None], items: Sequence[Item]) -> None:
    """Call `work` on each item, with one BLAS thread per call.

    That also shares out the work between products, and keeps the idle threads of one BLAS library
    from spinning on the cores that the other needs.
    """
    workers = min(thread_count(), len(items))
    if workers <= 1:
        for item in items:
            work(item)
        return
    with blas().limit(limits=1):
        pool = ThreadPoolExecutor(workers)
        try:
            for future in [pool.submit(copy_context().run, work, item) for item in items]:
                future.result()
        finally:
            pool.shutdown(cancel_futures=True)
