"""A counterexample in words, and a run that shows it."""

import math as maths
from collections.abc import Mapping
from itertools import takewhile
from typing import Any

import numpy as np
import sympy

from ..._algebra import approximate, substitute
from ..._analysis import jacobian
from ..._base import num
from ..._model import Printed
from ..._prover import Counterexample
from ..context import ClaimContext
from ..typeset import name, row
from .statement import endemic_points

NUDGE = 1e-3  # the most that a start is moved from the point, relative to it
MOST_TURNS = 300  # that a run may make around it

Point = dict[str, float]


class Refutation:
    """`model` has the counterexample's parameter values, and `point` is the claim's point there."""

    def __init__(self, case: ClaimContext, found: Counterexample) -> None:
        self.found, self.kind = found, found.reason.partition(" ")[0]
        self.claim: Printed = case.claim
        self.whose = case.whose
        self.infected = (case.paper.r0 or {}).get("infected", ())
        self.params = {x.name: v for x, v in found.values.items() if x.name in case.model.params}
        self.model = case.model.with_params(**{k: float(v) for k, v in self.params.items()})
        self.changed = {k: v for k, v in self.params.items() if float(v) != case.model.params[k]}
        self.values = {sympy.Symbol(k): sympy.Rational(v) for k, v in self.model.params.items()}
        self.values |= found.values
        self.point = self._numbers(case.point)
        self.start = {x: float(found.values.get(sympy.Symbol(x), 1)) for x in self.model.states}

    def _numbers(self, point: Mapping[sympy.Symbol, Any]) -> Point:
        """Empty if the point is not real."""
        numbers = {
            x.name: approximate(substitute(sympy.sympify(v), self.values)) for x, v in point.items()
        }
        real = all(maths.isfinite(z.real) and not z.imag for z in numbers.values())
        return {x: z.real for x, z in numbers.items()} if real else {}

    def _eigenvalues(self, point: Point) -> Any:
        there = self.values | {sympy.Symbol(x): sympy.Rational(v) for x, v in point.items()}
        matrix = np.array([approximate(x).real for x in substitute(jacobian(self.model), there)])
        values = np.linalg.eigvals(np.nan_to_num(matrix).reshape(len(point), -1))
        return np.where(np.abs(values) > 1e-12 * np.abs(values).max(), values, 0)

    def setting(self) -> str:
        """The values, each exactly as it was confirmed."""
        if not self.changed:
            return f"{self.whose} values"
        pairs = ",$ $".join(f"{name(key)} = {_exact(value)}" for key, value in self.changed.items())
        rest = len(self.changed) < len(self.model.params)
        return f"${pairs}$" + (", with the other values as in the file" if rest else "")

    def what_happens(self) -> str:
        data, at = self.found.data, row(self.point.values()) if self.point else "the point"
        start = row(self.start.values())
        match self.kind:
            case "eigenvalues" | "negative":
                values = sorted(self._eigenvalues(self.point), key=lambda z: (-z.real, -z.imag))
                below = ", which has a negative coordinate," if self.kind == "negative" else ""
                return f"the eigenvalues at {at}{below} are {', '.join(num(z, 4) for z in values)}"
            case "moving":
                return f"{at} is not an equilibrium"
            case "absent":
                return "the point is not real, or the equations are not defined at it"
            case "coordinates" | "zero":
                return f"the point is {at}"
            case "count":
                return endemic_points(**data) if data else "the formulas give more endemic points"
            case "exit":
                rate = num(approximate(data["rate"]), 4)
                return f"at {start}, on the edge, the distance inside it has the rate {rate}"
            case "rival":
                rival = self._numbers(data["rival"])
                if min(rival.values()) > 0:
                    return f"a solution that starts at {row(rival.values())} stays there"
                values = list(self._eigenvalues(rival))
                roots = ", ".join(num(z, 4) for z in values)
                zeros = ", with zeros only along a family of equilibria" * (0 in values)
                return (
                    f"the equilibrium {row(rival.values())} has the eigenvalues {roots}{zeros}, so "
                    "positive starts near it never come to the point"
                )
            case "pole":
                return (
                    f"the equations are not defined at {start}, but near it the rate of "
                    f"${name(data['state'].name)}$ is negative and does not tend to zero. So "
                    "solutions reach the edge in a finite time, and cannot go on inside it"
                )
            case "escape":
                x, g = name(data["state"].name), num(approximate(data["coefficient"]), 4)
                return (
                    f"the rate of ${x}$ near {at} is about {g} times $({x} - {{{x}}}^*)^"
                    f"{data['power']}$, which drives it away"
                )
            case "family":
                return (
                    f"{at} lies in a family of equilibria, and nearby starts end at other members"
                )
            case "rises":
                return f"it has the rate {num(approximate(data['rate']), 4)} at {start}"
            case "lower":
                lower = "lower" if approximate(data["height"]) else "no higher"
                return f"it is {lower} at {start} than at the point"
        return "the conclusion can be proved"

    def plain(self) -> dict[str, Any]:
        """For `Claim.counterexample`. `run` is None where there is nothing to see in one."""
        return {
            "params": dict(self.model.params),
            "point": self.point or None,
            "order": self.claim.order,
            "run": self._run(),
        }

    def _run(self) -> dict[str, Any] | None:
        """`watch` is the expression to plot, which `label` names."""
        data, point = self.found.data, self.point
        if self.kind == "exit":
            return self._from(self.start, data["side"], "distance inside the edge", brief=True)
        if self.kind == "pole":
            return self._into_pole(data["state"], data["side"])
        if self.kind == "rises" and self.claim.lyapunov:
            V = self.claim.lyapunov.expr
            rise = V - sympy.Float(approximate(substitute(V, self.values)).real, 17)
            return self._from(self.start, rise, "rise of the function", brief=True)
        if self.kind == "count":
            endemic = [self._numbers(each) for each in data.get("points", ())]
            sick = sympy.Add(*map(sympy.Symbol, self.infected))
            start = min(endemic, key=self._growth, default=None)
            return self._from(_nudged(start) if start else self._usual(), sick, "the infected")
        if not point or self.kind in ("absent", "lower"):
            return None
        if self.kind in ("coordinates", "zero"):
            lowest = min(point, key=point.__getitem__)
            start = _nudged({x: abs(value) for x, value in point.items()})
            return self._from(start, sympy.Symbol(lowest), lowest)
        gaps = ((sympy.Symbol(x) - sympy.Float(value, 17)) ** 2 for x, value in point.items())
        distance, label = sympy.sqrt(sympy.Add(*gaps)), "distance from the point"
        if self.kind == "rival":
            if min((rival := self._numbers(data["rival"])).values()) > 0:
                return self._from(rival, distance, label, brief=True)
            return self._from(_nudged(rival), distance, label, near=rival)
        if self.kind == "escape":
            return self._escape(distance, label)
        if self.kind == "moving":
            return self._from(point, distance, label, brief=True)
        sizes = np.abs(self._eigenvalues(point))  # a small one means that another point is near
        slowest = sizes[sizes > 0].min(initial=np.inf) / (sizes.max() or 1)
        size = float(np.clip(NUDGE * slowest, 1e-7, NUDGE))
        return self._from(_nudged(point, size), distance, label, near=point)

    def _rate(self, x: sympy.Symbol, point: Point) -> float:
        there = self.values | {sympy.Symbol(y): sympy.Rational(v) for y, v in point.items()}
        return approximate(substitute(self.model.equations[x.name], there)).real

    def _span(self, distance: float, rate: float) -> float:
        """The time in which a steady rate covers a distance."""
        order = self.claim.order
        return abs(distance * maths.gamma(1 + order) / rate) ** (1 / order)

    def _into_pole(self, x: sympy.Symbol, side: sympy.Expr) -> dict[str, Any]:
        """From so near the face that the rate is negative at every decade further in."""
        starts = [self.start | {x.name: 10.0**-k} for k in range(30, 1, -1)]
        y0 = [starts[0], *takewhile(lambda start: self._rate(x, start) < 0, starts)][-1]
        span = self._span(2 * y0[x.name], self._rate(x, y0))
        return _run(y0, span, side, "distance inside the edge")

    def _escape(self, watch: sympy.Expr, label: str) -> dict[str, Any]:
        """Until the distance has grown about tenfold, at order 1."""
        data = self.found.data
        x, k, g = data["state"].name, data["power"], approximate(data["coefficient"]).real
        sizes = [self.point[x], *map(abs, self.model.params.values()), 1.0]
        step = maths.copysign(10 * NUDGE * min(size for size in sizes if size), g)
        y0 = _nudged(self.point) | {x: float(f"{self.point[x] + step:.12g}")}
        span = self._span(step * (1 - 10.0 ** (1 - k)) / (k - 1), g * step**k)
        return _run(y0, span, watch, label)

    def _usual(self) -> Point:
        return dict(self.model.runs[0].y0) if self.model.runs else self.start

    def _growth(self, point: Point) -> float:
        return float(self._eigenvalues(point).real.max())

    def _from(
        self, y0: Point, watch: Any, label: str, brief: bool = False, near: Point | None = None
    ) -> dict[str, Any]:
        """For as long as the mode that decides takes; or if `brief`, as the fastest does."""
        order, values = self.claim.order, self._eigenvalues(near or y0).astype(complex)
        values = values[values != 0] if values.any() else np.array([-1 + 0j])
        modes = values ** (1 / order)  # e^(mode·t) is the leading term inside the unstable sector
        growing = modes[np.abs(np.angle(values)) < order * np.pi / 2]
        if brief:
            span = 0.5 / np.abs(modes).max()
        elif growing.size:
            fastest = growing[growing.real.argmax()]
            span = min(7 / fastest.real, MOST_TURNS * 2 * np.pi / abs(fastest))
        else:
            decay = np.abs(values.real if order == 1 else values).min() or np.abs(values).min()
            turning = np.abs(modes.imag).max() if order == 1 else 0
            lengths = 9 if order == 1 else 6  # near a threshold the distance first grows a lot
            span = min(
                (lengths / decay) ** (1 / order), MOST_TURNS * 2 * np.pi / (turning or 1e-300)
            )
        return _run(y0, span, watch, label)


def _run(y0: Point, span: float, watch: Any, label: str) -> dict[str, Any]:
    text = str(watch).replace("Abs(", "abs(").replace("Max(", "max(").replace("Min(", "min(")
    return {"y0": y0, "t_end": float(f"{span:.1g}"), "watch": text, "label": label}


def _nudged(point: Point, size: float = NUDGE) -> Point:
    """Each coordinate by another amount, so that no mode is missed by symmetry."""
    least = min((abs(value) for value in point.values() if value), default=1.0)
    steps = (size / (1 + k) * (abs(value) or least) for k, value in enumerate(point.values()))
    pairs = zip(point.items(), steps, strict=True)
    return {x: float(f"{value + float(f'{step:.1g}'):.12g}") for (x, value), step in pairs}


def _exact(value: sympy.Rational) -> str:
    text = f"{float(value):.12g}"
    if sympy.Rational(text) != value and value.q < 10**6:
        return f"{value.p}/{value.q}"
    digits, _, power = text.partition("e")
    return digits + (rf" \times 10^{{{int(power)}}}" if power else "")
