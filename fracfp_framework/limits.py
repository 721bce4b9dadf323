"""Refuse work that can't fit, before anything is allocated."""

import math
import os
import shutil
import sys
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from fracfp_framework.errors import FracfpError

_ALWAYS_FITS = 2**25  # Bytes, for which reading the limits would cost more than the work.


def require_memory(size: float, what: str, way_out: str) -> None:
    """Refuse work that needs more memory than the machine, the container or the job allows.

    Parameters
    ----------
    size
        The bytes that it needs.
    what, way_out
        The subject of the message, and its last sentence.
    """
    if size > _ALWAYS_FITS and size > (limit := memory_limit()):
        raise FracfpError(
            f"{what} needs about {_readable(size)} of memory, and the limit here is "
            f"{_readable(limit)}. {way_out}"
        )


def require_disk(size: float, folder: Path, what: str, way_out: str) -> None:
    if size > (free := shutil.disk_usage(folder).free):
        raise FracfpError(
            f"{what} needs about {_readable(size)} of disk, and {folder} has "
            f"{_readable(free)} free. {way_out}"
        )


def memory_limit() -> float:
    """The least of the machine's memory and the limits of ulimit, cgroups and Slurm, in bytes."""
    return min([math.inf, *_process_limits(), *cgroup_limits(Path("/")), *_slurm_limits()])


def _process_limits() -> Iterator[float]:
    if sys.platform != "win32":
        import resource

        yield os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
        for kind in (resource.RLIMIT_AS, resource.RLIMIT_DATA):
            if (soft := resource.getrlimit(kind)[0]) != resource.RLIM_INFINITY:
                yield soft


def cgroup_limits(root: Path) -> Iterator[float]:
    """The limits of this process's control group and its parents, in versions 1 and 2."""
    membership = root / "proc/self/cgroup"
    for line in membership.read_text().splitlines() if membership.exists() else []:
        _, controllers, group = line.split(":", 2)
        if controllers and "memory" not in controllers.split(","):
            continue
        mount, file = ("memory", "memory.limit_in_bytes") if controllers else ("", "memory.max")
        leaf = Path(group.lstrip("/"))
        for folder in (leaf, *leaf.parents):
            with suppress(OSError, ValueError):  # No such file, or "max".
                yield int((root / "sys/fs/cgroup" / mount / folder / file).read_text())


def _slurm_limits() -> Iterator[float]:
    def number(name: str) -> int:
        text = os.environ.get(f"SLURM_{name}", "")
        return int(text) if text.isdigit() else 0

    if megabytes := number("MEM_PER_NODE") or number("MEM_PER_CPU") * number("CPUS_ON_NODE"):
        yield megabytes * 2**20


def _readable(size: float) -> str:
    for unit in ("bytes", "kB", "MB", "GB", "TB"):
        if size < 999.5:
            return f"{size:.3g} {unit}"
        size /= 1000
    return f"{size:.3g} PB"
