"""Textbook theorems, typed as a referee might type them."""

import pytest
import sympy

from lvlib import Model, check_theorem
from lvlib._algebra.roots import Root
from lvlib._analysis import with_moving_point
from lvlib.notebook import Review

GLOBAL = "globally stable"
SIR = Model(
    {"S": "L - b*S*I - m*S", "I": "b*S*I - (g + m)*I"}, {"b": 0.0005, "g": 0.1, "m": 0.024, "L": 20}
)
E0 = {"S": "L/m", "I": 0}


def infected(**healthy):
    return {"infected": ["I"], "at": {"I": 0, **healthy}}


@pytest.mark.parametrize("typed", [833.3, "20/m"])
@pytest.mark.parametrize(
    ("claim", "expected"),
    [
        ({"at": E0, "stability": "stable", "iff": "R0 < 1"}, "holds"),
        ({"at": E0, "stability": "stable", "given": "R0 < 1.01"}, "fails"),
        ({"endemic_points": 1, "iff": "R0 > 1"}, "holds"),
        ({"sensitivity": {"L": 1}}, "holds"),
        ({"sensitivity": {"L": 0}}, "fails"),
    ],
)
def test_a_disease_free_point_in_numbers_moves_with_the_parameters(typed, claim, expected):
    assert check_theorem(SIR, r0=infected(S=typed), **claim).verdict == expected


def test_a_printed_r0_at_other_values_is_taken_at_their_disease_free_point(tmp_path):
    (path := tmp_path / "sir.toml").write_text(
        'format = 1\nequations = { S = "L - b*S*I - S", I = "b*S*I - 2*I" }\n'
        'params = { L = 10, b = 1 }\nr0 = { infected = ["I"], at = { S = 10 } }\n'
    )
    review = Review(path)
    assert review.holds(r0=10, params={"L": 20})
    assert not review.holds(r0=5, params={"L": 20})


def test_a_point_that_is_near_no_equilibrium_stays_as_it_is():
    assert with_moving_point(SIR, infected(S=800))["at"]["S"] == 800


def test_on_a_family_a_number_is_read_as_the_point_of_the_theorem():
    model = Model({"S": "-b*S*I/N", "I": "b*S*I/N - g*I"}, {"b": 0.5, "g": 0.1, "N": 1000})
    claim = {"at": {"S": "N", "I": 0}, "stability": "unstable", "iff": "R0 > 1"}
    assert check_theorem(model, r0=infected(S=1000), **claim).verdict == "holds"


def test_values_at_which_r0_is_not_defined_refute_nothing():
    births = Model({"S": "1 - S - b*S*I", "I": "b*S*I + p*I - g*I"}, {"b": 1, "p": 0.5, "g": 2})
    claim = {"r0": infected(S=1), "at": {"S": 1, "I": 0}, "stability": "stable"}
    true = check_theorem(births, given="R0 < 1", **claim)
    assert true.verdict == "holds"
    assert "is defined" in true.reading
    false = check_theorem(births, given="R0 < 1.01", **claim)
    assert false.counterexample["params"]["p"] < false.counterexample["params"]["g"]


@pytest.mark.parametrize(
    ("index", "expected"), [("-g/(g + m)", "holds"), ("-25*m/(6*(g + m))", "corrected")]
)
def test_an_index_that_is_a_formula_is_tested_as_one(index, expected):
    assert check_theorem(SIR, r0=infected(S="L/m"), sensitivity={"g": index}).verdict == expected


def test_the_slope_of_a_root_is_that_of_its_closed_form():
    a = sympy.Symbol("a")
    slope = Root(0, 2, 0, 0, -a).diff(a).subs(a, 16)
    assert float(slope) == pytest.approx(float(sympy.cbrt(a / 2).diff(a).subs(a, 16)))


def test_powers_of_products_are_known_for_what_they_are():
    rates = {"S": "L^0.8 - b*S*I - m^0.8*S", "I": "b*S*I - g*I"}
    model, point = Model(rates, SIR.params), {"S": "(L/m)^0.8", "I": 0}
    claim = {"r0": infected(S="L^0.8/m^0.8"), "at": point, "stability": "stable"}
    assert check_theorem(model, iff="R0 < 1", **claim).verdict == "holds"
    assert check_theorem(model, iff="b*L < g*m", **claim).verdict == "fails"


COMPETITION = {"x": "r*x*(1 - x - a*y)", "y": "y*(1 - y - b*x)"}
HOLLING = {"x": "r*x*(1 - x) - x*y/(a + x)", "y": "x*y/(a + x) - b*y"}


@pytest.mark.parametrize(
    ("rates", "point", "true", "false"),
    [
        (COMPETITION, ("(1 - a)/(1 - a*b)", "(1 - b)/(1 - a*b)"), ["a < 1", "b < 1"], "a*b < 1"),
        (COMPETITION, (1, 0), ["a < 1", "b > 1"], "b > 1"),
        (HOLLING, (1, 0), "1/(a + 1) < b", "1/(a + 2) < b"),
    ],
)
def test_global_stability_of_two_species(rates, point, true, false):
    model = Model(rates, {"r": 2, "a": 0.5, "b": 0.9})
    claim = {"at": dict(zip("xy", point, strict=True)), "stability": GLOBAL, "timeout": 60}
    assert check_theorem(model, given=true, **claim).verdict == "holds"
    assert check_theorem(model, given=false, **claim).verdict == "fails"


@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        ({"stability": "stable"}, "fails"),
        ({"stability": GLOBAL}, "fails"),
        ({"stability": "stable", "given": "a > 2"}, "untestable"),
        ({"stability": "stable", "ranges": {"a": (2, 3)}}, "untestable"),
    ],
)
def test_a_centre_is_refuted_at_the_models_values_only_if_they_meet_the_conditions(keys, expected):
    model = Model({"x": "a*x - x*y", "y": "x*y - y"}, {"a": 1})
    assert check_theorem(model, at={"x": 1, "y": "a"}, **keys).verdict == expected


def seiar():
    contact = "b*S*(I + A/2)/(S + E + I + A + R)"
    rates = {
        "S": f"1 - {contact} - S",
        "E": f"{contact} - 3*E",
        "I": "E - (g + 1)*I",
        "A": "E - 2*A",
        "R": "g*I + A - R",
    }
    plan = {"infected": ["E", "I", "A"], "at": {"S": 1, "R": 0}}
    point = dict.fromkeys(rates, 0) | {"S": 1}
    return {"model": Model(rates, {"b": 1, "g": 1}), "r0": plan, "at": point, "stability": GLOBAL}


@pytest.mark.parametrize("order", [1, 0.8])
def test_with_standard_incidence_the_infection_dies_out_from_every_start(order):
    claim = check_theorem(**seiar(), given="R0 < 1", order=order, timeout=60)
    assert claim.verdict == "holds"
    assert "comparison principle" in claim.finding
    assert check_theorem(**seiar(), given="R0 < 1.01", order=order).verdict == "fails"
