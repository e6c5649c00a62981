"""Compiled kernels, kept between starts in a per-user folder that a hash of their sources names.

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
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import llvmlite
import numba
import platformdirs
from numba.core import caching, compiler, serialize

from hvdcstudio.version import __version__

_PACKAGE = Path(__file__).resolve().parent.parent
_CHECKSUM_BYTES = hashlib.sha256().digest_size
_log = logging.getLogger("hvdcstudio.compiling")


def kernel_sources() -> dict[Path, bytes]:
    """Return the files that kernels are made from, with their content."""
    sources = {path: path.read_bytes() for path in sorted(_PACKAGE.rglob("*.py"))}
    return {
        path: source
        for path, source in sources.items()
        if path.name in ("jit.py", "layout.py") or b"numerics.jit" + b" import" in source
    }


@cache
def _sources_hash() -> str:
    """No path enters it, so the program may be moved or started from anywhere."""
    releases = (__version__, numba.__version__, llvmlite.__version__, sys.version)
    return hashlib.sha256(repr(releases).encode() + b"".join(kernel_sources().values())).hexdigest()[:16]


def cache_folder() -> Path:
    """Return the folder for the kernels of these sources. `HVDCSTUDIO_CACHE` moves it."""
    root = os.environ.get("HVDCSTUDIO_CACHE") or platformdirs.user_cache_path("hvdcstudio", appauthor=False)
    return Path(root, "kernels", _sources_hash())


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
        self._name = f"{function.__module__}.{function.__qualname__}"

    def _entry(self, signature: object, codegen: Any) -> str:
        # The processor is in the key, since a profile can roam between workstations.
        key = repr((self._name, _spelt_out(signature), codegen.magic_tuple()))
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
