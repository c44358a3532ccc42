"""Compiled kernels. A site is a bead at a sticker's place; `partner` is -1 where it is free.

They may import only each other and `model`: those are the files that the cache watches.
"""

from collections.abc import Callable
from typing import Any, TypeVar

from numba import njit
from numba.extending import register_jitable

from vitriblend.simulation.kernels.cache import keep_compiled

Function = TypeVar("Function", bound=Callable[..., Any])
# NumPy's error model spares each division a test for zero, and a wrapper for C is slow to compile.
OPTIONS: dict[str, Any] = {"error_model": "numpy", "no_cfunc_wrapper": True}


def kernel(function: Function) -> Function:
    return keep_compiled(njit(**OPTIONS)(function))


def helper(function: Function) -> Function:
    """Decorate a function that is inlined into each kernel that calls it."""
    return register_jitable(**OPTIONS, forceinline=True)(function)
