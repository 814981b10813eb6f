import random

import numpy as np
import pytest
import sympy as sp

from lvlib import Model, check_theorem, r0, stability
from lvlib._algebra import at_params
from lvlib._analysis import other_splits, sensitivity_indices, with_moving_point
from lvlib._model import expression

RATES = {"a": 0.6, "b": 0.9, "g": 0.2, "m": 0.1, "u": 0.3, "N": 50}
TEXTBOOK = [
    ({"S": "-b*S*I/N", "I": "b*S*I/N - g*I"}, {"S": "N"}, "b/g"),
    ({"S": "-b*S*I/N", "I": "I*(b*S/N - g - m)"}, {"S": "N"}, "b/(g + m)"),
    ({"I": "b*I*(1 - I/N) - g*I"}, {}, "b/g"),
    ({"I": "(1 - u)*b*I*(N - I) - g*I"}, {}, "(1 - u)*b*N/g"),
    ({"I": "b*I - a*I^2 - g*I"}, {}, "b/g"),
    ({"E": "b*(N - E - I)*I/N - (a + m)*E", "I": "a*E - g*I"}, {}, "a*b/((a + m)*g)"),
    ({"E": "b*I*(1 - I) - a*E/(1 + E)", "I": "a*E/(1 + E) - g*I"}, {}, "b/g"),
    ({"P": "0", "I": "b*I*(1 - I) - a*I*P - g*I"}, {"P": 1}, "b/(a + g)"),
    ({"H": "a*V*(1 - H) - g*H", "V": "b*H*(1 - V) - m*V"}, {}, "sqrt(a*b/(g*m))"),
    ({"I": "a*I*(1 - I) - g*I", "J": "b*J*(1 - J) - m*J"}, {}, "max(a/g, b/m)"),
    ({"S": "0", "I": "b*S*I - u*b*S*I - g*I"}, {"S": 1}, "(1 - u)*b/g"),
    ({"S": "-(b - u)*S*I", "I": "(b - u)*S*I - g*I"}, {"S": 1}, "(b - u)/g"),
    ({"S": "-b*S*I", "I": "b*S*I - (g + m*(S + I))*I"}, {"S": 2}, "2*b/(g + 2*m)"),
    ({"S": "0", "I": "b*S*I/(1 + a*S) - g*I"}, {"S": 1}, "b/((1 + a)*g)"),
    ({"S": "0", "I": "b*S*(1 - exp(-a*I)) - g*I"}, {"S": 1}, "a*b/g"),
    ({"S": "0", "I": "b*S*I*exp(-a*I) - g*I"}, {"S": 1}, "b/g"),
    ({"S": "0", "I": "b*S*I - g*I - (1 - u)*a*I/(1 + I)"}, {"S": 1}, "b/(g + (1 - u)*a)"),
    ({"S": "0", "I": "b*S*I - g*I - min(a*I, a*N)"}, {"S": 1}, "b/(g + a)"),
    ({"S": "0", "I": "b*max(N - 15, 0)*S*I - g*I"}, {"S": 1}, "b*max(N - 15, 0)/g"),
    ({"S": "0", "R": "0", "I": "0.5*S*I/(S + I + R) - 0.1*I"}, {"S": 3, "R": 1}, "15/4"),
    ({"S": "0", "I": "3*S*I/(1 + I) - I - I/(2 + I)"}, {"S": 1}, "2"),
    ({"S": "0", "V": "0", "I": "(S + V/2)*I/(S + V + I) - I/4"}, {"S": 1, "V": 1}, "3"),
    ({"S": "0", "Y": "0", "I": "I*(S - 1 - Y)"}, {"S": 6, "Y": 1}, "3"),
    ({"V": "0", "I": "b*(N - I - (1 - u)*V)*I - g*I"}, {"V": 10}, "b*(N - 10 + 10*u)/g"),
    (
        {"S": "0", "V": "0", "I": "b*(S + u*V)*I/(S + V + I) - g*I"},
        {"S": 1, "V": 2},
        "b*(1 + 2*u)/(3*g)",
    ),
    (
        {"S": "0", "I": "S*(b*I + m*H) - a*I/(1 + I)", "H": "u*a*I/(1 + I) - g*H"},
        {"S": 1},
        "b/a + m*u/g",
    ),
    (
        {"S": "0", "I": "b*S*(I + H) - g*I - a*I*(1 - H/N)", "H": "a*I*(1 - H/N) - m*H"},
        {"S": 1},
        "b*(1 + a/m)/(g + a)",
    ),
    (
        {"T": "-b*T*V", "I": "b*T*V - g*I", "V": "N*g*I - b*T*V - m*V"},
        {"T": 1},
        "b*N/(b + m)",
    ),
    (
        {"S": "0", "E": "(1 - u)*b*S*I - a*E", "I": "u*b*S*I + a*E - g*I"},
        {"S": 1},
        "b/g",
    ),
    (
        {"H": "a*V*(1 - H) - g*H", "A": "u*V*(1 - A) - A", "V": "b*(H + A)*(1 - V) - m*V"},
        {},
        "sqrt(a*b/(g*m) + u*b/m)",
    ),
]
INHIBITED = {"S": "1 - S", "I": "b*S*I - I - J", "J": "4*I - J/4"}  # R0 = b/17; unstable if b > 5/4


