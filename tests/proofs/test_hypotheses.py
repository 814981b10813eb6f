"""Each hypothesis of each rule, with a theorem on which only that hypothesis stops a wrong verdict.

These ask the prover itself. No search comes before a proof here, and no second opinion after it.
"""

import random
from dataclasses import replace

import numpy as np
import pytest
import sympy

from lvlib import Model
from lvlib._algebra.evaluation import is_true
from lvlib._model import paper_of, read_claim
from lvlib._prover import settle
from lvlib._prover.enclosure import enclose
from lvlib._prover.setting import Setting
from lvlib._prover.settle import PROPERTIES, Direction
from lvlib._prover.spectra import Block
from lvlib._verdicts.context import ClaimContext
from lvlib._verdicts.theorems.verdict import _stated

GLOBAL = "globally stable"
SIS = "1 - b*x*y - x + a*y; b*x*y - (a + 1)*y"
TWO_DOSES = "1 - b*x*y - 2*x + w; b*x*y - 2*y; x - 2*z; z - 2*w"


def stated(rates, at=0, infected="", given=(), **keys):
    """A theorem on x, y and so on, whose parameters are a and b. By default the point is stable."""
    rates = dict(zip("xyzwv", rates.split(";"), strict=False))
    point = dict(zip(rates, at if isinstance(at, tuple) else (at,) * 5, strict=False))
    plan = {"infected": list(infected), "at": keys.pop("healthy", point)} if infected else None
    plan = plan and plan | ({"new_infections": keys.pop("new")} if "new" in keys else {})
    if not {"region", "endemic_points"} & {*keys}:
        keys = {"at": point, "stability": "stable"} | keys
    tables = {"r0": plan, "ranges": keys.pop("ranges", None)}
    paper = paper_of(Model(rates, {"a": 2, "b": 1}), tables)
    return _stated(ClaimContext(paper, read_claim(paper, keys | {"given": given}), 60))


def proof(theorem, truth=True):
    subject = PROPERTIES[theorem.topic](Setting(theorem, 60))
    return Direction(subject, truth)._prove(60).proof


def table(**rows):
    return pytest.mark.parametrize(("rates", "keys"), rows.values(), ids=rows)


def threshold(infected, at=(1, 0, 0, 0), **keys):
    return {"infected": infected, "at": at, "given": "R0 < 1"} | keys


@table(
    real=("(x - sqrt(b - a))*(b - a)", {"at": "sqrt(b - a)", "given": "a > b"}),
    at_rest=("1 - x", {}),
    smooth=("-x + 2*abs(x)", {}),
    smooth_at_a_switch=("-x + 1.5*max(x, 0)", {}),
    minors_need_metzler=("-x - 3*y; 3*x + 2*y", {}),
    zero_needs_a_family=("x^2; -y", {}),
    family_has_a_dimension_for_each_zero=("y; 0", {}),
    family_passes_through_the_point=("x^2*(1 - y); -y*(1 - y)", {}),
    family_reaches_the_point=("x^2*max(1 - x/a, 0)", {}),
    a_node_has_eigenvalues=("0", {"stability": "unstable node"}),
    a_centre_has_eigenvalues=("0; 0", {"stability": "centre"}),
    r0_is_taken_at_the_point=("0; b*x*y - y", threshold("y", (2, 0), healthy={"x": 1})),
    r0_has_no_other_source=("1 - x; b*x*y - y + 4*z; y - z", threshold("y")),
    r0_has_no_negative_gain=(
        "1 - x; (b - a)*x*w - y; y - z; z - w",
        threshold("yzw", new={"y": "(b - a)*x*w"}),
    ),
    r0_has_positive_minors=("1 - x; b*x*y + a*y - y", threshold("y")),
    r0_has_no_negative_transfer=("1 - x; b*x*y - y - 9*w; y - z; z - w", threshold("yzw")),
    escape_is_not_to_negative_states=("-x^2", {"stability": "unstable"}),
    escape_is_outwards=("(1 - x)^3", {"at": 1, "stability": "unstable"}),
    escape_has_no_lower_terms=("x^3 - 2*x^2*y; x - y", {"stability": "unstable"}),
)
def test_a_false_local_theorem_is_not_proved(rates, keys):
    assert not proof(stated(rates, **keys))


def test_the_quintic_that_only_a_hurwitz_determinant_shows_unstable():
    """Its roots are near 0.1 ± i, 0.1 ± 2i and -3, and it has no factors."""
    rates = "y; z; w; v; -12.2*x - 1.04*y - 14.2*z - 3.86*w - 2.6*v"
    assert not proof(stated(rates))
    assert proof(stated(rates, stability="unstable"))


