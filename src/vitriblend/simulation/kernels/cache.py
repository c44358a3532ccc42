"""The store of compiled kernels, and all that reaches into numba's internals.

numba's own cache watches only the file that defines a function, though constants and helpers from
other files are compiled into it. It also numbers a function's versions in one index, so two
processes that compile at once can leave one's code under the other's name. No documented hook
mends the second fault. Here each version is one atomic file, named for all that it depends on.

tests/simulation/test_cache.py fails when a new numba moves what this file uses.
"""

import hashlib
import os
import pickle
import sys
import uuid
import zlib
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import llvmlite
import numba
import numpy as np
from numba.core.compiler import CompileResult
from numba.core.registry import cpu_target
from numba.core.runtime import rtsys
from numba.core.serialize import dumps

KERNELS = Path(__file__).parent
_CONFIG: Any = numba.config


def _source_digest() -> str:
    """A digest of every source file that a kernel may use."""
    files = [KERNELS.parents[1] / "model.py", *sorted(KERNELS.glob("*.py"))]
    return hashlib.sha256(repr([path.read_bytes() for path in files]).encode()).hexdigest()


_IMPORTED_SOURCE = _source_digest()


def processor_features() -> list[str]:
    """What numba compiles for, such as "+avx2"."""
    return cpu_target.target_context.codegen().magic_tuple()[2].split(",")


def _folders() -> list[Path]:
    """The cache folders. All are searched, and the first writable one gets new kernels."""
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        return [Path(chosen, "vitriblend")]
    home = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")  # noqa: PTH111
    return [KERNELS / "__pycache__", Path(home, "vitriblend")]


class _Store:
    """Stands in for the cache of one dispatcher."""

    cache_path = None

    def __init__(self, function: Callable[..., Any]) -> None:
        self._name = f"{function.__module__}.{function.__qualname__}"

    def _paths(self, signature: Any, context: Any) -> list[Path]:
        processor = context.codegen().magic_tuple()
        tools = (sys.version, numba.__version__, llvmlite.__version__, np.__version__)
        key = repr((_IMPORTED_SOURCE, processor, tools, _CONFIG.BOUNDSCHECK, str(signature)))
        name = f"{self._name}-{hashlib.sha256(key.encode()).hexdigest()[:32]}.kernel"
        return [folder / name for folder in _folders()]

    def load_overload(self, signature: Any, context: Any) -> Any:
        rtsys.initialize(context)  # enough to load cached code; the full compiler is slow to load
        for path in self._paths(signature, context):
            with suppress(OSError, zlib.error):  # absent, or failing its checksum
                stored = pickle.loads(zlib.decompress(path.read_bytes()))
                return CompileResult._rebuild(context, *stored)
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        # If the source was edited since the import, the key may not match the compiled code.
        if compiled.library.has_dynamic_globals or _source_digest() != _IMPORTED_SOURCE:
            return
        content = zlib.compress(dumps(compiled._reduce()), 1)
        for path in self._paths(signature, compiled.target_context):
            scratch = path.with_suffix(f".{uuid.uuid4().hex}")
            try:
                path.parent.mkdir(parents=True, exist_ok=True)
                scratch.write_bytes(content)
                scratch.replace(path)
                return
            except OSError:  # read-only or full: at worst, the next process compiles again
                with suppress(OSError):
                    scratch.unlink()


def keep_compiled(dispatcher: Any) -> Any:
    """Make a jitted function load its machine code from the store, and save it there."""
    if not _CONFIG.DISABLE_JIT:
        dispatcher._cache = _Store(dispatcher.py_func)
    return dispatcher
