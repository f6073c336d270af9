"""The instructions behind `core.vectors`. This imports Numba, so it loads only when a kernel is compiled."""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.errors import TypingError
from numba.core.registry import cpu_target
from numba.core.typing import templates
from numba.cpython.unsafe.numbers import trailing_zeros  # noqa: F401
from numba.extending import intrinsic, lower_builtin, lower_getattr_generic, models, register_model

from seisdask.core.arrays import WIDTH

_INDEX = ir.IntType(32)
_LANES = {
    bits: ir.VectorType(kind, WIDTH)
    for bits, kind in {1: ir.IntType(1), 32: ir.FloatType(), 64: ir.DoubleType()}.items()
}
_FLOATS = _LANES[32]
Parts = list[Any]  # of a number in LLVM: the real one, and the imaginary one if it has that


class _VectorType(types.Type):
    """Truths of one bit, or floats of 32 or 64 in one part or two."""

    def __init__(self, bits: int, parts: int = 1, lanes: int = WIDTH) -> None:
        self.bits, self.parts, self.lanes = bits, parts, lanes
        super().__init__(name=f"Vector{bits}x{parts}x{lanes}")  # type: ignore[no-untyped-call]


@register_model(_VectorType)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        lanes = ir.VectorType(_LANES[kind.bits].element, kind.lanes)
        super().__init__(manager, kind, lanes if kind.parts == 1 else ir.LiteralStructType([lanes, lanes]))


_VECTOR: Any = _VectorType(32)


def _shuffle(builder: Any, a: Any, b: Any, lanes: Any) -> Any:
    return builder.shuffle_vector(a, b, ir.Constant(ir.VectorType(_INDEX, len(lanes)), list(lanes)))


def _parts(context: Any, builder: Any, kind: Any, value: Any, bits: int) -> Parts:
    """A vector or a plain number, as vectors of some precision."""
    if not isinstance(value, ir.Value):  # Numba passes on the constant in `2 * x` as it is
        value = context.get_constant_generic(builder, kind, value)
    if isinstance(kind, types.Integer):
        kind, value = types.float64, context.cast(builder, value, kind, types.float64)
    two = _part_count(kind) == 2
    found = [builder.extract_value(value, part) for part in range(2)] if two else [value]
    if isinstance(kind, _VectorType):
        return [_convert(builder, part, _LANES[bits]) for part in found]
    return [_repeat(builder, _convert(builder, part, _LANES[bits].element)) for part in found]


def _part_count(kind: Any) -> int:
    return kind.parts if isinstance(kind, _VectorType) else 1 + isinstance(kind, types.Complex)


def _convert(builder: Any, value: Any, kind: Any) -> Any:
    if value.type in (kind, _LANES[1]):
        return value
    return (builder.fptrunc if kind in (_FLOATS, ir.FloatType()) else builder.fpext)(value, kind)


def _repeat(builder: Any, number: Any, lanes: int = WIDTH) -> Any:
    empty = ir.Constant(ir.VectorType(number.type, lanes), None)
    return _shuffle(builder, builder.insert_element(empty, number, _INDEX(0)), empty, [0] * lanes)


def _whole(builder: Any, found: Parts) -> Any:
    return found[0] if len(found) == 1 else cgutils.make_anonymous_struct(builder, found)


def _keep_apart(attributes: Any) -> None:
    """Give a kernel an aligned stack frame of its own, or LLVM spills vectors across cache lines."""
    if "alwaysinline" not in attributes:
        attributes.add("noinline")
    attributes.alignstack = 32


