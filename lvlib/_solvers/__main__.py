"""Compile the kernels now, so that no first call has to wait for them."""

from .._model import Model
from . import solve, sweep

model = Model({"y": "-k*y"}, {"k": 1})
solve(model, [1], (0, 1), order=0.5)(0.5)
solve(model, [1], (0, 1), method="pece", step=0.01)
sweep(model, [1], (0, 1), {"k": [1]}, progress=False)