def number(model, healthy):
    infected = [state for state in model.states if state not in healthy]
    return r0(model, infected, at=healthy | dict.fromkeys(infected, 0))


def other_values(model, count):
    draw = random.Random(0)
    for _ in range(count):
        values = {name: round(draw.uniform(0.1, 3), 2) for name in "abgm"}
        yield model.with_params(**values, u=draw.uniform(0, 0.1), N=draw.choice([12, 40]))


@pytest.mark.parametrize("spell", [sp.S, sp.expand, sp.factor], ids=["typed", "expand", "factor"])
@pytest.mark.parametrize(("equations", "healthy", "formula"), TEXTBOOK)
def test_r0_of_textbook_models_in_any_spelling(equations, healthy, formula, spell):
    typed = Model(equations, RATES)
    model = Model({state: spell(rate) for state, rate in typed.equations.items()}, RATES)
    found, expected = number(model, healthy), expression(model, formula)
    assert not found.as_typed
    assert float(found) == pytest.approx(float(at_params(model, expected)))
    for other in other_values(model, 4):
        assert float(at_params(other, found.formula)) == pytest.approx(
            float(at_params(other, expected))
        )


@pytest.mark.parametrize("groups", [2, 3])
def test_the_formula_for_mixing_groups_is_the_largest_eigenvalue_at_any_values(groups):
    rates = {
        "x": "(a*x + u*y + m*z)*(1 - x) - g*x",
        "y": "(m*x + b*y + u*z)*(1 - y) - y",
        "z": "(u*x + a*y + b*z)*(1 - z) - m*z" if groups == 3 else "-z",
    }
    model = Model(rates, RATES)
    formula = number(model, {}).formula
    for other in other_values(model, 4):
        a, b, g, m, u, _ = other.params.values()
        matrix = np.array([[a, u, m], [m, b, u], [u, a, b]]) / [g, 1, m]
        radius = np.abs(np.linalg.eigvals(matrix[:groups, :groups])).max()
        assert float(at_params(other, formula)) == pytest.approx(radius)


def test_terms_that_can_be_counted_either_way_are_named():
    S, I, b, m = sp.symbols("S I b m")
    births = Model({"S": "-b*S*I", "I": "b*S*I + m*I - g*I"}, RATES)
    found = number(births, {"S": 1})
    assert (found.new_infections, found.doubtful) == ({"I": b * S * I}, {"I": m * I})
    (other,) = other_splits(births, ["I"], {"S": 1, "I": 0})
    assert sp.expand(other["I"]) == b * S * I + m * I
    seir = Model({"S": "-b*S*I", "E": "b*S*I - a*E", "I": "(1 - u)*a*E - g*I"}, RATES)
    assert not number(seir, {"S": 1}).doubtful


@pytest.mark.parametrize(
    ("rate", "expected"),
    [
        ("(S + V/2)*I/(S + V) - I/4", 3.2),
        ("I*((S + V/2)/(S + V) - 1/4)", 3.2),
        ("0.5*(S + 0.2*V)*I/(S + V + I) - 0.1*I", 3.4),
        ("0.5*I*(1 - I) - 0.25*I", 2),
        ("0.2*I*(1 - I) - 0.5*I", 0.4),
        ("0.5*I*(1000 - I - V)/1000 - 0.25*I", 1.2),
        ("0.5*S*I/(1 + S + I) - 0.25*I - 0.1*I/(1 + I)", 0.5 * 600 / 601 / 0.35),
    ],
)
def test_where_numbers_cancel_the_terms_are_taken_as_typed(rate, expected):
    found = number(Model({"S": "0", "V": "0", "I": rate}), {"S": 600, "V": 400})
    assert found.as_typed
    assert (found, float(found.formula)) == pytest.approx((expected, expected))


