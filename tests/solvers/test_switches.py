"""Rates that change on a date, written with `step` or in the ways that people write them."""

import re
from math import gamma, pi, sqrt

import numpy as np
import pytest
import sympy
from known_solutions import mittag_leffler
from scipy.special import erfcx

from lvlib import Model, SolverError, solve, sweep
from lvlib._solvers import pose
from lvlib._solvers.adaptive import _refine
from lvlib._solvers.equations import code_for
from lvlib._solvers.steps import take_steps
from lvlib._solvers.troughs import Formulation

pytestmark = pytest.mark.filterwarnings("error")
LOCKDOWN = Model({"y": "h*(step(t - a) - step(t - b)) - y"}, {"h": 3, "a": 2, "b": 2.5})
TANH_PULSE = "(tanh(1e6*(t - c)) - tanh(1e6*(t - c - w)))/2"


def lockdown(order, times, y0=1.0, a=2.0, b=2.5):
    """A linear equation's answers to its start and to each switch add up."""

    def relax(lag):
        if lag <= 0:
            return 1.0
        return erfcx(sqrt(lag)) if order == 0.5 else mittag_leffler(order, 1.0, lag)

    return np.array([y0 * relax(t) + 3 * (relax(t - b) - relax(t - a)) for t in times])


@pytest.mark.parametrize("order", [0.1, 0.5, 0.9, 1])
@pytest.mark.parametrize("y0", [1, 0])
def test_steps_against_mittag_leffler_sums(order, y0):
    times = [1, 2, 2 + 1e-12, 2 + 1e-6, 2.2, 2.5, 2.5 + 1e-9, 2.6, 9]
    for rtol in 1e-4, 1e-10:
        found = solve(LOCKDOWN, [y0], (0, 9), order=order, rtol=rtol, t_eval=times)["y"]
        exact = lockdown(order, times, y0)
        np.testing.assert_allclose(found, exact, rtol=100 * rtol, atol=1e-15)


@pytest.mark.parametrize("order", [0.5, 1])
@pytest.mark.parametrize(
    ("a", "b"), [(0, 4), (-3, 9), (1e-9, 9 - 1e-9), (4.5, 4.5), (0.3, 0.1 + 0.2), (5, 2), (9, 11)]
)
def test_switches_at_the_ends_outside_or_together(order, a, b):
    times = np.linspace(0, 9, 12)
    solution = solve(LOCKDOWN.with_params(a=a, b=b), [1], (0, 9), order=order)
    exact = lockdown(order, times, a=max(a, 0), b=b)
    np.testing.assert_allclose(solution(times)[0], exact, rtol=1e-6)
    assert np.all(np.diff(solution.t) > 0)


@pytest.mark.parametrize("method", [None, "RK23", "RK45", "DOP853", "Radau", "BDF", "LSODA"])
def test_every_adaptive_method_ends_a_step_at_each_switch(method):
    model = Model({"y": "step(t - 3000.25)*step(2*(3000.75 - t))"})
    solution = solve(model, [1], (-10, 3650), method=method)
    assert solution["y"][-1] == pytest.approx(1.5, rel=1e-7)
    assert all(np.abs(solution.t - switch).min() < 1e-12 for switch in (3000.25, 3000.75))


@pytest.mark.parametrize("order", [0.5, 1])
@pytest.mark.parametrize(("a", "b"), [(2, 2.5), (2.00037, 2.50081), (2.0002, 2.0005), (4e-4, 4)])
def test_pece_keeps_its_accuracy_through_switches(order, a, b):
    found = solve(
        LOCKDOWN.with_params(a=a, b=b), [1], (0, 5), order=order, method="pece", step=1e-3
    )
    times = [3, 5]
    error = 1e-6 if order == 1 else 5e-5
    np.testing.assert_allclose(found(times)[0], lockdown(order, times, a=a, b=b), atol=error)