def _define(name: Any, build: Callable[..., Parts], parts: int = 0, bits: int = 0) -> None:
    """Make a function of Python's work on vectors. The result is like the widest argument, or as stated."""

    def generic(_: Any, kinds: Any, __: Any) -> Any:
        vectors = [kind for kind in kinds if isinstance(kind, _VectorType)]
        if not vectors or any(kind.lanes != WIDTH for kind in vectors):
            return None
        plain = (numba_type(kind.value) if isinstance(kind, types.Omitted) else kind for kind in kinds)
        given = [types.unliteral(kind) for kind in plain]
        result: Any = _VectorType(bits or max(v.bits for v in vectors), parts or max(map(_part_count, given)))
        return result(*given)

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        _keep_apart(builder.function.attributes)
        widest = max(kind.bits for kind in signature.args if isinstance(kind, _VectorType))
        arguments = (
            _parts(context, builder, *each, widest) for each in zip(signature.args, values, strict=True)
        )
        return _whole(builder, build(builder, *arguments))

    numba_type = cpu_target.typing_context.resolve_value_type
    template = type("Template", (templates.AbstractTemplate,), {"generic": generic, "key": name})
    templates.infer_global(name, types.Function(template))  # as a decorator, it fails on NumPy 2.0's ufuncs
    either = _VectorType, types.Number
    for kinds in (
        [(_VectorType,), either, either[::-1], (_VectorType, _VectorType)]
        if name is not np.where
        else [(_VectorType, types.Any, types.Any)]
    ):
        lower_builtin(name, *kinds)(lower)


def _sum(builder: Any, a: Parts, b: Parts) -> Parts:
    return [*map(builder.fadd, a, b), *a[len(b) :], *b[len(a) :]]


def _difference(builder: Any, a: Parts, b: Parts) -> Parts:
    return [*map(builder.fsub, a, b), *a[len(b) :], *map(builder.fneg, b[len(a) :])]


def _product(builder: Any, a: Parts, b: Parts) -> Parts:
    terms = [builder.fmul(x, y) for x in a for y in b]
    return terms if len(terms) < 4 else [builder.fsub(terms[0], terms[3]), builder.fadd(terms[1], terms[2])]


def _quotient(builder: Any, a: Parts, b: Parts) -> Parts:
    if len(b) == 2:
        a = _product(builder, a, [b[0], builder.fneg(b[1])])
        b = [builder.fadd(builder.fmul(b[0], b[0]), builder.fmul(b[1], b[1]))]
    if len(a) == 1:
        return [builder.fdiv(a[0], b[0])]
    return _product(builder, a, [builder.fdiv(ir.Constant(b[0].type, 1.0), b[0])])


def _choice(builder: Any, truth: Parts, a: Parts, b: Parts) -> Parts:
    count, nought = max(len(a), len(b)), ir.Constant(a[0].type, None)
    return [builder.select(truth[0], x, y) for x, y in zip([*a, nought][:count], [*b, nought], strict=False)]


def _instruction(name: str) -> Callable[..., Parts]:
    return lambda builder, *arguments: [_call(builder, name, [real for (real,) in arguments])]


def _comparison(sign: str) -> Callable[..., Parts]:
    return lambda builder, a, b: [builder.fcmp_ordered(sign, *a, *b)]


_define(operator.add, _sum)
_define(operator.iadd, _sum)
_define(operator.sub, _difference)
_define(operator.mul, _product)
_define(operator.truediv, _quotient)
_define(operator.neg, lambda builder, a: list(map(builder.fneg, a)))
_define(operator.lt, _comparison("<"), bits=1)
_define(operator.gt, _comparison(">"), bits=1)
_define(operator.and_, lambda builder, a, b: [builder.and_(*a, *b)])
_define(complex, lambda _, real, imaginary: [*real, *imaginary], parts=2)
_define(abs, _instruction("fabs"))
_define(np.sqrt, _instruction("sqrt"))
_define(np.rint, _instruction("rint"))
_define(np.copysign, _instruction("copysign"))
_define(np.where, _choice)


@templates.infer_getattr
class _Attributes(templates.AttributeTemplate):
    key = _VectorType

    def generic_resolve(self, kind: Any, name: str) -> Any:  # type: ignore[override]
        return _VectorType(kind.bits) if kind.parts == 2 and name in ("real", "imag") else None


