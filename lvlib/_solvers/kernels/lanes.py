"""Vectors of eight floats for Numba, so that one instruction serves all eight stages of a step.

A `Lanes` value takes + - * / with its like or a float, `abs`, and `v[k]`. `Rows` is memory seen as
consecutive `Lanes`. LLVM maps both onto whatever vector unit the processor has.
"""

import math
import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

WIDTH = 8
DOUBLE = ir.DoubleType()
VECTOR = ir.VectorType(DOUBLE, WIDTH)
ADDRESS = DOUBLE.as_pointer()
# What a compiled model looks like: (start, time since the start, states, a `Setup`, results).
MODEL_FUNCTION = ir.FunctionType(ir.VoidType(), [DOUBLE, ADDRESS, ADDRESS, ADDRESS, ADDRESS])

# Names for annotations; only compiled code holds such values.
Lanes = Any
Rows = Any
Floats = Any


class _LanesType(types.Type):
    pass


class _RowsType(types.Type):
    pass


register_model(_LanesType)(lambda manager, kind: models.PrimitiveModel(manager, kind, VECTOR))
register_model(_RowsType)(lambda manager, kind: models.PrimitiveModel(manager, kind, ADDRESS))
_LANES, ROWS, FLOATS = _LanesType("Lanes"), _RowsType("Rows"), types.CPointer(types.float64)


def spread(b: ir.IRBuilder, value: ir.Value) -> ir.Value:
    """The value in every lane."""
    if value.type == VECTOR:
        return value
    first = b.insert_element(VECTOR(None), value, ir.IntType(32)(0))
    return b.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), WIDTH)(None))


def llvm_math(b: ir.IRBuilder, name: str, *arguments: ir.Value) -> ir.Value:
    """Call one of LLVM's mathematical functions on floats or vectors."""
    kind = arguments[0].type
    suffix = f"v{WIDTH}f64" if kind == VECTOR else "f64"
    signature = ir.FunctionType(kind, [kind] * len(arguments))
    function = cgutils.get_or_insert_function(b.module, signature, f"llvm.{name}.{suffix}")
    return b.call(function, arguments)


def _define(function: Any, takes: tuple[Any, ...], gives: Any, emit: Callable[..., Any]) -> None:
    """Teach Numba that `function` on these types is the code that `emit(builder, *args)` writes."""

    def result(*given: Any) -> Any:
        fits = len(given) == len(takes) and all(map(isinstance, given, takes))
        return gives if fits else None

    typers = {1: lambda a: result(a), 2: lambda a, b: result(a, b)}
    typer: Any = typers.get(len(takes), lambda a, b, c: result(a, b, c))
    type_callable(function)(lambda context: typer)
    lower_builtin(function, *takes)(lambda context, b, signature, args: emit(b, *args))


def _arithmetic(name: str) -> Callable[..., Any]:
    return lambda b, x, y: getattr(b, name)(spread(b, x), spread(b, y), flags=["contract"])


def _larger(b: ir.IRBuilder, x: ir.Value, y: ir.Value) -> ir.Value:
    return b.select(b.fcmp_ordered(">", x, y), x, y)


def _fold(join: Callable[..., Any]) -> Callable[..., Any]:
    def emit(b: ir.IRBuilder, x: ir.Value) -> ir.Value:
        for shift in (4, 2, 1):
            order = ir.VectorType(ir.IntType(32), WIDTH)([k ^ shift for k in range(WIDTH)])
            x = join(b, x, b.shuffle_vector(x, x, order))
        return b.extract_element(x, ir.IntType(32)(0))

    return emit


def _row(b: ir.IRBuilder, memory: ir.Value, index: ir.Value) -> ir.Value:
    return b.bitcast(b.gep(memory, [b.mul(index, index.type(WIDTH))]), VECTOR.as_pointer())


