"""SIMD vectors for numba: one number for each of `LANES` beads, with ordinary arithmetic.

Kernels write `+ - * / < > &` on lanes and scalars alike. Each operation becomes portable LLVM
vector code, which numba lowers to whatever the processor has. Floats and integers are 32 bits
wide, and integers wrap. Arrays are addressed as if flat, and nothing checks their bounds.
"""

import operator
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

from vitriblend.simulation.kernels.cache import processor_features

Lanes = Any  # for annotations: the values exist only in compiled code
_AVX512 = "+avx512f" in processor_features()
LANES = 16 if _AVX512 else 8
SCRATCH = 32 * LANES
_INT, _FLOAT = ir.IntType(32), ir.FloatType()
_MASK = ir.VectorType(ir.IntType(1), LANES)
_FUSED = ("contract",)  # a multiplication and an addition may become one instruction


def aligned(shape: int | tuple[int, ...], dtype: Any) -> np.ndarray:
    """Zeros that start on a cache line, so that no load of lanes straddles two."""
    size = int(np.prod(shape)) * np.dtype(dtype).itemsize
    memory = np.zeros(size + 64, np.uint8)
    return memory[-memory.ctypes.data % 64 :][:size].view(dtype).reshape(shape)


class _Lanes(types.Type):
    def __init__(self, scalar: Any) -> None:
        self.scalar = scalar
        super().__init__(f"lanes({scalar})")


FLOATS, INTEGERS, MASK = _Lanes(types.float32), _Lanes(types.int32), _Lanes(types.boolean)
_ELEMENTS = {FLOATS: _FLOAT, INTEGERS: _INT, MASK: ir.IntType(1)}


@register_model(_Lanes)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: _Lanes) -> None:
        super().__init__(manager, kind, ir.VectorType(_ELEMENTS[kind], LANES))


def _pick(builder: Any, places: Iterable[int], first: Any, second: Any = None) -> Any:
    """The elements at these places of the two vectors, laid end to end."""
    places = list(places)
    chosen = ir.Constant(ir.VectorType(_INT, len(places)), places)
    return builder.shuffle_vector(first, second or first, chosen)


def _joined(builder: Any, parts: list[Any]) -> Any:
    while len(parts) > 1:
        halves = zip(parts[::2], parts[1::2], strict=True)
        parts = [_pick(builder, range(2 * a.type.count), a, b) for a, b in halves]
    return parts[0]


def _spread(builder: Any, scalar: Any) -> Any:
    one = builder.insert_element(ir.Constant(ir.VectorType(scalar.type, 1), None), scalar, _INT(0))
    return _pick(builder, [0] * LANES, one)


def _at(builder: Any, data: Any, index: Any, count: int) -> Any:
    vector = ir.VectorType(data.type.pointee, count)
    return builder.bitcast(builder.gep(data, [index]), vector.as_pointer())


def _call(builder: Any, name: str, result: Any, *arguments: Any) -> Any:
    kind = ir.FunctionType(result, [argument.type for argument in arguments])
    return builder.call(builder.module.declare_intrinsic(name, fnty=kind), arguments)


def _arithmetic(symbols: Iterable[Any], emit: Callable[..., Any], result: Any = None) -> None:
    """Define operators on two lanes of one kind, or on lanes and a scalar."""

    def common(a: Any, b: Any) -> Any:
        kinds = {kind for kind in (a, b) if not isinstance(kind, types.Number)}
        return kinds.pop() if len(kinds) == 1 and kinds <= set(_ELEMENTS) else None

    def typer(a, b):  # type: ignore[no-untyped-def]  # numba compares signatures
        return common(a, b) and (result or common(a, b))

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        kind = common(*signature.args)
        operands = [
            v if given == kind else _spread(builder, context.cast(builder, v, given, kind.scalar))
            for v, given in zip(values, signature.args, strict=True)
        ]
        return emit(builder, kind == FLOATS, *operands)

    for symbol in symbols:
        type_callable(symbol)(lambda _context: typer)
        for pair in ((_Lanes, _Lanes), (_Lanes, types.Number), (types.Number, _Lanes)):
            lower_builtin(symbol, *pair)(lower)


def _instruction(name: str) -> Callable[..., Any]:
    def emit(builder: Any, floats: bool, a: Any, b: Any) -> Any:
        if floats:
            return getattr(builder, f"f{name}")(a, b, flags=_FUSED)
        return getattr(builder, name)(a, b)

    return emit


def _comparison(sign: str) -> Callable[..., Any]:
    def emit(builder: Any, floats: bool, a: Any, b: Any) -> Any:
        return (builder.fcmp_ordered if floats else builder.icmp_signed)(sign, a, b)

    return emit


