"""Threads for the kernels. They are LAMMPS's own OpenMP threads, so the two never compete.

Work is cut into blocks that do not depend on the number of threads. A block writes only its own
part of each array, and a sum is kept for each block and added up afterwards. So the threads decide
only who does which block, and the result is the same to the last bit for any number of them.
"""

import ctypes
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import njit, types
from numba.core import cgutils
from numba.extending import intrinsic

from vitriblend.simulation.kernels import OPTIONS, helper

BLOCK = 256  # beads
# A team is an array: its number of threads, and then the addresses of these functions.
_OPENMP = ("GOMP_parallel", "omp_get_thread_num", "omp_get_num_threads")
ALONE = np.array([1, 0, 0, 0])
# Threads would queue to count references to arrays, so their code is compiled without that.
_UNCOUNTED: dict[str, Any] = OPTIONS | {"_nrt": False, "no_cpython_wrapper": True}
_INT, _POINTER = ir.IntType(32), cgutils.voidptr_t


def team_of(library: ctypes.CDLL, threads: int) -> np.ndarray:
    """That many threads of the OpenMP that this library is linked to."""
    if threads == 1:
        return ALONE
    return np.array([threads, *(ctypes.cast(library[f], ctypes.c_void_p).value for f in _OPENMP)])


@helper
def span(block: int) -> slice:
    """The block's part of an array that has a row for each bead."""
    return slice(BLOCK * block, BLOCK * (block + 1))


@helper
def blocks_of(beads: int) -> int:
    return -(-beads // BLOCK)


def shared(body: Callable[..., None]) -> Callable[..., None]:
    """Turn `body(block, *arguments)` into a helper `(team, blocks, *arguments)` for all blocks.

    The body can neither raise nor allocate an array.
    """
    inlined = helper(body)

    @njit(**_UNCOUNTED)
    def own_share(team: np.ndarray, blocks: int, arguments: tuple) -> None:
        thread, threads = (_ask(team[2]), _ask(team[3])) if team[0] > 1 else (0, 1)
        for block in range(blocks * thread // threads, blocks * (thread + 1) // threads):
            inlined(block, *arguments)

    # Stored kernels are told apart by their names, so no two may have a part of the same name.
    own_share.py_func.__qualname__ = f"{body.__qualname__}.own_share"
    on_each_thread = _on_each_thread(own_share)

    def all_blocks(team: np.ndarray, blocks: int, *arguments: Any) -> None:
        on_each_thread(team[0], team[1], (team, blocks, arguments))

    all_blocks.__qualname__ = f"{body.__qualname__}.all_blocks"
    return helper(all_blocks)


def _call_address(builder: Any, address: Any, result: Any, *arguments: Any) -> Any:
    kind = ir.FunctionType(result, [argument.type for argument in arguments])
    return builder.call(builder.inttoptr(address, kind.as_pointer()), arguments)


def _asking(_typing: Any, address: Any) -> Any:
    def lower(_context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        return builder.sext(_call_address(builder, values[0], _INT), values[0].type)

    return types.int64(address), lower


_ask: Any = intrinsic(_asking)  # calls the C function `int f(void)` at an address


def _on_each_thread(function: Any) -> Any:
    """An intrinsic that does what a C compiler makes of `#pragma omp parallel` around a call."""

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> None:
        (threads, start, arguments), kinds = values, signature.args[2]
        function.compile(tuple(kinds))
        compiled = function.overloads[tuple(kinds)]
        context.add_linking_libs([compiled.library])

        name = builder.module.get_unique_name("thread")
        thread = ir.Function(builder.module, ir.FunctionType(ir.VoidType(), [_POINTER]), name)
        thread.linkage, inside = "internal", ir.IRBuilder(thread.append_basic_block())
        given = inside.load(inside.bitcast(thread.args[0], arguments.type.as_pointer()))
        call = (compiled.fndesc, compiled.signature, cgutils.unpack_tuple(inside, given))
        context.call_internal_no_propagate(inside, *call)
        inside.ret_void()

        stored = cgutils.alloca_once_value(builder, arguments)
        data, count = builder.bitcast(stored, _POINTER), builder.trunc(threads, _INT)
        with builder.if_else(builder.icmp_signed(">", count, _INT(1))) as (several, one):
            with several:
                _call_address(builder, start, ir.VoidType(), thread, data, count, _INT(0))
            with one:
                builder.call(thread, [data])

    def typer(_typing: Any, threads: Any, start: Any, arguments: Any) -> Any:
        return types.void(threads, start, arguments), lower

    return intrinsic(typer)
