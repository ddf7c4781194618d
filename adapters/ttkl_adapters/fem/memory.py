"""Refusing a dense matrix that will not fit."""

import math
import os
import sys
from contextlib import suppress
from pathlib import Path

from ttkl import LimitError

_SHARE = 0.5  # of the memory; the rest is for the mesh, the Krylov vectors and other programs
_ASSUMED = 16e9  # where the system does not tell
_CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


def check_size(nodes: int, advice: str, matrices: int = 1) -> None:
    """Raise unless this many dense matrices with a row per node fit in memory."""
    needed, allowed = 8 * matrices * nodes**2, _SHARE * _memory()
    if needed > allowed:
        raise LimitError(
            f"a finite-element mesh of {nodes:,} nodes needs {needed // 10**7 / 100:,.3g} GB of memory for its dense "
            f"matrices, and the limit here is {allowed / 1e9:.3g} GB, or {math.isqrt(int(allowed / (8 * matrices))):,} "
            f"nodes. {advice}"
        )


def _memory() -> float:
    """The least of the machine's, the container's and the process's memory, in bytes."""
    if sys.platform == "win32":
        return _ASSUMED
    import resource

    limits = [os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES"), resource.getrlimit(resource.RLIMIT_AS)[0]]
    for path in _CONTAINER_LIMITS:
        with suppress(OSError, ValueError):
            limits.append(int(Path(path).read_text()))
    return min((limit for limit in limits if limit > 0), default=_ASSUMED)
