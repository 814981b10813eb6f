"""Fitting models to data, and testing their forecasts."""

from .arguments import COUNT_ERRORS
from .backtest import Contender, backtest
from .estimate import fit
from .result import Fit
from .scores import across_countries, resampled

__all__ = [
    "COUNT_ERRORS",
    "Contender",
    "Fit",
    "across_countries",
    "backtest",
    "fit",
    "resampled",
]
