"""The decorator for compiled kernels, and their cache.

numba's own cache misses a change in a called function's file and wants to write beside the source. Ours
is in a per-user folder named by a hash of every file that kernels are made from.
"""

import hashlib
import sys
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import platformdirs

Function = TypeVar("Function", bound=Callable[..., Any])

# Without numba's runtime a kernel cannot allocate, and pays for no reference counts.
_OPTIONS = {"nogil": True, "error_model": "numpy", "_nrt": False}


@cache
def cache_folder() -> Path:
    """Return the folder that holds the compiled kernels of these sources."""
    package = Path(__file__).resolve().parent.parent
    digest = hashlib.sha256(f"{package}{numba.__version__}{sys.version}".encode(errors="replace"))
    for path in sorted(package.rglob("*.py")):
        source = path.read_bytes()
        if b"numerics.jit import" in source or path.name in ("jit.py", "layout.py"):
            digest.update(source)
    return platformdirs.user_cache_path("hvdcstudio", appauthor=False) / "kernels" / digest.hexdigest()[:16]


def kernel(function: Function) -> Function:
    """Compile a function that Python calls. It releases the GIL and cannot allocate."""
    theirs, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(cache_folder())
    try:
        cache_folder().mkdir(parents=True, exist_ok=True)
        return cast(Function, numba.njit(cache=True, **_OPTIONS)(function))
    except (OSError, RuntimeError):  # no folder to write to: that only costs compile time
        return cast(Function, numba.njit(**_OPTIONS)(function))
    finally:
        numba.config.CACHE_DIR = theirs


def element(function: Function) -> Function:
    """Compile a part of a kernel, to be inlined where kernels call it."""
    return cast(Function, numba.njit(forceinline=True, **_OPTIONS)(function))
