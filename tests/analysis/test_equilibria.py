import itertools
import random

import numpy as np
import pytest
import sympy as sp

from lvlib import Model, equilibria, load_model
from lvlib._algebra import at_params, is_zero
from lvlib._analysis.search import search_equilibria
from lvlib._model import expression
from lvlib.errors import AlgebraError


def assert_listed(model, expected, **options):
    """`expected` has the coordinates of each equilibrium as text, with semicolons between."""
    found = equilibria(model, **options)
    assert len(found) == len(expected)
    for text in expected:
        point = dict(zip(model.states, text.split("; "), strict=True))
        gaps = [[e.point[x] - expression(model, point[x]) for x in point] for e in found]
        (match,) = (e for e, gap in zip(found, gaps, strict=True) if is_zero(gap, positive=True))
        assert match.free == tuple(state for state in point if point[state] == state)


def test_isolated_points():
    assert_listed(load_model("mahtani"), ["0; 0", "1/beta; 1/alpha"])
    assert_listed(load_model("mohammed"), ["0; 0", "(e+d-c)/b; a*(e+d-c)/(b*(d-c))"])


def test_a_line_swallows_its_points_and_special_values_are_told_of():
    konpola = load_model("konpola")
    with pytest.warns(UserWarning, match="further equilibria"):
        assert_listed(konpola, ["K; 0; 0", "0; 0; z", "-b/d; a/d*(1 + b/(d*K)); 0"])
    assert_listed(konpola, ["K; 0; 0", "0; y; z"], substitute=["b"])
    assert_listed(konpola, ["200000; 0; 0", "0; y; z"], substitute=True)


@pytest.mark.filterwarnings("error")
def test_planes():
    S = "(lambda/nu + 1)/q"
    expected = ["0; 0; Sc; 0; 0; Nd", f"{S}; -lambda1/lambda*{S}; Sc; 0; 0; Nd"]
    assert_listed(load_model("elsayed"), expected)


@pytest.mark.parametrize(
    ("equations", "expected"),
    [
        ({"x": "1"}, []),
        ({"x": "0"}, ["x"]),
        ({"x": "x^2 + 1"}, []),
        ({"x": "(x - a)^3"}, ["a"]),
        ({"x": "(x^2 - 1)/(x - 1)"}, ["-1"]),
        ({"x": "x/(x + y)", "y": "y"}, []),
        ({"x": "x*y", "y": "-x*y"}, ["x; 0", "0; y"]),
        ({"x": "x*y - a", "y": "0"}, ["x; a/x"]),
        ({"x": "x^2 + y^2", "y": "0"}, ["0; 0"]),
        ({"x": "x^2 + y^2 - 2", "y": "x*y - 1"}, ["1; 1", "-1; -1"]),
        ({"x": "x*log(a/x)"}, ["a"]),
        ({"x": "x*(a*exp(-x) - 1)"}, ["0", "log(a)"]),
        ({"x": "1 - abs(x)"}, ["1", "-1"]),
        ({"x": "(x + 1)*log(x)"}, ["1"]),
        ({"x": "(x + a)*log(x)"}, ["1"]),
        ({"x": "(x + 1)*sqrt(x)"}, ["0"]),
        ({"x": "x*max(a - 1000, 0)*(1 - x)"}, ["0", "1"]),
        ({"x": "abs(x) + abs(y)", "y": "0"}, ["0; 0"]),
        ({"x": "min(x, 1000) - x/2"}, ["0", "2000"]),
        ({"x": "(y - x)*(y - min(x, 100))", "y": "0"}, ["x; x", "x; min(x, 100)"]),
        ({"x": "(y - x)*(y + abs(x - 99) - 99)", "y": "0"}, ["x; x", "x; 99 - abs(x - 99)"]),
    ],
)
def test_awkward_cases(equations, expected):
    assert_listed(Model(equations, {"a": 2}), expected)


def test_a_family_that_a_switch_cuts_short_says_where_it_ends():
    (ray,) = equilibria(Model({"x": "min(x, 100) - 100"}))
    assert ray.at(x=100) == {"x": 100} and ray.where == (sp.Symbol("x") - 100,)
    with pytest.raises(ValueError, match="only as far as x - 100 >= 0"):
        ray.at(x=99)