@lower_getattr_generic(_VectorType)
def _attribute(_: Any, builder: Any, __: Any, value: Any, name: str) -> Any:
    return builder.extract_value(value, int(name == "imag"))


def _address(context: Any, builder: Any, signature: Any, arguments: Any, part: int = 0) -> Any:
    """Of a flat index, or of a row and a column. An imaginary part lies in the next row."""
    kind, index = signature.args[0], arguments[1]
    array = context.make_array(kind)(context, builder, arguments[0])
    if signature.args[1] != types.intp:
        row, column = cgutils.unpack_tuple(builder, index)
        start = builder.mul(builder.add(row, row.type(part)), builder.extract_value(array.shape, 1))
        index = builder.add(start, column)
    return builder.bitcast(builder.gep(array.data, [index]), _LANES[kind.dtype.bitwidth].as_pointer())


def _place(array: Any, index: Any) -> Any:
    """The types of an array and an index into it."""
    if not (isinstance(array, types.Array) and isinstance(array.dtype, types.Float) and array.layout == "C"):
        raise TypingError(f"vectors lie in contiguous arrays of floats, not in {array}")
    return array, types.UniTuple(types.intp, 2) if isinstance(index, types.BaseTuple) else types.intp


def _loader(parts: int) -> Any:
    def load(_: Any, array: Any, index: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            places = (_address(context, builder, signature, arguments, part) for part in range(parts))
            return _whole(builder, [builder.load(place, align=4) for place in places])

        place = _place(array, index)
        return templates.signature(_VectorType(array.dtype.bitwidth, parts), *place), generate

    return intrinsic(load)


load, load_complex = _loader(1), _loader(2)


@intrinsic
def load_wide(_: Any, array: Any, index: Any, lanes: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        pointer = context.get_value_type(signature.return_type).as_pointer()
        return builder.load(
            builder.bitcast(_address(context, builder, signature, arguments), pointer), align=4
        )

    kind = _VectorType(array.dtype.bitwidth, lanes=len(lanes))
    return templates.signature(kind, *_place(array, index), lanes), generate


@intrinsic
def splat_wide(_: Any, number: Any, lanes: Any) -> Any:
    def generate(context: Any, builder: Any, __: Any, arguments: Any) -> Any:
        return _repeat(builder, context.cast(builder, arguments[0], number, types.float32), len(lanes))

    return templates.signature(_VectorType(32, lanes=len(lanes)), number, lanes), generate


@intrinsic
def store(_: Any, array: Any, index: Any, value: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        found = [arguments[2]]
        if getattr(value, "lanes", WIDTH) == WIDTH:
            found = _parts(context, builder, signature.args[2], arguments[2], array.dtype.bitwidth)
        for part, lanes in enumerate(found):
            place = _address(context, builder, signature, arguments, part)
            builder.store(lanes, builder.bitcast(place, lanes.type.as_pointer()), align=4)

    return types.void(*_place(array, index), value), generate


@intrinsic
def prefetch(_: Any, array: Any, index: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        address = builder.bitcast(_address(context, builder, signature, arguments), cgutils.voidptr_t)
        kind = ir.FunctionType(ir.VoidType(), [address.type, _INDEX, _INDEX, _INDEX])
        function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        builder.call(function, [address, _INDEX(0), _INDEX(3), _INDEX(1)])  # to read, into every cache, data

    return types.void(*_place(array, index)), generate


def _rounder(bits: int) -> Any:
    def rounded(_: Any, value: Any) -> Any:
        def generate(context: Any, builder: Any, __: Any, arguments: Any) -> Any:
            return _whole(builder, _parts(context, builder, value, arguments[0], bits))

        return templates.signature(_VectorType(bits, _part_count(value)), value), generate

    return intrinsic(rounded)


splat, double = _rounder(32), _rounder(64)


def _bit_pattern(kind: Any) -> tuple[Any, int, int]:
    """The integers of a float's size, the bits of its fraction, and the bias of its exponent."""
    return ir.VectorType(ir.IntType(kind.bits), WIDTH), *{32: (23, 127), 64: (52, 1023)}[kind.bits]


@intrinsic
def power_of_two(_: Any, whole: Any) -> Any:
    def generate(_: Any, builder: Any, __: Any, arguments: Any) -> Any:
        (integers, fraction, bias), floats = _bit_pattern(whole), arguments[0].type
        low = builder.bitcast(builder.fadd(arguments[0], floats(2.0**fraction + bias)), integers)
        return builder.bitcast(builder.shl(low, integers(fraction)), floats)

    return whole(whole), generate


@intrinsic
def exponent(_: Any, positive: Any) -> Any:
    def generate(_: Any, builder: Any, __: Any, arguments: Any) -> Any:
        (integers, fraction, bias), floats = _bit_pattern(positive), arguments[0].type
        low = builder.lshr(builder.bitcast(arguments[0], integers), integers(fraction))
        large = builder.or_(low, builder.bitcast(floats(2.0**fraction), integers))
        return builder.fsub(builder.bitcast(large, floats), floats(2.0**fraction + bias))

    return positive(positive), generate


def _call(builder: Any, name: str, arguments: Any) -> Any:
    floats = arguments[0].type
    kind, bits = ir.FunctionType(floats, [floats] * len(arguments)), 64 if floats == _LANES[64] else 32
    function = cgutils.get_or_insert_function(builder.module, kind, f"llvm.{name}.v{floats.count}f{bits}")
    return builder.call(function, arguments)


def _like(vector: Any, count: int) -> Any:
    """The signature of a function of so many real float32 vectors, as wide as this one."""
    kind = _VectorType(32, lanes=getattr(vector, "lanes", WIDTH))
    return templates.signature(kind, *[kind] * count)


@intrinsic
def plus(_: Any, a: Any, b: Any) -> Any:
    return _like(a, 2), lambda _, builder, __, arguments: builder.fadd(*arguments)


@intrinsic
def minus(_: Any, a: Any, b: Any) -> Any:
    return _VECTOR(_VECTOR, _VECTOR), lambda _, builder, __, arguments: builder.fsub(*arguments)


@intrinsic
def times(_: Any, a: Any, b: Any) -> Any:
    return _like(a, 2), lambda _, builder, __, arguments: builder.fmul(*arguments)


@intrinsic
def negative(_: Any, a: Any) -> Any:
    return _like(a, 1), lambda _, builder, __, arguments: builder.fneg(*arguments)


@intrinsic
def root(_: Any, a: Any) -> Any:
    return _VECTOR(_VECTOR), lambda _, builder, __, arguments: _call(builder, "sqrt", arguments)


@intrinsic
def plus_product(_: Any, total: Any, a: Any, b: Any) -> Any:
    def generate(_: Any, builder: Any, __: Any, arguments: Any) -> Any:
        return _call(builder, "fmuladd", [*arguments[1:], arguments[0]])

    return _like(total, 3), generate


@intrinsic
def larger(_: Any, a: Any, b: Any) -> Any:
    def generate(_: Any, builder: Any, __: Any, arguments: Any) -> Any:
        return builder.select(builder.fcmp_ordered(">", *arguments), *arguments)

    return _VECTOR(_VECTOR, _VECTOR), generate


@intrinsic
def above(_: Any, a: Any, b: Any) -> Any:
    def generate(_: Any, builder: Any, __: Any, arguments: Any) -> Any:
        bits = builder.bitcast(builder.fcmp_ordered(">", *arguments), ir.IntType(WIDTH))
        return builder.zext(bits, ir.IntType(64))

    return types.int64(_VECTOR, _VECTOR), generate


@intrinsic
def ones(_: Any, bits: Any) -> Any:
    return types.int64(types.int64), lambda _, builder, __, arguments: builder.ctpop(*arguments)
