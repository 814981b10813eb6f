"""Second methods for what chapters/elsayed.md derives or computes in only one way."""

import numpy as np
import pytest
import sympy as sp
from scipy.integrate import solve_ivp
from scipy.special import erfcx

import lvlib

MODEL = lvlib.load_model("elsayed")
START = MODEL.runs[0].y0
VALUES = MODEL.params


def in_units_of(factor):
    rates = {name: factor * x for name, x in VALUES.items() if name not in ("mu", "q")}
    return MODEL.with_params(**rates)


@pytest.mark.parametrize("order", [1, 0.9, 0.5])
def test_a_run_keeps_its_total_and_stays_non_negative(order):
    run = lvlib.solve(MODEL, START, (0, 365), order=order)
    assert np.abs(run.y.sum(axis=0) - sum(START.values())).max() < 1
    assert run.y.min() > -1e-3


@pytest.mark.parametrize("order", [1, 0.9, 0.5])
def test_a_start_beyond_the_pole_turns_negative(order):
    run = lvlib.solve(MODEL, START | {"S": 1.2e8}, (0, 0.01), order=order)
    assert run["Sp"][-1] < -1


@pytest.mark.parametrize(("order", "end"), [(1, 120), (0.9, 200), (0.7, 1000)])
def test_the_two_solvers_give_one_peak(order, end):
    default = lvlib.solve(MODEL, START, (0, end), order=order, t_eval=np.linspace(0, end, 2000))
    pece = lvlib.solve(MODEL, START, (0, end), order=order, method="pece", step=0.1)
    assert pece["I"].max() == pytest.approx(default["I"].max(), rel=0.01)


@pytest.mark.parametrize(("order", "mittag_leffler"), [(1, np.exp), (0.5, lambda z: erfcx(-z))])
def test_the_lyapunov_function_stays_under_its_bound(order, mittag_leffler):
    """The rates are such that the bound falls a long way, and the infected rise first."""
    model = MODEL.with_params(beta=3, rho=0.4, tau=0.1, epsilon=0.1, k=0.4, nu=0.2)
    weight, least_decay = 1, 0.2  # rho / (2 (tau + epsilon)); nu = rho / 2 = k w / (1 + w)
    start = dict.fromkeys(MODEL.states, 0) | {"S": 1000, "I": 100, "R": 500}
    run = lvlib.solve(model, start, (0, 40), order=order, t_eval=np.linspace(0, 40, 400))
    height = run["S"] + run["Sp"] + run["I"] + (1 + weight) * run["R"]
    bound = height[0] * mittag_leffler(-least_decay * run.t**order)
    assert run["I"].max() > start["I"]
    assert np.all(height[1:] < bound[1:])


def test_the_run_from_beyond_the_pole_ends_on_it_with_nobody_alive():
    rates = [each.subs(VALUES | {"beta": 0.01}) for each in MODEL.equations.values()]
    f = sp.lambdify([sp.symbols(MODEL.states)], rates)
    start = list((START | {"S": 1.2e8}).values())

    def few_alive(t, y):
        return sum(y[:5]) - 1e4

    few_alive.terminal = True
    run = solve_ivp(lambda t, y: f(y), (0, 5000), start, "Radau", events=few_alive, rtol=1e-8)
    assert run.status == 1
    assert 1400 < run.t[-1] < 1500
    assert run.y[0, -1] == pytest.approx(1 / VALUES["q"], rel=0.01)


def test_rates_per_week_run_the_same_curves_faster():
    order, weeks = 0.9, np.linspace(0, 9, 10)
    weekly = lvlib.solve(in_units_of(7), START, (0, 9), order=order, t_eval=weeks)
    days = weeks * 7 ** (1 / order)
    daily = lvlib.solve(MODEL, START, (0, days[-1]), order=order, t_eval=days)
    np.testing.assert_allclose(weekly["I"], daily["I"], rtol=1e-4)


@pytest.mark.filterwarnings("ignore::lvlib.errors.CaseDataWarning")
def test_the_unit_of_time_decides_which_order_fits(case_data):
    morocco = lvlib.load_cases("Morocco")

    def errors(order, unit, day_0="2020-03-18"):
        counts = morocco.loc[day_0:"2020-04-05", ["active", "deaths"]].to_numpy()
        t = np.arange(len(counts)) / unit
        run = lvlib.solve(
            in_units_of(unit), START, (0, t[-1]), order=order, method="pece", step=0.01 / unit
        )
        return np.sqrt(np.mean((run(t)[[3, 5]].T - counts) ** 2, axis=0))

    assert errors(1, 1)[0] == pytest.approx(65.2, abs=0.05)
    assert errors(0.9, 7)[0] == pytest.approx(38.7, abs=0.05)
    assert all(np.all(errors(order, 1) > errors(1, 1)) for order in (0.99, 0.9, 0.5, 0.3))
    assert np.all(errors(0.9, 7, "2020-03-19") < errors(1, 7, "2020-03-19"))
