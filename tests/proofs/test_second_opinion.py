"""The numerical checker, against a prover made to go wrong. No false verdict may come out."""

import random

import pytest
import sympy

from lvlib import Model, check_theorem
from lvlib._model import paper_of, read_claim
from lvlib._prover import Counterexample, Outcome, Step
from lvlib._verdicts.context import ClaimContext
from lvlib._verdicts.second_opinion import Checker, Conclusion
from lvlib.errors import FaultWarning
from lvlib.notebook import Review

VERDICT = "lvlib._verdicts.theorems.verdict"
GLOBAL = "globally stable"
PROVED = Conclusion(everywhere=True, proved=True)


def model(rates, **params):
    return Model(dict(part.strip().split("' = ") for part in rates.split(";")), params)


def at_origin(system, words, **keys):
    return system, {"at": dict.fromkeys(system.states, 0), "stability": words, **keys}


def opinion(theorem, said):
    system, keys = theorem
    keys = {"given": []} | keys
    paper = paper_of(system, {"r0": keys.pop("r0", None), "ranges": None})
    return Checker(ClaimContext(paper, read_claim(paper, keys), 60)).opinion(said)


def refuted(theorem, start=None, function=None, **changed):
    """The conclusion that the theorem, or its function, fails at these values."""
    system, _ = theorem
    run = start and {"y0": dict(zip(system.states, start, strict=True))}
    example = {"params": system.params | changed, "point": None, "run": run}
    return Conclusion(everywhere=True, function=function, counterexample=example)


SIS = model("S' = L - b*S*I - m*S + g*I; I' = b*S*I - (g + m)*I", L=1, b=0.01, m=0.1, g=0.2)
HEALTHY = {"at": {"S": "L/m", "I": 0}, "r0": {"infected": ["I"], "at": {"S": "L/m"}}}
DIES_OUT = HEALTHY | {"stability": GLOBAL, "given": "R0 < 1"}
SWITCHED_OFF = model("x' = r*x^2*max(1 - x/K, 0)", r=1, K=1)
TWO_STAGES = model("J' = -(a + m)*J*(J + A); A' = (a*J - n*A)*(J + A)", a=1, m=0.1, n=0.5)
CHAIN = model("x' = -a*x; y' = a*x - a*y; z' = a*y - a*z", a=1)
DOSES = model(
    "S' = L - b*S*I - (m + f)*S + w*W; V' = f*S - (m + k)*V; W' = k*V - (m + w)*W;"
    "I' = b*S*I - (g + m)*I",
    **{"L": 1, "b": 0.05, "m": 0.1, "f": 0.2, "k": 0.2, "w": 0.1, "g": 0.2},
)
SHARES = {"S": "(m+k)*(m+w)", "V": "f*(m+w)", "W": "f*k"}
DOSED = {x: f"L*{share}/((m+f)*(m+k)*(m+w) - f*k*w)" for x, share in SHARES.items()}
TWO_DOSES = (
    DOSES,
    DIES_OUT | {"at": DOSED | {"I": 0}, "r0": {"infected": ["I"], "at": DOSED}, "lyapunov": "I"},
)
HARVEST = "x' = x*(1 - x) - y/(1 + k/x) - h; y' = y/(1 + k/x) - y/2"
QUINTIC = "u' = a*u/10 + v; v' = a*v/10 - u; x' = a*x/10 + 2*y; y' = a*y/10 - 2*x; z' = -3*z"
RIVAL = model("I' = b*exp(4*I)*I*(1 - I) - g*I", b=0.5, g=1)

