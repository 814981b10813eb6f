"""Rewrite differences such as 1 - exp(-x), which have no digits left where they are tiny.

In a deep trough such a difference may be all that feeds the infected. `kernels/codegen.py` knows
the functions here by their names.
"""

import sympy


class _ThroughZero(sympy.Function):
    @classmethod
    def eval(cls, x: sympy.Expr, *others: sympy.Expr) -> sympy.Expr | None:
        return x if x == 0 else None


class expm1(_ThroughZero):
    """exp(x) - 1"""


class log1p(_ThroughZero):
    """log(1 + x)"""


class powm1(_ThroughZero):
    """(1 + x)^p - 1"""


class tanhp1(sympy.Function):
    """tanh(x) + 1"""


def without_cancellation(e: sympy.Expr) -> sympy.Expr:
    """`e`, written with the functions above wherever they fit."""
    if not e.has(sympy.exp, sympy.log, sympy.tanh) and not any(map(_near_one, e.atoms(sympy.Pow))):
        return e
    return e.replace(lambda node: node.is_Add or isinstance(node, sympy.log), _rewrite)


def _holds_one(e: sympy.Expr) -> bool:
    return bool(e.is_Add) and sympy.S.One in e.args


def _near_one(e: sympy.Expr) -> bool:
    return bool(e.is_Pow and _holds_one(e.base) and not (e.exp.is_Integer and e.exp > 0))


def _rewrite(e: sympy.Expr) -> sympy.Expr:
    if isinstance(e, sympy.log):
        return log1p(e.args[0] - 1) if _holds_one(e.args[0]) else e
    for term in e.args:
        factors = sympy.Mul.make_args(term)
        for factor in factors:
            if isinstance(factor, sympy.exp | sympy.tanh) or _near_one(factor):
                rest = sympy.Mul(*(f for f in factors if f != factor))
                for partner, joined in _pairings(factor):
                    if (other := rest * partner) in e.args:
                        others = (x for x in e.args if x not in (term, other))
                        total = sympy.Add(*others, rest * joined)
                        return _rewrite(total) if total.is_Add else total
    return e


def _pairings(f: sympy.Expr) -> list[tuple[sympy.Expr, sympy.Expr]]:
    """What may cancel `f` in a sum, each with a careful way to write the two together."""
    x, one = f.args[0], sympy.S.One
    if not isinstance(f, sympy.tanh):
        return [(-one, powm1(x - 1, f.exp) if f.is_Pow else expm1(x))]
    return [(one, tanhp1(x)), (-one, -tanhp1(-x))]