_arithmetic([operator.add, operator.iadd], _instruction("add"))
_arithmetic([operator.sub, operator.isub], _instruction("sub"))
_arithmetic([operator.mul], _instruction("mul"))
_arithmetic([operator.truediv], _instruction("div"))
_arithmetic([operator.and_], _instruction("and_"))
_arithmetic([operator.or_], _instruction("or_"))
_arithmetic([operator.lt], _comparison("<"), MASK)
_arithmetic([operator.gt], _comparison(">"), MASK)


def _operation(result: Any) -> Callable[[Callable[..., Any]], Any]:
    """A decorator that turns a function which emits LLVM code into a numba intrinsic.

    The function gets the IR builder, then the arguments: arrays as pointers, integers as 64 bits.
    `result` is the return type, or a function from the arguments' types to the return type.
    """

    def define(emit: Callable[..., Any]) -> Any:
        def lower(context: Any, builder: Any, signature: Any, packed: Any) -> Any:
            arguments = []
            for place, kind in enumerate(signature.args[0]):
                value = builder.extract_value(packed[0], place)
                if isinstance(kind, types.Array):
                    value = context.make_array(kind)(context, builder, value).data
                elif isinstance(kind, types.Integer):
                    value = context.cast(builder, value, kind, types.int64)
                arguments.append(value)
            value = emit(builder, *arguments)
            if isinstance(value, list):
                return context.make_tuple(builder, signature.return_type, value)
            return value or context.get_dummy_value()

        def typer(_context: Any, *kinds: Any) -> Any:
            returned = result if isinstance(result, types.Type) else result(*kinds)
            return returned(types.StarArgTuple.from_types(kinds)), lower

        typer.__name__, typer.__doc__ = emit.__name__, emit.__doc__
        return intrinsic(typer)

    return define


@_operation(FLOATS)
def zeros(_builder: Any) -> Any:
    return ir.Constant(ir.VectorType(_FLOAT, LANES), None)


@_operation(FLOATS)
def as_floats(builder: Any, integers: Any) -> Any:
    return builder.sitofp(integers, ir.VectorType(_FLOAT, LANES))


@_operation(FLOATS)
def sqrt(builder: Any, floats: Any) -> Any:
    return _call(builder, f"llvm.sqrt.v{LANES}f32", floats.type, floats)


@_operation(FLOATS)
def fused(builder: Any, a: Any, b: Any, c: Any) -> Any:
    """a b + c, rounded in the same way whether or not a b is also used elsewhere."""
    return _call(builder, f"llvm.fmuladd.v{LANES}f32", a.type, a, b, c)


@_operation(lambda _mask, kind, _other: kind)
def where(builder: Any, mask: Any, chosen: Any, other: Any) -> Any:
    return builder.select(mask, chosen, other)


@_operation(lambda array, _index: _Lanes(array.dtype))
def load(builder: Any, array: Any, index: Any) -> Any:
    return builder.load(_at(builder, array, index, LANES), align=4)


@_operation(types.void)
def store(builder: Any, array: Any, index: Any, lanes: Any) -> None:
    builder.store(lanes, _at(builder, array, index, LANES), align=4)


@_operation(types.CPointer(types.float32))
def scratch(builder: Any) -> Any:
    """Room on the stack for `SCRATCH` floats."""
    room = cgutils.alloca_once(builder, _FLOAT, SCRATCH)
    room.align = 64
    return room


def _reduced(builder: Any, lanes: Any, combine: Callable[[Any, Any], Any]) -> Any:
    while half := lanes.type.count // 2:
        low, high = range(half), range(half, 2 * half)
        lanes = combine(_pick(builder, low, lanes), _pick(builder, high, lanes))
    return builder.extract_element(lanes, _INT(0))


@_operation(types.float32)
def total(builder: Any, floats: Any) -> Any:
    return _reduced(builder, floats, builder.fadd)


@_operation(types.float32)
def largest(builder: Any, floats: Any) -> Any:
    return _reduced(
        builder, floats, lambda a, b: builder.select(builder.fcmp_ordered(">", a, b), a, b)
    )


@_operation(types.void)
def store_vectors(builder: Any, array: Any, row: Any, rows: Any, x: Any, y: Any, z: Any) -> None:
    """Store x, y and z as doubles in an array of shape (rows, 3), from `row` up to its end."""
    order = [lane + LANES * axis for lane in range(LANES) for axis in range(3)]
    flat = _pick(builder, order, _joined(builder, [x, y]), _joined(builder, [z, z]))
    flat = builder.fpext(flat, ir.VectorType(ir.DoubleType(), 3 * LANES))
    start, left = builder.mul(row, row.type(3)), builder.sub(rows, row)
    whole = builder.icmp_signed(">=", left, row.type(LANES))
    target = _at(builder, array, start, 3 * LANES)
    aside = cgutils.alloca_once(builder, flat.type)  # for the last group, which may not fit
    builder.store(flat, builder.select(whole, target, aside), align=8)
    with builder.if_then(builder.not_(whole), likely=False):
        cgutils.raw_memcpy(builder, target, aside, left, 3 * 8)