def test_each_member_of_a_sweep_has_its_own_date():
    table = sweep(LOCKDOWN, [1], (0, 4), {"a": [0.5, 1.7, 2.4]}, order=0.5, t_eval=[2.45, 4])
    exact = [lockdown(0.5, [2.45, 4], a=a) for a in (0.5, 1.7, 2.4)]
    np.testing.assert_allclose(table.y, np.ravel(exact), rtol=1e-6)


def test_heaviside_is_read_as_step():
    model = Model({"y": sympy.Heaviside(sympy.Symbol("t") - 3)})
    assert solve(model, [0], (0, 5))["y"][-1] == pytest.approx(2)


PULSES = {  # about t = c, of width w; and the area over w
    TANH_PULSE: 1,
    "1/(1 + exp(-400*(t - c)))/(1 + exp(400*(t - c - w)))": 1,
    "exp(90*(t - c))/(1 + exp(90*(t - c))) - exp(90*(t - c - w))/(1 + exp(90*(t - c - w)))": 1,
    "(1 + tanh(1e7*(t - c)*(c + w - t)))/2": 1,
    "(1 + tanh(1e4*(w/2 - abs(t - c))))/2": 1,
    "min(1, max(0, 1e4*(t - c))) - min(1, max(0, 1e4*(t - c - w)))": 1,
    "((t - c)/abs(t - c) - (t - c - w)/sqrt((c + w - t)^2))/2": 1,
    "exp(-(4*(t - c)/w)^2)": sqrt(pi) / 4,
    "2^(-(t - c)^2/w^2)": sqrt(pi / np.log(2)),
    "max(0, 1 - abs(t - c)/w)": 1,
    "max(0, w^2 - c^2 + 2*c*t - t^2)/w^2": 4 / 3,
    "1/(1 + ((t - c)/w)^20)": 2 * (pi / 20) / np.sin(pi / 20),
}


@pytest.mark.parametrize("pulse", PULSES)
@pytest.mark.parametrize("clock", ["t", "u"])
def test_a_half_day_pulse_in_ten_years_is_never_missed(pulse, clock):
    model = Model({"y": re.sub(r"\bt\b", clock, pulse), "u": "1"}, {"c": 1, "w": 0.5})
    for c in np.random.default_rng(1).uniform(5, 3640, 6):
        found = solve(model.with_params(c=c), [1, 0], (0, 3650))["y"][-1]
        assert found == pytest.approx(1 + 0.5 * PULSES[pulse], rel=1e-6)


@pytest.mark.parametrize(
    ("order", "c", "end", "right"), [(1, 32, 730, 0.97973733), (0.9, 58, 1000, 0.87854860)]
)
def test_a_day_of_inflow(order, c, end, right):
    model = Model({"y": f"{TANH_PULSE} - 0.001*y"}, {"c": c, "w": 1})
    assert solve(model, [1], (0, end), order=order)["y"][-1] == pytest.approx(right, rel=1e-7)


def test_a_clock_of_fractional_order_with_its_own_rate_and_start():
    pulse = "(tanh(1e5*(u - 9)) - tanh(1e5*(u - 9.001)))/2"
    found = solve(Model({"y": pulse, "u": "r"}, {"r": 2}), [0, 3], (5, 99), order=[1, 0.5])
    begin, end = (((u - 3) * gamma(1.5) / 2) ** 2 for u in (9, 9.001))
    assert found["y"][-1] == pytest.approx(end - begin, rel=1e-6)


@pytest.mark.parametrize("period", [365, 7])
def test_a_pulse_in_every_period(period):
    model = Model({"y": "max(0, cos(2*pi*(t - 3)/p) - cos(h))"}, {"p": period, "h": 0.01})
    area = 2 * (np.sin(0.01) - 0.01 * np.cos(0.01)) * period / (2 * pi)
    assert solve(model, [0], (0, 2555))["y"][-1] == pytest.approx(2555 / period * area, rel=1e-6)


