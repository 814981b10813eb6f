"""Checks on our own work in chapters/mohammed.md, by methods that the chapter does not use."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.special import gamma

import lvlib

MODEL = lvlib.load_model("mohammed")
START1, START2 = (run.y0 for run in MODEL.runs)
A, B, C, D, E = (MODEL.params[name] for name in "abcde")
REST = np.array([(E + D - C) / B, A * (E + D - C) / (B * (D - C))])


def exponential(rate, order, t):
    """The Mittag-Leffler function of rate * t**order, from its series."""
    k = np.arange(160)[:, None]
    return ((rate * t**order) ** k / gamma(order * k + 1)).sum(axis=0)


def test_the_spike_and_its_lull_agree_with_scipy_in_logarithms():
    def in_logarithms(t, z):
        y1, y2 = np.exp(z)
        return [A - B * y2 + E * y2 / y1, B * y1 + C - D - E]

    t = np.linspace(0, 1000, 100_001)
    first = np.log(list(START1.values()))
    logs = solve_ivp(in_logarithms, (0, 1000), first, "LSODA", t, rtol=1e-11, max_step=1).y[1]
    run = lvlib.solve(MODEL, START1, (0, 1e9))
    assert run["y2"].max() == pytest.approx(np.exp(logs.max()), rel=1e-3)
    assert run.log10("y2").min() == pytest.approx(logs.min() / np.log(10), abs=0.5)


def test_the_plateau_agrees_with_pece():
    """PECE's own error in the lull is 0.15% at twice this step, and falls as its power 1.9."""
    t = [1000, 1500, 3000]
    pece = lvlib.solve(MODEL, START1, (0, 3000), order=0.9, method="pece", step=0.01)
    assert pece(t) == pytest.approx(lvlib.solve(MODEL, START1, (0, 3000), order=0.9)(t), rel=1e-3)


def test_a_trace_of_memory_brings_the_outbreak_forward_and_more_delays_it():
    def half_way(order):
        run = lvlib.solve(MODEL, START1, (0, 1e9 ** (1 / order)), order=order)
        t = np.arange(0, 2000, 0.1)
        return t[np.argmax(run(t)[1] > run["y2"].max() / 2)]

    assert half_way(0.999) < half_way(0.99) < half_way(1) < half_way(0.9)


@pytest.mark.parametrize("order", [1, 0.9, 0.5])
def test_the_total_lies_under_gronwalls_ceiling_and_over_the_papers(order):
    t = np.linspace(1, 200, 50)
    total = lvlib.solve(MODEL, [500, 1], (0, 200), order=order)(t).sum(axis=0)
    eta = max(A, C, D)
    assert (total <= 501 * exponential(eta, order, t)).all()
    assert (total > 501 * exponential(-eta, order, t)).all()


@pytest.mark.parametrize("order", [1, 0.9, 0.5])
def test_with_nobody_infected_the_total_is_the_mittag_leffler_function(order):
    t = np.linspace(1, 500, 20)
    total = lvlib.solve(MODEL, [1, 0], (0, 500), order=order)(t).sum(axis=0)
    assert total == pytest.approx(exponential(A, order, t), rel=1e-6)


@pytest.mark.parametrize("order", [1, 0.9, 0.5])
@pytest.mark.parametrize("start", [[1, 1], [0, 5], [300, 0.01]])
def test_with_c_equal_to_d_the_total_keeps_growing(order, start):
    """The healthy level off at e / b, so the total gains a e / b for each unit of I^alpha 1."""
    end = 1e6 ** (1 / order)
    total = lvlib.solve(MODEL.with_params(c=D), start, (0, end), order=order)(end).sum()
    assert total == pytest.approx(A * E / B * 1e6 / gamma(1 + order), rel=0.01)


@pytest.mark.parametrize("order", [1, 0.9, 0.5])
@pytest.mark.parametrize("infected", [0.001, 1, 1000])
def test_runs_that_start_with_nobody_healthy_reach_the_equilibrium(order, infected):
    end = 1e9 ** (1 / order)
    run = lvlib.solve(MODEL, [0, infected], (0, end), order=order)
    assert run.y.min() >= 0
    assert run(end) == pytest.approx(REST, rel=1e-4)


@pytest.mark.parametrize("order", [0.9, 0.8, 0.7, 0.5])
def test_late_in_a_run_the_offset_is_the_algebraic_tail(order):
    end = 10_000 ** (1 / order)
    run = lvlib.solve(MODEL, START2, (0, end), order=order, rtol=1e-10)
    jacobian = [[A - B * REST[1], E - B * REST[0]], [B * REST[1], 0]]
    tail = np.linalg.solve(jacobian, REST - run(0)) * end**-order / gamma(1 - order)
    assert run(end) - REST == pytest.approx(tail, rel=0.02)


@pytest.mark.parametrize("order", [1, 0.9, 0.5])
def test_a_longer_unit_of_time_changes_only_the_clock(order):
    monthly = MODEL.with_params(**{name: 30 * rate for name, rate in MODEL.params.items()})
    t = np.linspace(1, 500, 20)
    fast = lvlib.solve(monthly, [50, 1], (0, 500), order=order)(t / 30 ** (1 / order))
    assert fast == pytest.approx(lvlib.solve(MODEL, [50, 1], (0, 500), order=order)(t), rel=1e-5)


def test_with_memory_the_bowl_can_rise_but_stays_under_its_start():
    t = np.linspace(0, 1300, 1301)
    y = lvlib.solve(MODEL, START1, (0, 1300), order=0.9)(t).T
    height = (y - REST * np.log(y)) @ [E + D - C, D - C]
    assert height[1255] > height[1235]
    assert height.argmax() == 0


def test_from_a_tiny_number_of_infected_some_overshoot_remains():
    def top(order):
        return lvlib.solve(MODEL, [10, 1e-6], (0, 1e9 ** (1 / order)), order=order)["y2"].max()

    assert 1.05 * REST[1] < top(0.9) < top(1) / 2
