"""The manual's ways round what is not solved: its own code, against exact solutions."""

import re
from math import gamma
from pathlib import Path

import mpmath
import numpy as np
import pytest

from lvlib import Model, solve

pytestmark = [pytest.mark.filterwarnings("error"), pytest.mark.parametrize("order", [1, 0.7])]
MANUAL = (Path(__file__).parents[2] / "docs" / "solver.md").read_text("utf-8")


def blocks(heading):
    section = re.split(r"\n#+ ", MANUAL.partition(f"# {heading}\n")[2])[0]
    return re.findall(r"(?s)```python\n(.*?)```", section)


def recipe(heading, order, block=0, change=("", "")):
    """The names that the code under this heading defines, with one piece of its text changed."""
    names, code = {}, blocks(heading)[block]
    assert change[0] in code
    exec(blocks("What is not solved")[0], names)
    names["order"] = order
    exec(code.replace(*change), names)
    return names


@mpmath.workdps(40)
def relaxation(order, rate, times):
    """E_order(-rate t^order), by its power series, which holds above order 1 too."""
    a = mpmath.mpf(order)
    weights = [mpmath.rgamma(a * k + 1) for k in range(200)]
    arguments = [-rate * mpmath.mpf(float(t)) ** a for t in times]
    return np.array(
        [float(mpmath.fsum(w * z**k for k, w in enumerate(weights))) for z in arguments]
    )


def ramp(order, times, start):
    """The fractional integral of step(t - start)."""
    return np.maximum(times - start, 0) ** order / gamma(order + 1)


def test_a_jump(order):
    names = recipe("A jump in a state", order)
    times, found = names["run"].t[::7], names["S"][::7]
    vaccinated = 300 * (times >= 10) * relaxation(order, 0.05, np.maximum(times - 10, 0))
    np.testing.assert_allclose(found, 1000 - vaccinated, rtol=1e-7)


def test_a_jump_lasts_if_nothing_undoes_it(order):
    names = recipe("A jump in a state", order, change=('"w": 0.05', '"w": 0'))
    assert names["S"].tolist() == np.where(names["run"].t < 10, 1000, 700).tolist()


def test_a_jump_by_a_share_keeps_the_memory(order):
    model = Model({"s": "-0.1*S"}, {"doses": 0}, definitions={"S": "s - doses*step(t - 10)"})
    doses = 0.3 * solve(model, [1000], (0, 10), order=order)(10)[0]
    found = solve(model.with_params(doses=doses), [1000], (0, 25), order=order)(25)[0] - doses
    at_10, at_15, at_25 = relaxation(order, 0.1, [10, 15, 25])
    assert found == pytest.approx(1000 * at_25 - 300 * at_10 * at_15, rel=1e-7)


def test_a_pulse_is_a_jump_only_at_order_one(order):
    model = Model({"S": "-300*(step(t - 10) - step(t - 10 - d))/d"}, {"d": 0.001})
    deepest, last = 1000 - solve(model, [1000], (0, 1e6), order=order)([10.001, 1e6])[0]
    assert deepest == pytest.approx(300 * 0.001 ** (order - 1) / gamma(order + 1))
    assert last == pytest.approx(300 * 1e6 ** (order - 1) / gamma(order), rel=1e-3)


def test_a_delay(order):
    times = np.linspace(0, 10, 101)  # the method of steps gives one more term for each delay
    exact = 1 + sum((-0.5) ** k * ramp(k * order, times, 2 * (k - 1)) for k in range(1, 7))

    def error(*change):
        return np.abs(recipe("A delay", order, change=change)["run"](times)[0] - exact).max()

    assert error("", "") == pytest.approx(0.02, abs=0.004)
    assert error("n = 40", "n = 20") > 1.5 * error("", "")
    if order < 1:
        assert error("[order] + [1] * n", "order") > 0.3


@pytest.mark.parametrize(
    "heading", ["An order between 1 and 2", "An integral or a derivative on the right"]
)
def test_an_order_above_one_and_an_integral(heading, order):
    times = np.linspace(0, 10, 11)
    found = recipe(heading, order)["run"](times)[0]
    np.testing.assert_allclose(found, relaxation(1 + order, 1, times), atol=1e-7)


def test_a_derivative_on_the_right(order):
    times = np.linspace(0, 10, 11)
    found = recipe("An integral or a derivative on the right", order, block=1)["run"](times)[1]
    exact = relaxation(order, 1, times) - relaxation(order, 2, times)
    np.testing.assert_allclose(found, exact, rtol=1e-6)


def test_a_switch_on_a_state(order):
    times, crossing = np.linspace(0, 3, 8), gamma(order + 1) ** (1 / order)
    exact = ramp(order, times, 0) + ramp(order, times, crossing)
    for k, error in ("1e4", 1e-3), ("1e6", 1e-5):
        run = recipe("A switch on a state", order, change=("1e4", k))["run"]
        np.testing.assert_allclose(run(times)[0], exact, atol=error)


def test_a_drop_in_the_rate_holds_a_state_at_its_threshold_only_below_order_one(order):
    run = recipe("A switch on a state", order, change=("1 + (1", "1 - 0.5*(1"))["run"]
    later = run(gamma(order + 1) ** (1 / order) + 0.05)[0]
    assert later == pytest.approx(1.025 if order == 1 else 1, abs=1e-4)


def from_table(order, times, days, values):
    """The fractional integral of a rate that holds each value until the next day."""
    rows = zip(values, days, [*days[1:], np.inf], strict=True)
    return sum(v * (ramp(order, times, a) - ramp(order, times, b)) for v, a, b in rows)


def test_a_rate_from_a_table(order):
    names, times = recipe("A rate from a table", order), np.linspace(0, 90, 46)
    exact = 1000 * from_table(order, times, names["days"], names["values"])
    np.testing.assert_allclose(names["run"](times)[0], exact, rtol=1e-6)


def test_the_longest_table(order):
    def with_rows(count):
        table = f"{list(range(count))}, {values[:count].tolist()}"
        change = "[0, 14, 30, 60], [0.05, 0.02, 0.01, 0.03]", table
        return recipe("A rate from a table", order, change=change)["run"]

    values, times = np.random.default_rng(0).uniform(0.1, 0.4, 365).round(4), np.arange(90.0)
    exact = 1000 * from_table(order, times, range(200), values[:200])
    np.testing.assert_allclose(with_rows(200)(times)[0], exact, rtol=1e-6)
    with pytest.raises(ValueError, match="longer than 5000 characters"):
        with_rows(365)
    terms = [f"{c:.12g}*step(t - {day})" for day, c in enumerate(np.diff(values, prepend=0))]
    halves = {"early": " + ".join(terms[:183]), "late": " + ".join(terms[183:])}
    run = solve(Model({"y": "early + late"}, definitions=halves), [0], (0, 365), order=order)
    assert run["y"][-1] == pytest.approx(from_table(order, 365, range(365), values), rel=1e-6)