def test_with_t_in_the_equations_a_hidden_pulse_of_a_500th_of_the_span_is_found():
    pulse = TANH_PULSE.replace("t - c", "x - c")
    model = Model({"y": pulse, "x": "1 + 1e-12*(x + t)"}, {"c": 1, "w": 2})
    for c in np.linspace(3, 990, 20):
        assert solve(model.with_params(c=c), [1, 0], (0, 1000))["y"][-1] == pytest.approx(3)


@pytest.mark.parametrize(
    "switch",
    [
        "(1 + (t - 2)/abs(t - 2))/2",
        "0.5 - (4 - 2*t)/abs(4*t - 8)",
        "(t - 2 + abs(t - 2))/(2*(t - 2))",
        "max(t - 2, 0)/(t - 2)",
    ],
)
@pytest.mark.parametrize("order", [0.5, 1])
def test_a_quotient_that_is_a_switch(switch, order):
    found = solve(Model({"y": f"3*({switch}) - y"}), [1], (0, 4), order=order, t_eval=[2, 2.1, 4])
    np.testing.assert_allclose(found["y"], lockdown(order, found.t, b=9), rtol=1e-6)


def test_a_square_wave():
    found = solve(Model({"y": "sin(pi*t)/abs(sin(pi*t))"}), [1], (0, 20.5), order=0.5)["y"][-1]
    jumps = sum((2 - (k == 0)) * (-1) ** k * sqrt(20.5 - k) for k in range(21))
    assert found == pytest.approx(1 + jumps / gamma(1.5), rel=1e-6)


@pytest.mark.parametrize(
    "logistic",
    [
        "exp(5*(t - 30))/(1 + exp(5*(t - 30)))",
        "exp(5*t)/(exp(5*t) + exp(150))",
        "(1 + (exp(5*t - 150) - 1)/(exp(5*t - 150) + 1))/2",
        "1 - 1/(1 + exp(5*(t - 30)))",
        "1 - exp(5*(t - 30))/(1 + exp(5*(t - 30)))^2 - 1/(1 + exp(5*(t - 30)))^2",
    ],
)
def test_a_logistic_switch_does_not_overflow(logistic):
    def run(switch):
        return solve(Model({"y": f"-0.01*y*({switch})"}), [1], (0, 200), t_eval=[30, 200]).y

    np.testing.assert_allclose(run(logistic), run("(1 + tanh(2.5*(t - 30)))/2"), rtol=1e-7)


def test_a_smooth_ramp_does_not_overflow():
    found = solve(Model({"y": "log(1 + exp(5*(t - 30)))"}), [0], (0, 200))["y"][-1]
    assert found == pytest.approx(2.5 * 170**2 + pi**2 / 30, rel=1e-8)


def test_an_overflow_is_named():
    with pytest.raises(SolverError, match=r"t\*\*n overflows"):
        solve(Model({"y": "t^n/(30^n + t^n)"}, {"n": 150}), [1], (0, 200))


def test_no_step_ends_on_a_harmless_singularity():
    found = solve(Model({"y": "(t - 1)*log(abs(t - 1))"}), [1], (0, 3))["y"][-1]
    assert found == pytest.approx(0.25 + 2 * np.log(2), rel=1e-6)


@pytest.mark.parametrize("pole", ["step(t - 0.5)/(1 - t)", "abs(t - 0.5)/(t - 1)", "1/(1 - t)^2"])
def test_a_pole_is_no_switch(pole):
    with pytest.raises(SolverError, match="pole"):
        solve(Model({"y": pole}), [1], (0, 2))