@_operation(FLOATS)
def shifted(builder: Any, earlier: Any, floats: Any) -> Any:
    """Each lane gets the value of the one before it, and the first the last of `earlier`."""
    return _pick(builder, range(LANES - 1, 2 * LANES - 1), earlier, floats)


def _transposed(builder: Any, packed: Any, offsets: list[Any]) -> list[Any]:
    """Load four numbers at each offset, and transpose them by shuffles within 128 bits."""
    rows = [builder.load(_at(builder, packed, offset, 4), align=4) for offset in offsets]
    a, b, c, d = (_joined(builder, rows[first::4]) for first in range(4))

    def mixed(pattern: list[int], first: Any, second: Any) -> Any:
        places = [base + place for base in range(0, LANES, 4) for place in pattern]
        return _pick(builder, places, first, second)

    low, high = [0, LANES, 1, LANES + 1], [2, LANES + 2, 3, LANES + 3]
    front, back = [0, 1, LANES, LANES + 1], [2, 3, LANES + 2, LANES + 3]
    xy, zw = ((mixed(half, a, b), mixed(half, c, d)) for half in (low, high))
    return [mixed(front, *xy), mixed(back, *xy), mixed(front, *zw), mixed(back, *zw)]


@_operation(types.UniTuple(INTEGERS, 4))
def load_packed(builder: Any, packed: Any, row: Any) -> list[Any]:
    """Load `LANES` rows of an (n, 4) array from `row` on, as one vector for each column."""
    start = builder.mul(row, row.type(4))
    return _transposed(builder, packed, [builder.add(start, row.type(4 * n)) for n in range(LANES)])


@_operation(types.UniTuple(INTEGERS, 4))
def gather_packed(builder: Any, packed: Any, table: Any, index: Any) -> list[Any]:
    """Like `load_packed`, for the rows at the flat offsets `table[index : index + LANES]`."""
    entries = [builder.gep(table, [builder.add(index, index.type(n))]) for n in range(LANES)]
    offsets = [builder.zext(builder.load(entry), index.type) for entry in entries]
    return _transposed(builder, packed, offsets)


@_operation(types.void)
def transpose(builder: Any, rows: Any, column: Any, width: Any, target: Any) -> None:
    """Store four columns of `LANES` rows of this width as four vectors, from `column` on."""
    offsets = [builder.add(column, builder.mul(width, width.type(n))) for n in range(LANES)]
    for n, vector in enumerate(_transposed(builder, rows, offsets)):
        builder.store(vector, _at(builder, target, width.type(n * LANES), LANES), align=4)


@_operation(types.int64)
def as_bits(builder: Any, mask: Any) -> Any:
    return builder.zext(builder.bitcast(mask, ir.IntType(LANES)), ir.IntType(64))


@_operation(types.int64)
def append(builder: Any, array: Any, index: Any, integers: Any, bits: Any) -> Any:
    """Store the lanes of these bits contiguously, and count them. Overwrites `LANES` elements."""
    if _AVX512:
        mask = builder.bitcast(builder.trunc(bits, ir.IntType(LANES)), _MASK)
        name = "llvm.x86.avx512.mask.compress.v16i32"
        packed = _call(builder, name, integers.type, integers, integers, mask)
    else:
        row = builder.gep(_lanes_of_each_byte(builder.module), [_INT(0), bits])
        order, packed = builder.zext(builder.load(row, align=8), integers.type), integers
        for lane in map(_INT, range(LANES)):
            value = builder.extract_element(integers, builder.extract_element(order, lane))
            packed = builder.insert_element(packed, value, lane)
    builder.store(packed, _at(builder, array, index, LANES), align=4)
    return builder.ctpop(bits)


def _lanes_of_each_byte(module: Any) -> Any:
    """For each mask of eight bits, the lanes that it picks, and then the others."""
    if "lanes_of_each_byte" not in module.globals:
        bits = np.arange(256)[:, None] >> np.arange(8) & 1
        row = ir.VectorType(ir.IntType(8), 8)
        rows = [ir.Constant(row, lanes) for lanes in np.argsort(-bits, kind="stable").tolist()]
        table = ir.GlobalVariable(module, ir.ArrayType(row, 256), "lanes_of_each_byte")
        table.initializer = ir.Constant(table.value_type, rows)
        table.global_constant, table.linkage = True, "internal"
    return module.globals["lanes_of_each_byte"]
