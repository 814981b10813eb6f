import builtins
import contextlib
import math
import operator

import pytest
import sympy as sp
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from lvlib import Model
from lvlib._model.parser import parse

x, y, beta = sp.symbols("x y beta")
NAMES = {name: sp.Symbol(name) for name in ("x", "y", "beta", "lambda", "I", "E", "μ", "λ1")}
VALUES = {"x": 0.7, "y": -1.3, "beta": 2.1, "lambda": 0.4, "μ": 1.9}


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("-x^2", -(x**2)),
        ("2^3^2", 512),
        ("x**-2*y", y / x**2),
        ("1/2*x", x / 2),
        ("x/y/beta", x / (y * beta)),
        ("x - y - beta", x - y - beta),
        ("0.1 + .2 + 3e-1", sp.Rational(3, 5)),
        ("−x·y × 2 – 1", -2 * x * y - 1),
        ("x² + y⁻¹", x**2 + 1 / y),
        ("lambda*I*E", sp.Mul(*sp.symbols("lambda I E"))),
        ("\N{MICRO SIGN}*λ₁", NAMES["μ"] * NAMES["λ1"]),
        ("x +\n\ty\N{NO-BREAK SPACE}", x + y),
        ("max(x, y, 1) + sqrt(2)", sp.Max(x, y, 1) + sp.sqrt(2)),
    ],
)
def test_meaning(text, expected):
    assert parse(text, NAMES) == expected


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("2x", r"character 2: a '\*' is missing; write 2\*x"),
        ("beta (x + y)", r"character 6: a '\*' is missing"),
        ("1 + betaxy", r"character 5: .*beta\*x\*y"),
        ("x*bta", "character 3: unknown name 'bta'; did you mean 'beta'"),
        ("β*x", "did you mean 'beta'"),
        ("ln(x)", "did you mean 'log'"),
        ("x(t)", "write x for x"),
        ("x*(y + 1", "character 3: this '\\(' is never closed"),
        ("x*[y]", "round brackets"),
        ("0,5*x", "decimals with a point"),
        ("x +", "found the end"),
        ("", "found the end"),
        ("exp", "is a function"),
        ("exp(x, y)", "one argument"),
        ("x/(y - y)", "division by zero"),
        ("log(-1)", "not a real number"),
        ("x.real", "unexpected '.'"),
        ("__import__('os')", "unknown function"),
    ],
)
def test_faults_are_placed_and_explained(text, message):
    with pytest.raises(ValueError, match=message):
        parse(text, NAMES)


@pytest.mark.parametrize(
    "text",
    [
        "9**9**9",
        "(2*x)^1e9",
        "2^(x + 1e9)",
        "((9^99)^99)^99",
        "((x^99)^99)^99",
        "1e999999999",
        "9" * 4000,
        "1e300*" * 800 + "x",
        "exp(exp(exp(9)))",
        "exp(1e9*log(9))",
        "exp(1e9*log(9*x))",
        "(" * 2000 + "x" + ")" * 2000,
        "-" * 2000 + "x",
        "x^" * 2000 + "x",
        "x+" * 3000 + "x",
    ],
    ids=lambda text: text[:20],
)
def test_monsters_are_refused(text):
    with pytest.raises(ValueError, match="at most|too l|too many|deep|longer|write exp"):
        parse(text, NAMES)


def test_roots_that_sympy_would_take_for_ever_over_are_rounded():
    assert float(parse("(12*x)^0.987654321", NAMES).subs(x, 1)) == pytest.approx(12**0.987654321)
    nested = parse("sqrt(12*" * 25 + "1" + ")" * 25, NAMES)
    assert float(nested) == pytest.approx(12 ** (1 - 0.5**25))


def test_nothing_is_evaluated(monkeypatch):
    text = "exp(-beta*x)/(1 + y^2)"
    expected = parse(text, NAMES)  # lets SymPy finish its lazy imports
    for name in ("eval", "exec", "compile"):
        monkeypatch.setattr(builtins, name, None)
    result = parse(text, NAMES)
    monkeypatch.undo()
    assert result == expected


# A random expression is (text, precedence, value). Brackets are written only where precedence
# needs them, and the value comes from Python's own arithmetic.
OPERATORS = [
    (" + ", 0, operator.add),
    ("-", 0, operator.sub),
    ("−", 0, operator.sub),
    ("*", 1, operator.mul),
    (" / ", 1, lambda a, b: a / b if abs(b) > 1e-3 else math.nan),
]


def bracket(node, least):
    return node[0] if node[1] >= least else f"({node[0]})"