def test_a_check_keeps_what_the_first_run_found():
    """The pulse hides behind a state, so that the equations do not give its time away."""
    model = Model({"y": "exp(-((x - c)/5e-4)^2)", "x": "1 - x"}, {"c": 0})
    found_at_first = 0
    for c in np.linspace(0.2, 0.8, 500):  # the first run meets few of them, by chance
        problem = pose(model.with_params(c=c), [1, 0], (0, 3), 1.0, 1e-8, None, None, None)
        right = 1 + 5e-4 * sqrt(pi) / (1 - c) * (1 + (5e-4 / (1 - c)) ** 2 / 2)
        first = take_steps(problem, code_for(model))
        if abs(first.grid()[1][0, -1] - right) < 1e-6:
            found_at_first += 1
            finer, doubt = _refine(problem, Formulation(problem, code_for(model)), first)
            assert not doubt and finer.grid()[1][0, -1] == pytest.approx(right, rel=1e-8)
    assert found_at_first > 3


@pytest.mark.parametrize(
    ("term", "area"),
    [
        ("step(t - c)*exp(-2*(t - c))", 1 / 2),
        ("(1 - step(t - c))*2^(t - c)", 1 / np.log(2)),
        ("max(0, t - c)*exp(c - t)", 1),
        ("max(0, t - c)^2*exp(c - t)", 2),
        ("step(t - c)*sqrt(t - c)*exp(c - t)", sqrt(pi) / 2),
        ("step(t - c)*(1 - exp(c - t))", 1999),
        ("step(t - c)*(t - c)/(t - c + 9)", 2000 - 9 * np.log(2009 / 9)),
        ("step(t - c)*step(c + 1 - t)*log(1 + t - c)", 2 * np.log(2) - 1),
        ("step(t - c)*y*exp(c - t)", np.e - 1),
    ],
)
def test_a_term_that_is_switched_off_need_not_be_finite(term, area):
    model = Model({"y": term}, {"c": 1500})
    for method in [None, "DOP853"] if term.startswith("step") else [None]:
        found = solve(model, [1], (0, 3500), method=method)["y"][-1]
        assert found == pytest.approx(1 + area, rel=1e-6)


def test_a_ramp_leaves_its_denominator_alone():
    found = solve(Model({"y": "max(0, t - 1)/log(t + 2)"}), [0], (0, 0.9))
    assert found["y"][-1] == 0


@pytest.mark.parametrize(
    ("term", "cause"), [("y[t - 1]", "delay"), ("step*step(t - 1)", "own step hides")]
)
def test_a_refusal_names_the_cause(term, cause):
    with pytest.raises(ValueError, match=cause):
        Model({"y": term}, {"step": 1})


@pytest.mark.parametrize("options", [{}, {"method": "RK45"}, {"method": "pece", "step": 1e-3}])
def test_a_denominator_is_a_pole_only_while_it_is_switched_on(options):
    model = Model({"y": "step(t - 1)*step(3 - t)/(t - p)"}, {"p": 4})
    assert solve(model, [0], (0, 5), **options)["y"][-1] == pytest.approx(-np.log(3), rel=1e-5)
    with pytest.raises(SolverError, match=r"t = 2\.[23].*denominator -p \+ t"):
        solve(model.with_params(p=2.3), [0], (0, 5), **options)


def test_a_root_that_is_switched_on_at_a_fractional_order():
    found = solve(Model({"y": "step(t - 2)*sqrt(t - 2)"}), [1], (0, 5), order=0.5)["y"][-1]
    assert found == pytest.approx(1 + 3 * gamma(1.5), rel=1e-6)


@pytest.mark.parametrize(
    "term", ["step(sin(t))", "floor(t/7)", "mod(t, 7)", "t % 7", "step(cos(t) - 1/2)"]
)
def test_a_repeated_switch_is_shown_a_spelling_that_works(term):
    with pytest.raises(ValueError, match="square wave") as error:
        Model({"y": term})
    wave = re.search(r"wave: (.*) is 1", str(error.value))[1]
    assert solve(Model({"y": wave}, {"w": pi}), [0], (0, 4.5))["y"][-1] == pytest.approx(2.5)
