"""Eight numbers at once, as a numba type with the usual operators.

The sampler's loops are too short for LLVM to vectorise by itself. A lanes value is an LLVM
vector, which it maps to whatever the processor has: AVX-512, AVX2, NEON or plain registers.
Nothing here checks bounds, so arrays carry `WIDTH` spare elements at their end.

A "lane" is one of the vector's eight positions. In a compiled function, `store(x, 0, load(x, 0) *
2)` doubles `x[0:8]`. In numba's terms, a `typer` gives a call's result type and `lower` emits its
LLVM code.
"""

import operator
from collections.abc import Callable
from typing import Any, TypeAlias

from llvmlite import ir
from numba import extending, types
from numba.core import cgutils
from numba.extending import lower_builtin, models, register_model, type_callable

WIDTH = 8
Lanes: TypeAlias = Any
intrinsic: Any = extending.intrinsic  # its stub does not know that numba passes the first argument


class LanesType(types.Type):
    """numba's type for a vector of `WIDTH` numbers or truth values."""

    def __init__(self, element: Any) -> None:
        self.element = element
        super().__init__(f"Lanes({element})")


REALS, BITS, MASK = LanesType(types.float64), LanesType(types.uint64), LanesType(types.boolean)
_VECTORS = {
    REALS: ir.VectorType(ir.DoubleType(), WIDTH),
    BITS: ir.VectorType(ir.IntType(64), WIDTH),
    MASK: ir.VectorType(ir.IntType(1), WIDTH),
}


@register_model(LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: LanesType) -> None:
        super().__init__(manager, kind, _VECTORS[kind])


def _spread(context: Any, builder: Any, value: Any, given: Any, kind: LanesType) -> Any:
    """`value` as lanes of `kind`: a scalar is copied into every lane."""
    if isinstance(given, LanesType):
        return value
    scalar = context.cast(builder, value, given, kind.element)
    first = builder.insert_element(_VECTORS[kind](None), scalar, ir.IntType(32)(0))
    return builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), WIDTH)(None))


def _call(builder: Any, name: str, result: Any, *arguments: Any) -> Any:
    signature = ir.FunctionType(result, [argument.type for argument in arguments])
    return builder.call(cgutils.get_or_insert_function(builder.module, signature, name), arguments)


def _define(
    function: Any, emitters: dict[LanesType, Callable[..., Any]], gives: Any = None
) -> None:
    """Teach numba a function of two values, of which one may be a scalar.

    `emitters` maps each vector type that it accepts to the function that emits the LLVM code.
    `gives` is the result's type, if that differs from the operands'.
    """

    def kind_of(*operands: Any) -> Any:
        kinds = {operand for operand in operands if isinstance(operand, LanesType)}
        return kinds.pop() if len(kinds) == 1 and kinds <= set(emitters) else None

    @type_callable(function)
    def typer(_: Any) -> Any:
        return lambda left, right: kind_of(left, right) and (gives or kind_of(left, right))

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        kind = kind_of(*signature.args)
        pairs = zip(values, signature.args, strict=True)
        return emitters[kind](builder, *(_spread(context, builder, *pair, kind) for pair in pairs))

    for operands in (LanesType, LanesType), (LanesType, types.Number), (types.Number, LanesType):
        lower_builtin(function, *operands)(lower)


def _comparison(symbol: str) -> Callable[..., Any]:
    return lambda builder, left, right: builder.fcmp_ordered(symbol, left, right)


def _choice(symbol: str) -> Callable[..., Any]:
    return lambda builder, x, y: builder.select(builder.fcmp_ordered(symbol, x, y), x, y)


# These two have no Python body: `_define` gives them one in compiled code.
def minimum(left: Lanes, right: Lanes) -> Lanes:
    """The smaller in each lane; `right` where either is NaN."""


def maximum(left: Lanes, right: Lanes) -> Lanes:
    """The larger in each lane; `right` where either is NaN."""