FALSE_THEOREMS = {
    "an undefined face": (model(HARVEST, k=1, h=0.3), {"region": ["x >= 0", "y >= 0"]}),
    "a logarithm on a face": (model("x' = a*log(x)", a=1), {"region": "x >= 0"}),
    "a pole on a face": (model("x' = -a*y/x; y' = -y", a=1), {"region": "x >= 0"}),
    "a bound that is too low": (SIS, {"region": "S + I <= 0.99*L/m"}),
    "a rate that is switched off": at_origin(SWITCHED_OFF, "stable"),
    "a blow-up": at_origin(model("x' = -x + a*x^2*y; y' = -y", a=1), GLOBAL),
    "an unstable quintic": at_origin(model(QUINTIC, a=1), "stable"),
    "too high an order": at_origin(model("x' = x + y; y' = y - x"), "stable", order=0.51),
    "a rival inside": at_origin(RIVAL, GLOBAL, given="b < g"),
    "a rival on a face": (
        model("x' = x*(a - x)*(x - a/2)*(1 + y); y' = -y", a=1),
        {"at": {"x": "a", "y": 0}, "stability": GLOBAL},
    ),
    "endemic points": (RIVAL, {"endemic_points": 0, "r0": {"infected": ["I"], "at": {}}}),
    "a threshold that is off": (SIS, HEALTHY | {"stability": "stable", "given": "R0 < 1.5"}),
    "a point that moves": (SIS, {"at": {"S": 10, "I": 0}, "stability": "saddle"}),
    "a point that is not real": (SIS, {"positive": {"S": "sqrt(L - m)", "I": 1}}),
    "a negative point": (SIS, {"positive": {"S": "L - m", "I": 1}}),
    "an equation": at_origin(model("x' = (a - b)*x", a=1, b=3), "stable", given="a == 2*b"),
    "a star": at_origin(model("x' = -x; y' = -(1 + a)*y", a=1), "degenerate stable node"),
    "a focus": at_origin(model("x' = a*y - x; y' = -x - y", a=1), "node"),
}
TRUE_THEOREMS = {
    "a slow approach": at_origin(model("x' = -a*x^3", a=1), GLOBAL, order=0.2),
    "a low order": at_origin(model("x' = x + y; y' = y - x"), "stable", order=0.49),
    "a multiple root": (
        model("x' = a^3 - 3*a^2*x + 3*a*x^2 - x^3", a=1),
        {"at": {"x": "a"}, "stability": GLOBAL},
    ),
    "a rate that underflows": at_origin(model("x' = -a*x*exp(-x)", a=1), GLOBAL),
    "a rate that cancels": at_origin(model("x' = a*x*(tanh(x) - 1)", a=1), GLOBAL),
    "a large transient": at_origin(model("x' = -x + 1e6*a*y; y' = -y", a=1), GLOBAL),
    "the threshold itself": (SIS, DIES_OUT | {"given": "R0 == 1"}),
    "a face that is only approached": (model("x' = -a/(1 + 1/x)", a=1), {"region": "x >= 0"}),
    "a conserved total": (model("x' = y - a*x; y' = a*x - y", a=1), {"region": "x + y == a"}),
    "a Jordan block": at_origin(CHAIN, "degenerate stable node"),
    "a full Jordan block": at_origin(model("x' = a*y; y' = -a*x - 2*a*y", a=1), "stable node"),
}


@pytest.mark.parametrize("name", FALSE_THEOREMS)
def test_a_false_proof_is_contradicted(name):
    assert opinion(FALSE_THEOREMS[name], PROVED).contradicts


@pytest.mark.parametrize("name", TRUE_THEOREMS)
def test_a_true_theorem_is_not(name):
    assert not opinion(TRUE_THEOREMS[name], PROVED).finding


@pytest.mark.parametrize(
    ("function", "is_valid"), [("-I", False), ("S", False), ("sin(S*I) - S^3", False), ("I", True)]
)
def test_a_certified_function_must_fall(function, is_valid):
    said = Conclusion(everywhere=True, proved=True, function=True)
    assert opinion((SIS, DIES_OUT | {"lyapunov": function}), said).contradicts != is_valid


def test_a_function_need_fall_only_where_solutions_end_up():
    assert not opinion(TWO_DOSES, Conclusion(True, proved=True, function=True)).finding
    assert opinion(TWO_DOSES, refuted(TWO_DOSES, (7, 1, 1, 0.5), function=False)).contradicts


def test_a_claim_at_the_files_values_is_tried_there_though_they_are_negative():
    helping = model("x' = x*(1 - x - a*y); y' = y*(1 - y - b*x)", a=-0.5, b=-0.5)
    box = (helping, {"region": ["x <= 1", "y <= 1"]})
    assert not opinion(box, PROVED).finding
    assert opinion(box, Conclusion(True, at_file_values=True, proved=True)).contradicts


@pytest.mark.parametrize(
    ("theorem", "start", "changed"),
    [
        (at_origin(SWITCHED_OFF, "unstable"), None, {}),
        (at_origin(TWO_STAGES, GLOBAL), (1e-3, 5e-4), {}),  # the other equilibria are negative
        (at_origin(CHAIN, "degenerate stable node"), None, {}),
        ((SIS, DIES_OUT), (1, 1), {}),
        ((SIS, DIES_OUT), None, {"b": 5}),  # R0 is above 1
        (at_origin(CHAIN, "stable"), None, {"a": -1}),  # out of its range
        ((SIS, {"region": "S + I <= 2*L/m"}), (10, 10), {}),
        ((SIS, {"endemic_points": 0, "r0": HEALTHY["r0"]}), (5, 5), {}),
    ],
)
def test_a_false_counterexample_is_contradicted(theorem, start, changed):
    assert opinion(theorem, refuted(theorem, start, **changed)).contradicts