@pytest.mark.parametrize("degree", range(2, 8))
def test_the_signs_of_a_polynomial_agree_with_its_roots(degree):
    draw, answers = random.Random(degree), set()
    for order in [sympy.S.One, sympy.S.One, sympy.Rational(4, 5)] * 40:
        pairs = [complex(draw.gauss(-0.1, 0.3), draw.uniform(0, 3)) for _ in range(degree // 2)]
        roots = [*pairs, *np.conj(pairs), *[draw.gauss(-1, 1)] * (degree % 2)]
        test = Block((), tuple(map(sympy.Rational, np.poly(roots).real[1:]))).stable(order)
        stable = bool(np.abs(np.angle(roots)).min() > order * np.pi / 2)
        assert not is_true(test.no if stable else test.yes, {}), roots
        answers.add(stable)
    assert answers == {True, False}


@table(
    rate_points_inward=("x - 1", {"region": "x >= 0"}),
    rate_extends_to_the_face=("-y/(1 + a/x) - 1; 0", {"region": "x >= 0"}),
    rate_is_defined_on_the_face=("-y/x; 0", {"region": "x >= 0"}),
    logarithm_is_defined_on_the_face=("log(x)", {"region": "x >= 0"}),
    rate_is_defined_on_a_side=("1/(1 - x)", {"region": "x <= 1"}),
    pole_is_not_reached=("-x/(x + y); -y/(x + y)", {"region": "x >= 0"}),
    pole_is_not_reached_by_a_function=("-x*exp(1/x)", {"region": "x >= 0"}),
    pole_has_positive_weights=("y/(x - y); y/(x - y)", {"region": "x >= 0"}),
    equations_do_not_end_on_the_face=("sqrt(x) - 1", {"region": "x >= 0"}),
    solutions_are_unique=("sqrt(abs(x - 1))", {"region": "x <= 1"}),
    roots_need_a_closed_region=("-sqrt(x)", {"region": "x > 0"}),
    faces_are_flat=("1", {"region": "(1 - x)^3 >= 0"}),
    other_states_stay_non_negative=("-1; x", {"region": "y >= 0"}),
    barrier_needs_a_closed_region=("sqrt(max(1 - x, 0))", {"region": "x < 1"}),
    barrier_needs_a_smooth_side=("1", {"region": "step(x - 1) <= 0.5"}),
    barrier_needs_a_linear_side_below_order_1=(
        "y - 2; 2 - x",
        {"region": "(x - 2)^2 + (y - 2)^2 >= 1", "order": 0.8},
    ),
    the_claim_is_not_assumed=("-1", {"region": "a*x >= -1"}),
    the_claim_is_not_assumed_in_a_power=("-1", {"region": "x^3 >= 0"}),
)
def test_a_false_region_is_not_proved(rates, keys):
    assert not proof(stated(rates, **keys))


@table(
    extension=("x*(1 - x) - y/(1 + a/x); -y", {"region": ["x >= 0", "y >= 0"]}),
    standard_incidence=("1 - x*y/(x + y) - x; x*y/(x + y) - y", {"region": ["x > 0", "y > 0"]}),
    vectors=("-b*x*z/(x + y); b*x*z/(x + y); y/(x + y) - z", {"region": "x >= 0"}),
    leslie_gower=("x*(1 - x - y); y*(1 - y/x)", {"region": ["x >= 0", "y >= 0"]}),
    gompertz=("x*log(a/x)", {"region": "x >= 0"}),
    repelling_pole=("a/x - 1", {"region": "x >= 0"}),
    root=("-sqrt(x); sqrt(x) - y", {"region": ["x >= 0", "y >= 0"]}),
)
def test_a_harmless_pole_or_root_leaves_the_orthant_invariant(rates, keys):
    assert proof(stated(rates, **keys))


def test_a_way_out_on_an_axis_is_at_a_positive_state():
    assert not proof(stated("x", region="x >= -1", iff="a < b"), truth=False)


@table(
    at_rest=("-x; 1 - y", {"lyapunov": "x"}),
    orthant_is_invariant=("-x - y - x^2; -y", {"lyapunov": "x + y"}),
    orthant_is_invariant_on_an_undefined_face=("-x - x^2 - y/(1 + 1/x) - y; -y", {}),
    other_states_only_follow=("-x; 2*z - y; 2*y - z", {"lyapunov": "x"}),
    other_states_decay=("-x; x", {"lyapunov": "x"}),
    function_is_convex=("-x + x^2*y; -y", {"lyapunov": "x/(1 + x) + y"}),
    function_rises_from_the_point=("x", {"lyapunov": "-x"}),
    function_is_least_at_the_point=("x; -y", {"lyapunov": "y^2 - x^2 + x*y"}),
    rate_is_never_positive=("x", {"lyapunov": "x"}),
    rate_is_definite=("x; -y", {"lyapunov": "x^2 + y^2"}),
    rate_stays_zero_only_at_the_point=("x*(1 - y); y*(x - 1)", {"at": 1}),
    total_is_below_a_line=("-x; x*y^2 - y", {}),
    total_has_a_loss=("1 + x - 4*x^2/((1 + x)*(1 + y)); -x*y/(1 + x)^3", {"at": (1, 0)}),
    a_negative_denominator_excludes_nothing=("-x/(-1 - x)", {}),
    bounds_are_strict=("x/(x + y) - x; y/(x + y) - y", {"at": 0.5}),
    infected_are_below_their_linearisation=(
        "1 - x - 9*x*y^2; 9*x*y^2 - y",
        {"infected": "y", "at": (1, 0)},
    ),
    linearisation_is_stable=("1 - x - 2*x*y; 2*x*y - y", {"infected": "y", "at": (1, 0)}),
    healthy_states_are_linear=(
        "8.5 - x - 34*x^2/(1 + x^4); -y",
        {"infected": "y", "at": (0.5, 0)},
    ),
)
def test_a_false_global_theorem_is_not_proved(rates, keys):
    assert not proof(stated(rates, stability=GLOBAL, **keys))


@table(
    lasalle=("1 - x*y; x*y - y", {"at": 1, "lyapunov": "x - log(x) + y - log(y)"}),
    limit_sets=(
        "1 - x - x*z; x*z - 2*y; y - z",
        {"at": (1, 0, 0), "infected": "yz", "lyapunov": "y + 2*z"},
    ),
)
def test_what_needs_order_1_is_not_proved_below_it(rates, keys):
    assert proof(stated(rates, stability=GLOBAL, **keys))[0].data["printed"]
    below = proof(stated(rates, stability=GLOBAL, order=0.8, **keys))
    assert not (below and below[0].data["printed"])


@pytest.mark.parametrize(
    ("rates", "function"),
    [
        (SIS, "-y"),
        (SIS, "x"),
        (SIS, "sin(x*y) - x^3"),
        (SIS, "y*((y - 0.5)^2 + 0.01)"),  # positive, but it rises as y falls through 0.4
        (SIS, "y*(1 - y)^2"),
        (f"{SIS}; -z", "z"),  # it says nothing of the infection
        ("1 - x; -y - b*x*y", "y + 1 - x"),  # it is lower at x > 1
        ("1 - x + z; -y; -2*z", "y*((y - 1)^2 + 0.01)"),  # x + y + z = 1 = x + z leaves no y
    ],
)
def test_a_wrong_function_is_not_certified(rates, function):
    plan = {"infected": "y", "at": (1, 0, 0), "given": "b < a + 1"}
    steps = proof(stated(rates, stability=GLOBAL, lyapunov=function, **plan))
    assert steps and not steps[0].data["printed"]


@table(
    rival_is_not_negative=("x*(1 - x)*(x + 1)", {"at": 1, "stability": GLOBAL}),
    rival_on_a_face_is_not_negative=("x*(1 - x)*(x + 1); -y", {"at": (1, 0), "stability": GLOBAL}),
    rival_on_a_face_attracts=("x*(a - x); -y", {"at": ("a", 0), "stability": GLOBAL}),
    rival_without_a_formula_attracts=(
        "x*(1 - x)*(exp(x) - x)",
        {"at": 1, "stability": GLOBAL},
    ),
    rival_exists=("-x*((exp(x) - x - 2)^2 + 1e-40)", {"stability": GLOBAL}),
    family_attracts=("-x*(x + y); -y*(x + y)", {"stability": GLOBAL}),
    exit_is_inside_the_other_sides=("y - x; x - y", {"region": ["x <= a", "y <= a"]}),
    exit_is_at_a_smooth_side=("x - x^2", {"region": "min(x, 2*x) >= 0"}),
    pole_is_reached_first=("-y/x; -y/x^2", {"region": "x >= 0"}),
    pole_attracts=("1/x - 1", {"region": "x >= 0"}),
    endemic_point_is_positive=(
        "x*(b*exp(-x) - x - a)",
        {"endemic_points": 0, "infected": "x", "given": "b < a"},
    ),
    whole_power_is_real=("(1 - b)^a - x", {"at": "(1 - b)^a", "given": "a == 2"}),
    zero_to_the_zero_is_real=("x*(x^a - 2)", {"given": "a == 0", "ranges": {"a": (0, 2)}}),
    boundary_is_left_out=("(b - a)*x", {"iff": "a >= b"}),
)
def test_a_true_theorem_is_not_refuted(rates, keys):
    assert not settle(stated(rates, **keys), 20).counterexample


@table(
    box=(TWO_DOSES, {"at": ("4/7", 0, "2/7", "1/7"), "lyapunov": "y", "given": "b < 7/2"}),
    total=(SIS, {"at": (1, 0), "lyapunov": "y", "given": "b < a + 1"}),
    hosts=(
        "1 - x - b*x*y + y; b*x*y - 2*y; 9 - z - z*y",
        {"at": (1, 0, 9), "lyapunov": "y", "given": "b < 2"},
    ),
)
def test_a_function_is_not_refuted_outside_the_attracting_set(rates, keys):
    theorem = stated(rates, stability=GLOBAL, infected="y", **keys)
    assert not settle(replace(theorem, topic="lyapunov"), 20).counterexample
    assert proof(theorem)[0].data["printed"]


def test_a_function_is_not_refuted_where_a_wider_bound_may_hold():
    """x can pass its value at the point, but never a/b, beyond which y would rise."""
    rates = "1 - b*x*y - 2*x + a*y; b*x*y - (a + 1)*y; x - z"
    theorem = stated(rates, (0.5, 0, 0.5), "y", "R0 < 1", stability=GLOBAL, lyapunov="y")
    assert not settle(replace(theorem, topic="lyapunov"), 20).counterexample


def test_a_function_is_refuted_although_bounds_leave_no_positive_states():
    theorem = stated("1 - x + z; 3*w - y; -2*z; -4*w", (1, 0, 0, 0), stability=GLOBAL, lyapunov="y")
    assert settle(replace(theorem, topic="lyapunov"), 20).counterexample.reason == "rises"


def test_a_function_is_not_refuted_beyond_a_carrying_capacity():
    def refutation(function):
        rates = "x*(1 - x - y); y*(x - 0.5)"
        theorem = stated(rates, 0.5, stability=GLOBAL, lyapunov=function)
        return settle(replace(theorem, topic="lyapunov"), 20).counterexample

    assert not refutation("x + y - log(x)/2 - log(y)/2 - max(x - 1, 0)^3")
    assert refutation("x + y - log(x)/2 - log(y)/2 - max(x - 0.6, 0)^3")


@table(
    logarithm=("log(x)", {"region": "x >= 0"}),
    quotient=("1 - y/x; -y", {"region": ["x >= 0", "y >= 0"]}),
    finite_limit=("x*log(a/x) - b", {"region": "x > 0"}),
)
def test_a_fall_into_a_pole_refutes_a_region(rates, keys):
    assert settle(stated(rates, **keys), 20).counterexample.reason == "pole"


@pytest.mark.parametrize(
    "condition",
    ["max(a - b, 0) > 0", "abs(a - b) > b - a", "sqrt((a - b)^2) > b - a", "step(a - b) > 0"],
)
def test_only_a_thin_boundary_is_left_out_of_an_equivalence(condition):
    always = stated("a - b*x", at="a/b", iff=condition)
    assert not proof(always, truth=False)
    assert settle(always, 20).counterexample.converse
    assert proof(stated("(b - a)*x", iff=condition), truth=False)


@pytest.mark.parametrize(
    ("rates", "guess", "exists"),
    [
        ("exp(x) - 2; -y", (0.7, 0), True),
        ("exp(x) - 2; x - y", (0.7, 0), False),  # y does not stay at zero
        ("(x - 1)^2 + 1e-40; -y", (1.1, 0), False),
        ("exp(x) - 2; -y*log(x - 1)", (0.7, 0), False),  # a rate has no value there
    ],
)
def test_a_box_holds_an_equilibrium(rates, guess, exists):
    values = dict(zip(sympy.symbols("x y"), map(sympy.Rational, guess), strict=True))
    assert bool(enclose(Setting(stated(rates), 60), values)) == exists