_Builder = ir.IRBuilder
for _name, _emitters in {
    "add": {REALS: _Builder.fadd, BITS: _Builder.add},
    "sub": {REALS: _Builder.fsub, BITS: _Builder.sub},
    "mul": {REALS: _Builder.fmul},
    "truediv": {REALS: _Builder.fdiv},
    "and": {BITS: _Builder.and_, MASK: _Builder.and_},
    "or": {BITS: _Builder.or_, MASK: _Builder.or_},
    "xor": {BITS: _Builder.xor, MASK: _Builder.xor},
    "lshift": {BITS: _Builder.shl},
    "rshift": {BITS: _Builder.lshr},
}.items():
    _define(getattr(operator, f"__{_name}__"), _emitters)
    _define(getattr(operator, f"__i{_name}__"), _emitters)
for _name, _symbol in {"lt": "<", "le": "<=", "gt": ">", "ge": ">="}.items():
    _define(getattr(operator, _name), {REALS: _comparison(_symbol)}, MASK)
_define(minimum, {REALS: _choice("<")})
_define(maximum, {REALS: _choice(">")})


def _unary(takes: LanesType, gives: Any, emit: Callable[..., Any]) -> Any:
    """A compiled function of one vector, from a function that emits its LLVM code."""

    def typer(_: Any, value: Any) -> Any:
        def lower(_context: Any, builder: Any, _signature: Any, values: Any) -> Any:
            return emit(builder, values[0])

        return (gives(value), lower) if value == takes else None

    return intrinsic(typer)


def _real_function(name: str) -> Any:
    return _unary(REALS, REALS, lambda b, x: _call(b, f"llvm.{name}.v{WIDTH}f64", x.type, x))


def _total(builder: Any, values: Any) -> Any:
    name = f"llvm.vector.reduce.fadd.v{WIDTH}f64"
    return _call(builder, name, ir.DoubleType(), ir.DoubleType()(0), values)


def _any(builder: Any, mask: Any) -> Any:
    packed = ir.IntType(WIDTH)
    return builder.icmp_unsigned("!=", builder.bitcast(mask, packed), packed(0))


sqrt, floor = _real_function("sqrt"), _real_function("floor")
total = _unary(REALS, types.float64, _total)
any_of = _unary(MASK, types.boolean, _any)
not_ = _unary(MASK, MASK, _Builder.not_)
first = _unary(REALS, types.float64, lambda b, x: b.extract_element(x, ir.IntType(32)(0)))
as_bits = _unary(REALS, BITS, lambda b, x: b.bitcast(x, _VECTORS[BITS]))
as_reals = _unary(BITS, REALS, lambda b, x: b.bitcast(x, _VECTORS[REALS]))


@intrinsic
def spread(_: Any, value: Any) -> Any:
    """A number in every lane."""
    return REALS(value), lambda c, b, _, values: _spread(c, b, values[0], value, REALS)


@intrinsic
def where(_: Any, mask: Any, chosen: Any, other: Any) -> Any:
    """`chosen` in the lanes where `mask` is true, and `other` in the rest."""

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        pairs = zip(values[1:], signature.args[1:], strict=True)
        return builder.select(values[0], *(_spread(context, builder, *x, REALS) for x in pairs))

    return REALS(MASK, chosen, other), lower


def _address(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    data = context.make_array(signature.args[0])(context, builder, values[0]).data
    vector = ir.VectorType(context.get_data_type(signature.args[0].dtype), WIDTH)
    return builder.bitcast(builder.gep(data, [values[1]]), vector.as_pointer())


@intrinsic
def load(_: Any, array: Any, start: Any) -> Any:
    """`array[start : start + WIDTH]` of a contiguous float64 or uint64 array, taken as flat."""

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(_address(context, builder, signature, values), align=8)

    return LanesType(array.dtype)(array, types.intp), lower


@intrinsic
def store(_: Any, array: Any, start: Any, lanes: Any) -> Any:
    """Write a vector to `array[start : start + WIDTH]`, with the array taken as flat."""

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        builder.store(values[2], _address(context, builder, signature, values), align=8)
        return context.get_dummy_value()

    return types.none(array, types.intp, LanesType(array.dtype)), lower
