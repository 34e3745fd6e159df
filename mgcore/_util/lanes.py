"""Vector lanes for kernels: `WIDTH` numbers that behave as one.

A kernel written for one plant then runs `WIDTH` plants side by side, with `where` in place of a
branch. Each operation is one LLVM vector instruction, which LLVM splits to suit the processor. None
is fused or reordered, so a lane's result depends on neither its neighbours nor the processor.

The bodies of the functions say what they do, and run only when Numba is switched off.
"""

import math
import operator
from collections.abc import Callable
from itertools import product
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import lower_builtin, models, register_model, type_callable

from mgcore._util.typing import Array

WIDTH = 16
Lanes = Any  # a number in each lane, or one number for all of them
Mask = Any  # a truth value in each lane


class _Vector(types.Type):
    """Numba's type for lanes of numbers, or of truth values."""


_NUMBERS, _TRUTHS = _Vector("lanes"), _Vector("mask")
_LLVM = {
    "lanes": ir.VectorType(ir.DoubleType(), WIDTH),
    "mask": ir.VectorType(ir.IntType(1), WIDTH),
}
_INDEX, _SCALAR = ir.IntType(32), (types.Number, types.Boolean)


@register_model(_Vector)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: _Vector) -> None:
        super().__init__(manager, kind, _LLVM[kind.name])


def _define(function: Any, result: Any, emit: Callable[..., Any], *signatures: tuple) -> None:
    """Compile `function` of these types to `emit(builder, *operands)`, with numbers spread."""

    def typer(*given: Any) -> Any:
        fits = (len(s) == len(given) and all(map(isinstance, given, s)) for s in signatures)
        return result if any(fits) else None

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        operands = []
        for kind, value in zip(signature.args, values, strict=True):
            if isinstance(kind, _SCALAR):
                value = _spread(builder, context.cast(builder, value, kind, types.float64))
            elif isinstance(kind, types.Array):
                data = context.make_array(kind)(context, builder, value).data
                value = builder.bitcast(data, _LLVM["lanes"].as_pointer())
            operands.append(value)
        return emit(builder, *operands)

    arities: Any = {
        1: lambda a: typer(a),
        2: lambda a, b: typer(a, b),
        3: lambda a, b, c: typer(a, b, c),
    }
    type_callable(function)(lambda _: arities[len(signatures[0])])
    for signature in signatures:
        for kinds in product(*(kind if kind is _SCALAR else [kind] for kind in signature)):
            lower_builtin(function, *kinds)(lower)


def _spread(builder: Any, number: Any) -> Any:
    first = builder.insert_element(_LLVM["lanes"](ir.Undefined), number, _INDEX(0))
    return builder.shuffle_vector(first, first, ir.VectorType(_INDEX, WIDTH)(None))


def _intrinsic(name: str) -> Callable[..., Any]:
    def emit(builder: Any, value: Any) -> Any:
        kind, full_name = ir.FunctionType(value.type, [value.type]), f"llvm.{name}.v{WIDTH}f64"
        return builder.call(
            cgutils.get_or_insert_function(builder.module, kind, full_name), [value]
        )

    return emit