def test_infection_by_the_exposed_is_not_set_off_against_their_progress():
    found = number(Model({"E": "0.2*(1 - E - I)*(I + E/4) - 0.2*E", "I": "0.2*E - I"}), {})
    assert found.as_typed
    assert found == pytest.approx(0.2 / 4 / 0.2 + 0.2)


def test_a_rate_too_long_to_multiply_out_is_refused():
    model = Model({"S": "0", "I": "I*(S + I + a + b + g + m)^60 - I"}, RATES)
    with pytest.raises(ValueError, match="too many terms"):
        number(model, {"S": 1})


def test_r0_choices_and_refusals():
    model = Model({"S": "m*(1 - S) - b*S*I", "I": "b*S*I + m*I - g*I"}, RATES)
    free = {"S": 1, "I": 0}
    assert r0(model, ["I"], free) == pytest.approx(9)
    assert r0(model, ["I"], free, new_infections={"I": "b*S*I + m*I"}) == pytest.approx(5)
    assert r0(model.with_params(b=0), ["I"], free) == 0
    with pytest.warns(UserWarning, match="not an equilibrium"):
        r0(model, ["I"], {"S": 0.5, "I": 0})
    with pytest.raises(ValueError, match="not disease-free"):
        r0(model, ["I"], {"S": 1, "I": 1})
    with pytest.raises(ValueError, match="do not die out"):
        r0(model.with_params(m=1), ["I"], free)
    with pytest.raises(ValueError, match="unknown state"):
        r0(model, ["E"], free)


@pytest.mark.parametrize(("healthy", "index"), [(1000, 0), (600, -1)])
def test_a_whole_population_in_numbers_moves_with_its_size(healthy, index):
    model = Model({"S": "-b*S*I/N", "I": "b*S*I/N - g*I"}, {"b": 0.5, "g": 0.25, "N": 1000})
    plan = with_moving_point(model, {"infected": ["I"], "at": {"S": healthy, "I": 0}})
    assert sensitivity_indices(model, **plan) == pytest.approx({"b": 1, "g": -1, "N": index})


@pytest.mark.parametrize(
    ("equations", "healthy", "words"),
    [
        (
            {"S": "1 - S", "R": "I - R", "I": "S*I/2 - I + R"},
            {"S": 1, "R": 0},
            "R is not listed as infected, yet it feeds I",
        ),
        (INHIBITED, {"S": 1}, "V is not an M-matrix, as more J lowers the rate of I"),
        ({"S": "S - 1", "I": "S*I/2 - I"}, {"S": 1}, "even without infection"),
    ],
)
def test_r0_says_when_it_is_no_threshold(equations, healthy, words):
    model = Model(equations, {"b": 1.5})
    with pytest.warns(UserWarning, match=f"need not be a threshold: {words}"):
        found = number(model, healthy)
    point = dict.fromkeys(model.states, 0) | healthy
    assert found < 1 and stability(model, point).verdict == "unstable"
    assert len(found.unmet_conditions) == 1


def test_a_line_of_disease_free_points_meets_the_conditions():
    model = Model({"S": "-b*S*I", "I": "b*S*I - g*I", "R": "g*I"}, RATES)
    assert number(model, {"S": 1, "R": 0}).unmet_conditions == ()


def test_the_threshold_theorem_is_not_used_unless_v_is_an_m_matrix():
    """The claim is false only for 5/4 < b < 1.2501, where no search by sampling would look."""
    point = {"S": 1, "I": 0, "J": 0}
    claim = check_theorem(
        Model(INHIBITED, {"b": 1}),
        r0={"infected": ["I", "J"], "at": point},
        at=point,
        stability="stable",
        given=["R0 < 1", "b < 1.2501"],
        timeout=120,
    )
    assert claim.verdict == "fails" and claim.counterexample["params"]["b"] > 1.25


def test_the_threshold_theorem_is_not_used_unless_the_infected_die_out_by_themselves():
    """Where m > 1/3 the formula for R0 is negative, so below 1, and yet I grows.

    The condition leaves only a sliver of such values, where no search by sampling would look.
    """
    point = {"S": 1, "I": 0}
    claim = check_theorem(
        Model({"S": "1 - S", "I": "b*S*I + 3*m*I - I"}, {"b": 0.5, "m": 0.1}),
        r0={"infected": ["I"], "at": point},
        at=point,
        stability="stable",
        given=["R0 < 1", "m < 0.33334"],
        timeout=120,
    )
    assert claim.verdict == "holds" and "only values at which $R_0$ is defined" in claim.reading
