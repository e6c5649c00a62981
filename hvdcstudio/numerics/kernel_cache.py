"""Compiled kernels, kept between starts in a per-user folder, each under a hash of its code.

numba's own cache misses a change in a called function's file, stops the program at a damaged entry, and
falls back to the install folder, where on Windows its test for write access can loop for ever (numba#8755).
Here each entry is one file with a checksum, and any failure only costs compile time.
"""

import hashlib
import logging
import os
import pickle
import sys
import uuid
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import llvmlite
import numba
import numpy as np
import platformdirs
from numba.core import caching, compiler, serialize

from hvdcstudio.version import __version__

_LIBRARIES = {"math", "cmath", "numpy", "numba"}
_CHECKSUM_BYTES = hashlib.sha256().digest_size
_log = logging.getLogger("hvdcstudio.compiling")


def cache_folder() -> Path:
    """Return the folder for this release's kernels. `HVDCSTUDIO_CACHE` moves it."""
    root = os.environ.get("HVDCSTUDIO_CACHE") or platformdirs.user_cache_path("hvdcstudio", appauthor=False)
    releases = (__version__, numba.__version__, llvmlite.__version__, sys.version)
    return Path(root, "kernels", hashlib.sha256(repr(releases).encode()).hexdigest()[:16])


def _frozen(value: Any, names: Sequence[str], seen: set[int]) -> object:
    """Describe what numba freezes into a kernel that uses a value. Of a module, it uses only these `names`."""
    if isinstance(value, ModuleType):
        if value.__name__.partition(".")[0] in _LIBRARIES or id(value) in seen:
            return value.__name__
        own = vars(value)
        return [(name, _frozen(own[name], names, seen | {id(value)})) for name in names if name in own]
    if isinstance(value, CodeType):
        return value.co_code, value.co_names, [_frozen(constant, (), seen) for constant in value.co_consts]
    if hasattr(value, "py_func"):
        return sorted(value.targetoptions.items()), _frozen(value.py_func, (), seen)
    if isinstance(value, FunctionType):
        if id(value) in seen:
            return value.__qualname__
        seen.add(id(value))
        code, known = value.__code__, value.__globals__
        used = [known[name] for name in code.co_names if name in known]
        used += [*(cell.cell_contents for cell in value.__closure__ or ()), *(value.__defaults__ or ())]
        return [_frozen(part, code.co_names, seen) for part in (code, *used)]
    return (value.dtype, value.shape, value.tobytes()) if isinstance(value, np.ndarray) else value


def fingerprint(function: Callable[..., Any]) -> str:
    """Return a hash of a function's code, and of every function and constant that it reaches, in any package.

    No path enters it, so the program may be moved or started from anywhere.
    """
    return hashlib.sha256(repr(_frozen(function, (), set())).encode()).hexdigest()


def store(name: str, content: bytes) -> bool:
    """Put a whole file into the cache, and tell whether that was possible."""
    draft = cache_folder() / f"{uuid.uuid4().hex}.tmp"
    try:
        draft.parent.mkdir(parents=True, exist_ok=True)
        draft.write_bytes(content)
        draft.replace(draft.with_name(name))
    except OSError:
        with suppress(OSError):
            draft.unlink()
        return False
    return True


class KernelCache(caching.NullCache):  # type: ignore[misc]  # numba has no types
    """What a numba dispatcher asks before it compiles, and tells afterwards."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._function, self._name = function, f"{function.__module__}.{function.__qualname__}"

    def _entry(self, signature: object, codegen: Any) -> str:
        # The processor is in the key, since a profile can roam between workstations.
        key = repr((self._name, fingerprint(self._function), _spelt_out(signature), codegen.magic_tuple()))
        return f"{hashlib.sha256(key.encode()).hexdigest()[:24]}.kernel"

    def load_overload(self, signature: object, context: Any) -> Any:
        context.refresh()
        with suppress(OSError):
            stored = (cache_folder() / self._entry(signature, context.codegen())).read_bytes()
            checksum, content = stored[:_CHECKSUM_BYTES], stored[_CHECKSUM_BYTES:]
            if hashlib.sha256(content).digest() == checksum:
                return compiler.CompileResult._rebuild(context, *pickle.loads(content))
        _log.info("Compiling %s, for the first use only", self._name.removeprefix("hvdcstudio."))
        return None

    def save_overload(self, signature: object, compiled: Any) -> None:
        if not compiled.library.has_dynamic_globals:  # such code holds addresses of this process
            content = serialize.dumps(compiled._reduce())
            store(self._entry(signature, compiled.codegen), hashlib.sha256(content).digest() + content)


def _spelt_out(signature: Any) -> list[str]:
    """Return the arguments' types by name. A name gives every field of a record, with its offset."""
    return [str(argument) for argument in getattr(signature, "args", signature)]