def zeros(*shape: int) -> Array:
    """Return an array whose last axis is the lanes, aligned with the processor's cache lines."""
    size = math.prod(shape) * WIDTH
    memory = np.zeros(size + 8)
    return memory[-memory.ctypes.data % 64 // 8 :][:size].reshape(*shape, WIDTH)


def load(row: Array) -> Lanes:
    """Return the `WIDTH` numbers of a contiguous row."""
    return row.copy()


def load_each(rows: Any) -> Any:
    """Return a named tuple of rows as the same tuple of lanes."""
    return type(rows)(*map(load, rows))


def store(row: Array, value: Lanes) -> None:
    row[:] = value


def spread(number: float) -> Lanes:
    return np.full(WIDTH, float(number))


def first(value: Lanes) -> float:
    return value[0]


def where(mask: Mask, chosen: Lanes, otherwise: Lanes) -> Lanes:
    return np.where(mask, chosen, otherwise)


def least(a: Lanes, b: Lanes) -> Lanes:
    return np.where(a < b, a, b)


def most(a: Lanes, b: Lanes) -> Lanes:
    return np.where(a > b, a, b)


def ceil(value: Lanes) -> Lanes:
    return np.ceil(value)


def in_any(mask: Mask) -> bool:
    return bool(mask.any())


def smallest(value: Lanes) -> float:
    return value.min()


def _comparison(sign: str) -> Callable[..., Any]:
    return lambda builder, a, b: builder.fcmp_ordered(sign, a, b)


def _choice(sign: str) -> Callable[..., Any]:
    return lambda builder, a, b: builder.select(builder.fcmp_ordered(sign, a, b), a, b)


def _in_any(builder: Any, mask: Any) -> Any:
    bits = ir.IntType(WIDTH)
    return builder.icmp_unsigned("!=", builder.bitcast(mask, bits), bits(0))


def _smallest(builder: Any, value: Any) -> Any:
    for half in (WIDTH >> k for k in range(1, WIDTH.bit_length())):
        others = ir.VectorType(_INDEX, WIDTH)([lane ^ half for lane in range(WIDTH)])
        value = _choice("<")(builder, value, builder.shuffle_vector(value, value, others))
    return builder.extract_element(value, _INDEX(0))


def _store(builder: Any, row: Any, value: Any) -> Any:
    builder.store(value, row, align=8)
    return cgutils.voidptr_t(None)


@type_callable(load_each)
def _type_each(_: Any) -> Any:
    return lambda rows: types.NamedUniTuple(_NUMBERS, len(rows), rows.instance_class)


@lower_builtin(load_each, types.NamedUniTuple)
def _load_each(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    builder.function.attributes.alignstack = 64  # or each spilt vector spans two cache lines
    one = context.get_function(load, _NUMBERS(signature.args[0].dtype))
    loaded = [one(builder, [row]) for row in cgutils.unpack_tuple(builder, values[0])]
    return context.make_tuple(builder, signature.return_type, loaded)


_B = ir.IRBuilder
_ONE, _PAIRS = (_Vector,), ((_Vector, _Vector), (_Vector, _SCALAR), (_SCALAR, _Vector))
for _name, _emit in {"add": _B.fadd, "sub": _B.fsub, "mul": _B.fmul, "truediv": _B.fdiv}.items():
    _define(getattr(operator, _name), _NUMBERS, _emit, *_PAIRS)
for _name, _sign in {"lt": "<", "le": "<=", "gt": ">", "ge": ">=", "eq": "=="}.items():
    _define(getattr(operator, _name), _TRUTHS, _comparison(_sign), *_PAIRS)
_define(operator.neg, _NUMBERS, _B.fneg, _ONE)
_define(operator.and_, _TRUTHS, _B.and_, _PAIRS[0])
_define(operator.or_, _TRUTHS, _B.or_, _PAIRS[0])
_define(operator.invert, _TRUTHS, lambda b, m: b.xor(m, m.type([1] * WIDTH)), _ONE)
_define(abs, _NUMBERS, _intrinsic("fabs"), _ONE)
_define(ceil, _NUMBERS, _intrinsic("ceil"), _ONE)
_define(least, _NUMBERS, _choice("<"), *_PAIRS)
_define(most, _NUMBERS, _choice(">"), *_PAIRS)
_define(where, _NUMBERS, _B.select, *((_Vector, *p) for p in (*_PAIRS, (_SCALAR,) * 2)))
_define(in_any, types.boolean, _in_any, _ONE)
_define(smallest, types.float64, _smallest, _ONE)
_define(spread, _NUMBERS, lambda _, value: value, (_SCALAR,))
_define(first, types.float64, lambda b, value: b.extract_element(value, _INDEX(0)), _ONE)
_define(load, _NUMBERS, lambda b, row: b.load(row, align=8), (types.Array,))
_define(store, types.none, _store, (types.Array, _Vector))