def binary(left, op, right):
    sign, level, function = op
    text = bracket(left, level) + sign + bracket(right, level + 1)
    return text, level, function(left[2], right[2])


def grow(nodes):
    functions = st.sampled_from([math.sin, math.cos, math.tanh, abs])
    return st.one_of(
        st.builds(binary, nodes, st.sampled_from(OPERATORS), nodes),
        st.builds(lambda n: ("-" + bracket(n, 2), 2, -n[2]), nodes),
        st.builds(lambda n, s: (f"{bracket(n, 4)}{s}2", 3, n[2] * n[2]), nodes, POWERS),
        st.builds(lambda f, n: (f"{f.__name__}({n[0]})", 4, f(n[2])), functions, nodes),
        st.builds(
            lambda a, b: (f"min({a[0]},{b[0]})", 4, 0 * b[2] + min(a[2], b[2])), nodes, nodes
        ),
    )


POWERS = st.sampled_from(["^", "**"])
LEAVES = st.sampled_from([(name, 4, value) for name, value in VALUES.items()]) | st.integers(
    1, 40
).map(lambda n: (str(n / 10), 4, n / 10))


@settings(max_examples=200)
@given(st.recursive(LEAVES, grow, max_leaves=8))
def test_values_agree_with_python(node):
    text, _, value = node
    assume(abs(value) < 1e6)
    result = parse(text, NAMES).subs({NAMES[name]: v for name, v in VALUES.items()})
    assert float(result) == pytest.approx(value, rel=1e-7, abs=1e-7)


PIECES = [*"+-*/^(),. 0129eπ²[]'\\", "**", "x", "y", "exp(", "log(", "sqrt(", "min(", "abs(", "1e9"]


@settings(max_examples=500)
@given(st.lists(st.sampled_from(PIECES), max_size=14).map("".join) | st.text(max_size=20))
def test_any_text_gives_an_expression_or_one_line_of_error(text):
    with contextlib.suppress(ValueError):
        assert parse(text, NAMES).free_symbols <= set(NAMES.values())
        return
    with pytest.raises(ValueError, match=r"\Athe expression, character \d+: .+\Z"):
        parse(text, NAMES)


def test_a_superscript_binds_before_a_caret():
    x = sp.Symbol("x")
    assert Model({"x": "x²^3 + 2^x² + x⁻¹"}).equations["x"] == x**6 + 2 ** (x**2) + 1 / x


@pytest.mark.parametrize(
    ("equation", "answer"),
    [
        ("-I(t - tau)", "I at another time.*delay; a chain"),
        ("k*N(t-14)", "N at another time.*delay"),
        ("I(-tau + t)", "delay"),
        ("I(t/2)", "delay"),
        ("delay(I, 3)", "delay"),
        (sp.Function("I")(sp.Symbol("t") - 3), "delay"),
        ("k(t - tau)", r"'\*' is missing"),
        ("I(1 - I)", r"'\*' is missing"),
        ("-I'", "derivative on the right"),
        ("dI/dt", "derivative on the right"),
        ("diff(I, t)", "derivative on the right"),
        ("integral(I)", "a state of its own"),
        ("delta(t - 3)", "jumps in a state.*step"),
        (sp.DiracDelta(sp.Symbol("t") - 3), "jumps in a state"),
        ("k*(t > 30)", "switch with step"),
        ("Heaviside(t - 30)", "switch with step"),
        ("k if t else 0", "switch with step"),
        ("step(I - 100)", "no state, but it holds I.*tanh"),
        ("step(t - N)", "no state"),
        ("step(t^2 - 4)", "linear in t"),
        ("step(sin(t))", "linear in t"),
        ("step(t - step(t - 1))", "linear in t"),
    ],
)
def test_what_is_not_solved_is_named(equation, answer):
    with pytest.raises(ValueError, match=answer):
        Model({"I": equation}, {"k": 1, "tau": 2}, definitions={"N": "2*I"})


def test_step_is_one_from_zero_on_and_a_users_own_wins():
    assert Model({"x": "step(0) + 2*step(-1e-9) + 4*step(3)"}).equations["x"] == 5
    assert Model({"x": "step*x"}, {"step": 2}).equations["x"] == sp.prod(sp.symbols("step x"))
    with pytest.raises(ValueError, match=r"'\*' is missing"):
        Model({"x": "step(t - 1)"}, {"step": 2})


@pytest.mark.parametrize("call", ["interp(t, a, b)", "np.interp(t, a)", "interp1d(t)", "spline(t)"])
def test_interpolation_points_to_the_recipe(call):
    with pytest.raises(ValueError, match='"A rate from a table" in docs/solver.md'):
        Model({"y": f"{call}*y"})
