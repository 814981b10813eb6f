"""The check of one theorem, from Python."""

import os
from collections.abc import Mapping
from typing import Any

from .._model import Model, check_number, paper_of, read_claim
from .claim import Claim
from .judge import judge


def check_theorem(
    model: Model | str | os.PathLike[str],
    *,
    given: Any = (),
    ranges: Mapping[str, Any] | None = None,
    r0: Mapping[str, Any] | None = None,
    timeout: float = 30.0,
    **claim: Any,
) -> Claim:
    """Prove or refute a theorem for all values of a model's parameters.

    Parameters
    ----------
    model : Model, str or path
        A model; or a model file or a paper's id, whose labels, `[r0]` and `[ranges]` then apply.
    given : str or list of str
        The hypothesis, such as "R0 < 1". It is a model file's `if`. By default, every value.
    ranges : mapping of str to (low, high), optional
        The values of some parameters, ends included. Any other is any positive number.
    r0 : mapping, optional
        The arguments `infected` and `at` of `r0`, for a theorem that speaks of R0 or of infection.
    timeout : float
        The seconds that each step may take.
    **claim
        The other keys of a `[[printed]]` table: `stability` with `at`, or `positive`,
        `endemic_points` or `region`; and optionally `iff`, `order`, `params` and `lyapunov`.

    Returns
    -------
    Claim
        Its `verdict` is "holds" only by a proof, "fails" by a counterexample, "corrected" if only
        the Lyapunov function is wrong, and otherwise "untestable". `finding` has the argument, as
        Markdown. `counterexample` is None, or has the `params`, the `point` and a `run`.
        `second_opinion` says what an independent numerical check tried.

    Warns
    -----
    lvlib.errors.FaultWarning
        If that check contradicts the prover. The claim is then "untestable", and `is_fault`.

    Examples
    --------
    >>> from lvlib import Model, check_theorem
    >>> sis = Model({"I": "b*I*(1 - I) - g*I"}, params={"b": 0.1, "g": 0.5})
    >>> check_theorem(sis, at={"I": 0}, stability="stable", iff="b < g").verdict
    'holds'
    >>> wrong = check_theorem(sis, at={"I": 0}, stability="stable", given="b < 2*g")
    >>> wrong.verdict, wrong.counterexample["params"]["b"] > wrong.counterexample["params"]["g"]
    ('fails', True)
    """
    paper = paper_of(model, {"r0": r0, "ranges": ranges})
    if not 0 < check_number(timeout, "timeout") <= 1e5:
        raise ValueError(f"timeout must be from 0 to 1e5 seconds, not {timeout}")
    conditions = {} if "sensitivity" in claim else {"given": given}
    return judge(paper, read_claim(paper, conditions | claim), timeout)