def test_an_endemic_point_on_a_face_is_a_counterexample():
    system = model("x' = -x^2; y' = y*(a - y)", a=1)
    theorem = (system, {"endemic_points": 0, "r0": {"infected": ["y"], "at": {"x": 0}}})
    assert not opinion(theorem, refuted(theorem, (1e-3, 1))).contradicts


def test_a_false_converse_and_a_false_vacuity_are_contradicted():
    theorem = (SIS, HEALTHY | {"stability": "stable", "iff": "R0 < 0.5"})
    assert not opinion(theorem, PROVED).contradicts
    assert opinion(theorem, Conclusion(True, proved=True, converse=True)).contradicts
    assert opinion((SIS, DIES_OUT), Conclusion(True, vacuous=True)).contradicts


@pytest.fixture
def prover_says(monkeypatch):
    def patch(outcome):
        monkeypatch.setattr(f"{VERDICT}.settle", lambda *_: outcome)
        monkeypatch.setattr(f"{VERDICT}.argument", lambda *_: ("Trust me.", {}))

    return patch


def test_a_disagreement_is_a_fault_and_no_verdict(prover_says, tmp_path):
    system, keys = FALSE_THEOREMS["a threshold that is off"]
    prover_says(Outcome(proof=(Step("algebra", {}),)))
    with pytest.warns(FaultWarning):
        claim = check_theorem(system, **keys)
    assert (claim.verdict, claim.is_fault) == ("untestable", True)
    assert "fault in lvlib" in claim.summary and "Trust me" not in claim.evidence
    (file := tmp_path / "m.toml").write_text('format = 1\nequations = { x = "x" }')
    with pytest.warns(FaultWarning), pytest.raises(ValueError, match="fault in lvlib"):
        Review(file).holds(at={"x": 0}, stability="stable", given=[])


def test_so_is_a_counterexample_that_does_not_show(prover_says):
    system, keys = at_origin(TWO_STAGES, GLOBAL)
    prover_says(Outcome(Counterexample({}, "family", False, {})))
    with pytest.warns(FaultWarning):
        claim = check_theorem(system, **keys)
    assert claim.is_fault and claim.counterexample is None


def test_what_it_finds_is_a_counterexample_only_once_the_prover_confirms_it(monkeypatch):
    from lvlib._verdicts.theorems.verdict import settle

    system, keys = FALSE_THEOREMS["a threshold that is off"]
    only_at_values = lambda theorem, t: settle(theorem, t) if theorem.fixed else Outcome()  # noqa: E731
    monkeypatch.setattr(f"{VERDICT}.settle", only_at_values)
    claim = check_theorem(system, **keys)
    R0 = sympy.sympify("b*L/m/(g + m)").subs(claim.counterexample["params"])
    assert claim.verdict == "fails" and 1 < R0 < 1.5
    monkeypatch.setattr(f"{VERDICT}.settle", lambda *_: Outcome())
    claim = check_theorem(system, **keys)
    assert (claim.verdict, claim.is_fault) == ("untestable", False)
    assert "the prover did not confirm" in claim.second_opinion


def random_theorem(seed):
    """On two species that grow or die, compete or help, and may be harvested or fed."""
    draw = random.Random(seed)

    def rate(x, y):
        meeting = draw.choice([f"{x}*{y}", f"{x}*{y}/(1 + {x})", f"{x}*min({y}, 1)"])
        extra = draw.choice(["", "", "", f"+ c*{y}", "- c"])
        growth = draw.choice(["a", "-a", "(a - b)", "-b"])
        return f"{growth}*{x} - {x}^2 {draw.choice('+--')} {draw.choice('bc')}*{meeting} {extra}"

    system = Model({"x": rate("x", "y"), "y": rate("y", "x")}, {"a": 1, "b": 2, "c": 0.5})
    keys = {"given": draw.choice([[], "a < b", ["a < b", "c < a"]]), "order": draw.choice([1, 0.8])}
    if draw.random() < 0.4:
        return system, keys | {"region": draw.choice(["x >= 0", "x <= a", ["x <= a", "y <= a"]])}
    return at_origin(system, draw.choice(["stable", "unstable", "saddle", GLOBAL, GLOBAL]), **keys)


def test_prover_and_checker_agree_on_random_theorems():
    theorems = map(random_theorem, range(30))
    claims = [check_theorem(system, timeout=2, **keys) for system, keys in theorems]
    assert not any(claim.is_fault for claim in claims)
    lines = [claim.second_opinion for claim in claims if claim.verdict != "untestable"]
    assert sum("nothing against it" in line for line in lines) >= 3
    assert sum("check confirms" in line for line in lines) >= 10
