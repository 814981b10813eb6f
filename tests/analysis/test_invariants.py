import pytest
import sympy as sp

from lvlib import Model, check_theorem, load_model, solve
from lvlib._algebra import at_params, identity, is_zero, sign
from lvlib._analysis import along_flow, conserved_totals, orthant

x, y, a, b = sp.symbols("x y a b")
RATES = {"a": 0.6, "b": 0.9, "g": 0.2, "m": 0.1, "N": 50}


def test_a_first_integral():
    model = load_model("mahtani")
    assert is_zero(along_flow(model, "beta*x - log(x) + alpha*y - log(y)"))
    assert not is_zero(along_flow(model, "beta*x - log(x) + alpha*y"))
    assert along_flow(Model({"x": "-x"}), sp.Symbol("x", positive=True) ** 2) == -2 * x**2
    assert is_zero(along_flow(Model({"x": "-x"}), "x*exp(t)"))


def test_is_zero():
    assert is_zero(sp.Matrix([sp.sin(x) ** 2 + sp.cos(x) ** 2 - 1, (x**2 - 1) / (x - 1) - x - 1]))
    assert is_zero(sp.Symbol("x", positive=True) - x)
    assert not is_zero([0, x / 10**200])
    assert not is_zero(sp.sqrt(x**2) - x)
    assert is_zero(sp.sqrt(x**2) - x, positive=True)
    assert is_zero(sp.log(x / y) - sp.log(x) + sp.log(y), positive=True)
    assert not is_zero(sp.Max(x - 10**6, 0))
    with pytest.raises(ValueError):
        is_zero("x - x")


def test_switches_are_split_into_cases_however_narrow():
    assert is_zero(sp.Max(x, y) + sp.Min(x, y) - x - y)
    assert is_zero(sp.Max(x, y, a) - (sp.Max(x, y) + a + sp.Abs(sp.Max(x, y) - a)) / 2)
    narrow = sp.Max(0, sp.Rational(1, 10**9) - sp.Abs(x - 12345))
    assert not is_zero(narrow) and not identity(narrow)
    assert identity(narrow, where=[12000 - x]).basis == "proof"


def test_an_identity_without_a_proof_is_settled_by_samples():
    long = sum(
        sp.sin(k * x + a) - sp.sin(k * x) * sp.cos(a) - sp.cos(k * x) * sp.sin(a)
        for k in range(1, 9)
    )
    assert (identity(long).holds, identity(long).basis) == (True, "samples")
    assert identity(long + x / 10**48).basis == "counterexample"
    assert not identity(long + sp.sqrt(x**2 - 2000 * x + 10**6) - (1000 - x))


def test_an_identity_need_hold_only_where_its_conditions_do():
    gap = sp.sqrt(x**2 - 2 * x + 1) - (1 - x)
    assert identity(gap, where=[1 - x]) and not identity(gap)


def test_roots_cancel_in_a_proof():
    root = (-b + sp.sqrt(b**2 - 4 * a * x)) / (2 * a)
    assert identity(a * root**2 + b * root + x).basis == "proof"
    assert not identity(a * root**2 - b * root + x)


def test_a_sign_is_given_only_if_it_holds_for_all_positive_values():
    assert [sign(e) for e in (x / (a + b), (x + a) ** 2 - x**2, -x, 0, x - a)] == [
        1,
        1,
        -1,
        0,
        None,
    ]
    assert sign(x**2 - a**2, {x: a + b}) == 1
    assert sign((x - a) ** 2) is None  # it can be zero
    assert sign(a**2 - a * b + b**2) == 1
    assert sign(a**2 - 2.001 * a * b + b**2) is None
    assert sign(sp.sqrt(a + b) - sp.sqrt(a)) == 1
    assert sign(sp.log(1 + a) * sp.exp(-b) * a**b) == 1
    assert sign(sp.sqrt(a - b) + 1) is None  # it is not always real


def test_towers_of_parameters_do_not_hang():
    for text in ("exp(exp(exp(exp(N))))", "((((N/7)^99 + 1)^99 + 1)^99 + 1)^99"):
        model = Model({"x": text}, RATES)
        assert at_params(model, model.equations["x"]) is sp.nan


def test_conserved_totals():
    elsayed = load_model("elsayed")
    assert conserved_totals(elsayed) == [sum(sp.symbols(elsayed.states))]
    assert conserved_totals(load_model("mohammed")) == []
    assert conserved_totals(Model({"x": "-a*x*y", "y": "b*x*y"}, RATES)) == [b * x + a * y]
    leaky = Model({"x": "-x", "y": "x - m*y"}, {"m": 0})
    assert (conserved_totals(leaky), conserved_totals(leaky, substitute=True)) == ([], [x + y])


def test_totals_come_in_small_whole_numbers_with_the_plain_sum_first():
    hosts_and_vectors = {"x": "-a*x*b", "y": "a*x*b", "a": "-a*y", "b": "a*y"}
    assert conserved_totals(Model(hosts_and_vectors)) == [x + y + a + b, x + y]
    assert conserved_totals(Model({"x": "-0.4*x*y", "y": "0.6*x*y"})) == [3 * x + 2 * y]
    fates = Model({"x": "-(p + q)*x", "y": "p*x", "a": "q*x"}, {"p": 0.1234567, "q": 1})
    plain, other = conserved_totals(fates, substitute=True)
    assert plain == x + y + a and max(other.as_coefficients_dict().values()) == 1
    assert is_zero([along_flow(fates, total) for total in conserved_totals(fates)])


def test_orthant():
    assert orthant(Model({"x": "-step(t - 3)"})).state == "x"
    assert orthant(load_model("mohammed")).invariant is True
    assert orthant(Model({"x": "(1 + sin(t)/2)*y - x", "y": "(x - 1)^2"})).invariant is True
    assert orthant(Model({"x": "y^2 - 6*y + 8.999", "y": "0"})).invariant is False


@pytest.mark.parametrize(
    ("rate", "invariant"),
    [
        ("y^2 - y + 1 - x", True),
        ("(y - 1000)^2 - 1e-9", False),  # far too narrow for a sample
        ("x*(1 - x) - y/(1 + 1/x)", True),
        ("x*(1 - 1/x)", False),
        ("x*log(2/x)", True),
        ("log(x)", False),
        ("1 - y/x", False),
        ("log(1 + y) + tanh(y) + y^0.9 - sqrt(x)", True),
        ("-sqrt(abs(x))", None),  # solutions are not unique
    ],
)
def test_the_orthant_is_decided_as_a_theorem_on_it_is(rate, invariant):
    model = Model({"x": rate, "y": "-y"})
    assert orthant(model).invariant is invariant
    verdict = check_theorem(model, region=["x >= 0", "y >= 0"]).verdict
    assert verdict == {True: "holds", False: "fails", None: "untestable"}[invariant]


def test_the_way_out_of_the_orthant_is_real():
    model = load_model("elsayed")
    found = orthant(model)
    assert found.invariant is False
    assert solve(model, found.point, (0, 1e-3))[found.state][-1] < 0