def test_an_equilibrium_on_the_wrong_side_of_its_switch_is_left_out():
    rates = {"S": "9 - S/10 - S*I/100", "I": "S*I/100 - I/5 - min(4*I/5, 1)"}
    found = [float(e.point["I"]) for e in equilibria(Model(rates))]
    assert sorted(found) == pytest.approx([-1, 0, *sorted(np.roots([1, -30, 50]))])
    rates["S"] = "12 - S/10 - S*I/100"  # now the point of the unsaturated case has I = 2 > 1.25
    assert 2 not in [e.point["I"] for e in equilibria(Model(rates))]


@pytest.mark.parametrize("seed", range(10))
def test_random_switches_against_every_point_of_a_grid(seed):
    draw, (x, y) = random.Random(seed), sp.symbols("x y")

    def factor():
        u, v = draw.choices([x, y, x - y, x - 100], k=2)
        return draw.choice([u, sp.Min(u, 100) - v, sp.Max(u, 0), sp.Abs(u) - v, sp.Max(u, v) - 100])

    rates = [factor() * factor(), draw.choice([sp.S.Zero, factor()])]
    found = equilibria(Model({x: rates[0], y: rates[1]}))
    for values in itertools.product(range(-200, 301, 50), repeat=2):
        point = {x: sp.S(values[0]), y: sp.S(values[1])}
        listed = any(
            [v.xreplace(point) for v in e.point.values()] == [*values]
            and all(limit.xreplace(point) >= 0 for limit in e.where)
            for e in found
        )
        assert listed == all(rate.xreplace(point) == 0 for rate in rates), (rates, values)


def test_a_cubic_stays_symbolic_and_real():
    budworm = Model({"x": "r*x*(1 - x/K) - x^2/(1 + x^2)"}, {"r": 0.5, "K": 10})
    found = equilibria(budworm)
    assert sp.latex(found[1].point["x"] ** 2).startswith(r"\operatorname{root}_{1}")
    for r, K in ((0.5, 10), (0.45, 12)):
        values = [float(at_params(budworm.with_params(r=r, K=K), e.point["x"])) for e in found]
        assert sorted(values) == pytest.approx(sorted(np.roots([r, -K * r, K + r, -K * r, 0])))


def test_a_switch_of_degree_17_agrees_with_the_search():
    switch = Model({"u": "3/(1 + v^4) - u", "v": "2.5/(1 + u^4) - v"})
    exact = sorted(float(e.point["u"]) for e in equilibria(switch, timeout=120))
    assert len(exact) == 3
    assert exact == pytest.approx(sorted(point["u"] for point in search_equilibria(switch, 60)))


def test_values_drop_complex_points_and_allow_fractional_powers():
    assert_listed(Model({"x": "x*(a - x^2)"}, {"a": -1}), ["0"], substitute=True)
    model = Model({"x": "a^q - b^q*x"}, {"a": 0.012, "b": 3, "q": 0.987654})
    (only,) = equilibria(model, substitute=True)
    assert float(only.point["x"]) == pytest.approx(0.004**0.987654)


@pytest.mark.parametrize("seed", range(12))
def test_random_systems_against_every_point_of_a_grid(seed):
    draw, states = random.Random(seed), sp.symbols("x y z")

    def factor():
        u, v = draw.choices(states, k=2)
        return draw.choice([u, u - 1, u + v - 1, u - v, u * v - 1, u * v - states[2]])

    rates = [factor() * factor() for _ in states]
    found = equilibria(Model(dict(zip(states, rates, strict=True))))
    assert all(is_zero([rate.subs(e.point, simultaneous=True) for rate in rates]) for e in found)
    for values in itertools.product(range(-1, 3), repeat=3):
        point = dict(zip("xyz", values, strict=True))
        members = (e.at(**{state: point[state] for state in e.free}) for e in found)
        assert (point in members) == all(rate.subs(point) == 0 for rate in rates)


def test_what_cannot_be_listed_is_refused_and_can_be_searched_for():
    model = Model({"x": "cos(x) - x"})
    with pytest.raises(AlgebraError, match="cannot list"):
        equilibria(model)
    assert search_equilibria(model, 60) == [{"x": pytest.approx(0.7390851332151607)}]
    with pytest.raises(ValueError, match="depend on the time"):
        equilibria(Model({"x": "t - x"}))
