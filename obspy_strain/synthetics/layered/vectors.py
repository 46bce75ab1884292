"""The machine code behind `lanes`: a numba type of several complex numbers, in vector registers."""

import operator
from collections.abc import Callable
from typing import Any, TypeVar

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.registry import cpu_target
from numba.extending import lower_builtin, models, register_model, type_callable

Function = TypeVar("Function", bound=Callable[..., Any])


def _width() -> int:
    """As many as one register holds: any more, and the formulae run out of registers."""
    features = cpu_target.target_context.codegen().magic_tuple()[-1]
    return 8 if "+avx512f" in features else 4


WIDTH = _width()
ROUNDER = 1.5 * 2.0**52  # adding it leaves the nearest integer in the lowest bits

_REALS = ir.VectorType(ir.DoubleType(), WIDTH)
_BITS = ir.VectorType(ir.IntType(64), WIDTH)


class _LanesType(types.Type):
    def __init__(self) -> None:
        super().__init__("Lanes")


_LANES = _LanesType()


@register_model(_LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, ir.ArrayType(_REALS, 2))


class Reals:
    """A vector of real numbers while code is generated: arithmetic on it emits the instructions."""

    def __init__(self, builder: Any, value: Any) -> None:
        self.builder, self.value = builder, value

    def _raw(self, other: "Reals | float") -> Any:
        return other.value if isinstance(other, Reals) else _REALS([float(other)] * WIDTH)

    def _emit(self, name: str, other: "Reals | float") -> "Reals":
        instruction = getattr(self.builder, name)
        return Reals(self.builder, instruction(self.value, self._raw(other), flags=["contract"]))

    def __add__(self, other: "Reals | float") -> "Reals":
        return self._emit("fadd", other)

    def __sub__(self, other: "Reals | float") -> "Reals":
        return self._emit("fsub", other)

    def __mul__(self, other: "Reals | float") -> "Reals":
        return self._emit("fmul", other)

    def __truediv__(self, other: "Reals | float") -> "Reals":
        return self._emit("fdiv", other)

    def __neg__(self) -> "Reals":
        return Reals(self.builder, self.builder.fneg(self.value))

    def constant(self, number: float) -> "Reals":
        return Reals(self.builder, self._raw(number))

    def call(self, name: str) -> "Reals":
        """One of LLVM's functions, such as sqrt."""
        kind, full_name = ir.FunctionType(_REALS, [_REALS]), f"llvm.{name}.v{WIDTH}f64"
        function = cgutils.get_or_insert_function(self.builder.module, kind, full_name)
        return Reals(self.builder, self.builder.call(function, [self.value]))

    def if_below(self, bound: float, then: "Reals | float", otherwise: "Reals") -> "Reals":
        below = self.builder.fcmp_ordered("<", self.value, self._raw(bound))
        return Reals(self.builder, self.builder.select(below, self._raw(then), otherwise.value))

    def add_low_bits(self, rounded: "Reals", position: int) -> "Reals":
        """Add an integer (see `ROUNDER`) to the exponent, at bit 52, or the sign, at bit 63."""
        builder = self.builder
        shifted = builder.shl(builder.bitcast(rounded.value, _BITS), _BITS([position] * WIDTH))
        total = builder.add(builder.bitcast(self.value, _BITS), shifted)
        return Reals(builder, builder.bitcast(total, _REALS))

    def series(self, coefficients: Any) -> "Reals":
        """A polynomial, from the constant term upward."""
        total = self.constant(coefficients[-1])
        for coefficient in coefficients[-2::-1]:
            total = total * self + coefficient
        return total


#: The real and the imaginary parts of lanes.
Parts = tuple[Reals, Reals]


def _split(context: Any, builder: Any, kind: Any, value: Any) -> Any:
    """The `Parts` of lanes, or a real number repeated."""
    if kind == _LANES:
        return tuple(Reals(builder, builder.extract_value(value, part)) for part in (0, 1))
    index = ir.IntType(32)
    number = context.cast(builder, value, kind, types.float64)
    first = builder.insert_element(_REALS(None), number, index(0))
    return Reals(builder, builder.shuffle_vector(first, first, ir.VectorType(index, WIDTH)(None)))


def _lower(function: Any, formula: Callable[..., Parts], *kinds: Any) -> None:
    @lower_builtin(function, *kinds)
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        given = [_split(context, builder, *x) for x in zip(signature.args, values, strict=True)]
        return cgutils.pack_array(builder, [part.value for part in formula(*given)])


def _returns(function: Any, kind: Any) -> None:
    """Tell numba that our function takes any arguments, and what it returns."""

    def typer(first: Any, second: Any = None, third: Any = None, fourth: Any = None) -> Any:
        return kind

    type_callable(function)(lambda context: typer)


def compiled_as(formula: Callable[..., Parts]) -> Callable[[Function], Function]:
    """Decorate a NumPy function of lanes: in compiled code it is this formula of their `Parts`."""

    def decorate(function: Function) -> Function:
        _returns(function, _LANES)
        _lower(function, formula, types.VarArg(types.Any))
        return function

    return decorate


def _addresses(context: Any, builder: Any, signature: Any, values: Any) -> list[Any]:
    """Where the two parts of ``array[index]`` are."""
    array_kind, index_kind = signature.args[:2]
    assert len(index_kind) == array_kind.ndim - 1
    array = context.make_array(array_kind)(context, builder, values[0])
    given = zip(cgutils.unpack_tuple(builder, values[1]), index_kind, strict=True)
    index = [context.cast(builder, value, kind, types.intp) for value, kind in given]
    zero = context.get_constant(types.intp, 0)
    first = cgutils.get_item_pointer(context, builder, array_kind, array, [*index, zero])
    real = builder.bitcast(first, _REALS.as_pointer())
    return [real, builder.gep(real, [ir.IntType(32)(1)])]


def compiled_as_load(function: Function) -> Function:
    """Decorate the function of an array and an index that reads lanes."""

    @lower_builtin(function, types.Array, types.BaseTuple)
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        places = _addresses(context, builder, signature, values)
        return cgutils.pack_array(builder, [builder.load(place, align=8) for place in places])

    _returns(function, _LANES)
    return function


def compiled_as_store(function: Function) -> Function:
    """Decorate the function of an array, an index and lanes that writes them."""

    @lower_builtin(function, types.Array, types.BaseTuple, _LanesType)
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        for part, place in enumerate(_addresses(context, builder, signature, values)):
            builder.store(builder.extract_value(values[2], part), place, align=8)
        return context.get_dummy_value()

    _returns(function, types.none)
    return function


def _define(symbol: Any, of_lanes: Callable[..., Parts], of_real: Callable[..., Parts]) -> None:
    def typer(left: Any, right: Any) -> Any:
        fits = left == _LANES or isinstance(left, types.Float | types.Integer)
        return _LANES if fits and right == _LANES else None

    type_callable(symbol)(lambda context: typer)
    _lower(symbol, of_lanes, _LanesType, _LanesType)
    _lower(symbol, of_real, types.Number, _LanesType)


_define(operator.add, lambda a, b: (a[0] + b[0], a[1] + b[1]), lambda x, b: (x + b[0], b[1]))
_define(operator.sub, lambda a, b: (a[0] - b[0], a[1] - b[1]), lambda x, b: (x - b[0], -b[1]))
_define(
    operator.mul,
    lambda a, b: (a[0] * b[0] - a[1] * b[1], a[0] * b[1] + a[1] * b[0]),
    lambda x, b: (x * b[0], x * b[1]),
)
