"""Every error and warning that lvlib raises. Any other bad argument is a plain `ValueError`."""

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from ._solvers import Solution

__all__ = [
    "AlgebraError",
    "AnalysisError",
    "BuildError",
    "CaseDataWarning",
    "CellError",
    "DataUnavailable",
    "EntryError",
    "FaultWarning",
    "FitWarning",
    "SolverError",
    "TimeLimitError",
    "UnknownState",
    "Unsolvable",
]


class EntryError(ValueError):
    """A fault in one entry of a model. `key` leads to it, as in ("equations", "S")."""

    def __init__(self, message: str, key: tuple[str | int, ...] = ()) -> None:
        super().__init__(message)
        self.key = key


class AnalysisError(ValueError):
    """An analysis has no answer for this model or point, as when the Jacobian is undefined."""


class AlgebraError(AnalysisError):
    """SymPy ran out of time, or the answer has no form that it can give."""


class TimeLimitError(AlgebraError):
    """A piece of algebra ran out of time. A longer `timeout` may let it finish."""


class FaultWarning(RuntimeWarning):
    """The prover and the numerical check of a theorem disagree, which is a fault in lvlib."""


class SolverError(RuntimeError):
    """An integration that could not go on. `time` is where; `solution` is what came before."""

    def __init__(self, message: str, time: float, solution: "Solution") -> None:
        super().__init__(message)
        self.time, self.solution = time, solution

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (str(self), self.time, self.solution)


class UnknownState(ValueError, KeyError):
    """A solution was asked for a state that its model does not have."""


class Unsolvable(ValueError):
    """A fit could not solve the model at any start."""


class FitWarning(UserWarning):
    """A fit should not be taken at face value."""


class DataUnavailable(OSError):
    """The pinned case data cannot be had. The message says why, and how to get them."""


class CaseDataWarning(UserWarning):
    """A table of case counts has a fault that its user should know about."""


class BuildError(Exception):
    """The book or a report cannot be built. The message says why, and what to do."""


class CellError(BuildError):
    """A notebook's cell raised an exception, whose type is `name` and whose message is `value`."""

    def __init__(self, message: str, name: str, value: str) -> None:
        super().__init__(message)
        self.name, self.value = name, value
