"""The periods of chapters/mahtani.md, by a method that needs no solver."""

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.special import lambertw

import lvlib

MODEL = lvlib.load_model("mahtani")
REST = 1 / np.array([MODEL.params["beta"], MODEL.params["alpha"]])


def roots_of_h(height):
    """The two solutions of u - 1 - ln u = height, the smaller first."""
    return [-lambertw(-np.exp(-1 - height), branch).real for branch in (0, -1)]


def period_by_quadrature(share):
    """The integral of dt = d(ln x) / (1 - alpha y), round the orbit with least alpha y = share."""
    height = share - 1 - np.log(share)
    left, right = np.log(roots_of_h(height))

    def time_per_angle(angle):
        log_u = (left + right) / 2 + (right - left) / 2 * np.sin(angle)
        low, high = roots_of_h(height - (np.expm1(log_u) - log_u))
        return (right - left) / 2 * np.cos(angle) * (1 / (1 - low) + 1 / (high - 1))

    return quad(time_per_angle, -np.pi / 2, np.pi / 2)[0]


@pytest.mark.parametrize("share", [0.5, 0.1, 0.01])
def test_a_run_closes_after_the_period_of_its_contour_which_exceeds_two_pi(share):
    start, period = REST * [1, share], period_by_quadrature(share)
    run = lvlib.solve(MODEL, start, (0, period), rtol=1e-10)
    assert run(period) == pytest.approx(start, rel=1e-6)
    assert period > 2 * np.pi