def _exp(b: ir.IRBuilder, x: ir.Value) -> ir.Value:
    """exp x = 2^n exp r with |r| < 0.35, to an ulp; LLVM's own would go lane by lane."""
    whole = ir.VectorType(ir.IntType(64), WIDTH)
    x = _larger(b, VECTOR(-750.0), x)
    x = b.select(b.fcmp_ordered(">", x, VECTOR(750.0)), VECTOR(750.0), x)
    # Adding 1.5 * 2^52 rounds to a whole number, and leaves that number in the low bits.
    rounder = VECTOR(1.5 * 2**52)
    n = b.fsub(llvm_math(b, "fmuladd", x, VECTOR(1 / math.log(2)), rounder), rounder)
    for part_of_ln2 in (6.93147180369123816490e-01, 1.90821492927058770002e-10):
        x = llvm_math(b, "fmuladd", n, VECTOR(-part_of_ln2), x)
    # The series is 1 + x (1 + x tail). Estrin's scheme sums the tail in pairs, which run at once.
    terms, power = [VECTOR(1 / math.factorial(k)) for k in range(2, 14)], x
    while len(terms) > 1:
        pairs = zip(terms[::2], terms[1::2], strict=False)
        odd_one = terms[len(terms) // 2 * 2 :]
        terms = [llvm_math(b, "fmuladd", high, power, low) for low, high in pairs] + odd_one
        power = b.fmul(power, power)
    series = llvm_math(b, "fmuladd", terms[0], x, VECTOR(1.0))
    series = llvm_math(b, "fmuladd", series, x, VECTOR(1.0))
    biased = VECTOR(1.5 * 2**52 + 1023)  # the low bits are then a float's exponent
    half = llvm_math(b, "fmuladd", n, VECTOR(0.5), biased)
    rest = b.fadd(b.fsub(n, b.fsub(half, biased)), biased)
    for exponent in (half, rest):  # in two halves, so that neither overflows
        series = b.fmul(series, b.bitcast(b.shl(b.bitcast(exponent, whole), whole(52)), VECTOR))
    return series


def _finite(b: ir.IRBuilder, x: ir.Value) -> ir.Value:
    return b.select(b.fcmp_ordered("<", llvm_math(b, "fabs", x), VECTOR(math.inf)), x, VECTOR(0.0))


def _compiled(takes: tuple[Any, ...], gives: Any, emit: Callable[..., Any]) -> Any:
    def function(*values: Any) -> Any:
        raise TypeError("only compiled code can call this")

    _define(function, takes, gives, emit)
    return function


for _name, _operators in {
    "fadd": (operator.add, operator.iadd),
    "fsub": (operator.sub, operator.isub),
    "fmul": (operator.mul, operator.imul),
    "fdiv": (operator.truediv,),
}.items():
    for _operator in _operators:
        for _pair in (_LanesType, _LanesType), (_LanesType, types.Float), (types.Float, _LanesType):
            _define(_operator, _pair, _LANES, _arithmetic(_name))
_define(abs, (_LanesType,), _LANES, lambda b, x: llvm_math(b, "fabs", x))
_define(operator.getitem, (_LanesType, types.Integer), types.float64, ir.IRBuilder.extract_element)
_define(
    operator.getitem,
    (_RowsType, types.Integer),
    _LANES,
    lambda b, memory, i: b.load(_row(b, memory, i), align=8),
)
_define(
    operator.setitem,
    (_RowsType, types.Integer, _LanesType),
    types.none,
    lambda b, memory, i, x: b.store(x, _row(b, memory, i), align=8) and None,
)

larger = _compiled((_LanesType, _LanesType), _LANES, _larger)  # lane by lane
same = _compiled((types.Float,), _LANES, spread)
total = _compiled((_LanesType,), types.float64, _fold(ir.IRBuilder.fadd))
largest = _compiled((_LanesType,), types.float64, _fold(_larger))
exp = _compiled((_LanesType,), _LANES, _exp)
positive_part = _compiled((_LanesType,), _LANES, lambda b, x: _larger(b, x, VECTOR(0.0)))
finite_or_zero = _compiled((_LanesType,), _LANES, _finite)


def _view(kind: Any) -> Any:
    """A function (memory, offset in floats) that sees an array, rows or floats as `kind`."""

    def typer(typing_context: Any, memory: Any, offset: Any) -> Any:
        def emit(context: Any, b: ir.IRBuilder, signature: Any, args: Any) -> ir.Value:
            start = args[0]
            if isinstance(memory, types.Array):
                start = context.make_array(memory)(context, b, start).data
            return b.gep(start, [args[1]])

        return kind(memory, types.intp), emit

    return intrinsic(typer)


rows = _view(ROWS)
floats = _view(FLOATS)


def _call(context: Any, address: Any, start: Any, time: Any, y: Any, setup: Any, out: Any) -> Any:
    """Call the compiled model at `address`."""

    def emit(context: Any, b: ir.IRBuilder, signature: Any, args: Any) -> None:
        b.call(b.inttoptr(args[0], MODEL_FUNCTION.as_pointer()), args[1:])

    return types.none(types.intp, types.float64, time, y, setup, out), emit


call: Any = intrinsic(_call)
