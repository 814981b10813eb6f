"""Runs that test what chapters/ayadi.md proves by algebra."""

import numpy as np
import pytest

import lvlib

MODEL = lvlib.load_model("ayadi")
B, ALPHA, BETA, ETA, LAMBDA = (MODEL.params[n] for n in ("b", "alpha", "beta", "eta", "lambda"))
LOST = B + BETA + LAMBDA
STARTS = [[0, 1], [1000, 1], [1, 1e5]]


@pytest.mark.parametrize("start", STARTS)
@pytest.mark.parametrize(("a", "end"), [(10, 200), (500, 20)], ids=["focus", "node"])
def test_distant_starts_arrive(a, end, start):
    rest = np.array([1, (a - BETA) / LOST]) * (LOST + ETA) / ALPHA
    assert lvlib.solve(MODEL.with_params(a=a), start, (0, end))(end) == pytest.approx(rest)


@pytest.mark.parametrize("start", STARTS)
def test_with_slow_growth_the_total_falls_exponentially(start):
    a, t = BETA / 2, np.linspace(1, 1000, 50)
    total = lvlib.solve(MODEL.with_params(a=a), start, (0, 1000))(t).sum(axis=0)
    assert (total <= sum(start) * np.exp((a - BETA) * t)).all()


def test_when_growth_equals_death_the_start_decides_where_x_settles():
    balanced = MODEL.with_params(a=BETA)
    x, y = np.transpose([lvlib.solve(balanced, start, (0, 100))(100) for start in STARTS])
    assert y == pytest.approx(0, abs=1e-9)
    assert np.ptp(x) > 1
