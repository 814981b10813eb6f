"""Rewrite quotients of exponentials, such as exp(x)/(1 + exp(x)), so that they cannot overflow."""

import sympy

from .cancellation import expm1, without_cancellation


def without_overflow(e: sympy.Expr) -> sympy.Expr:
    """`e`, with the largest exponential taken out of each sum that divides or is in a logarithm."""
    if not e.has(sympy.exp) and not any(power.base.is_number for power in e.atoms(sympy.Pow)):
        return e
    return e.replace(lambda node: node.is_Mul or isinstance(node, sympy.log), _rescale)


def _rescale(e: sympy.Expr) -> sympy.Expr:
    if isinstance(e, sympy.log):
        rest, exponent = _split(e.args[0])
        return e if exponent == 0 else sympy.log(rest) + exponent
    if not any(factor.is_Pow and factor.exp.is_negative for factor in e.args):
        return e
    if sum(_split(factor)[1] != 0 for factor in e.args) < 2:  # 1/(1 + inf) is rightly 0
        return e
    rest, exponent = _split(e)
    return rest * sympy.exp(exponent, evaluate=False)


def _split(e: sympy.Expr) -> tuple[sympy.Expr, sympy.Expr]:
    """(m, x) with e = m exp(x), and no exponential in m that can be large."""
    if not e.is_number:
        if isinstance(e, sympy.exp):
            return sympy.S.One, e.args[0]
        if e.is_Pow and e.base.is_positive and e.base.is_number:
            return sympy.S.One, e.exp * sympy.log(e.base)
        if e.is_Pow and e.exp.is_number:
            rest, exponent = _split(e.base)
            return (e, exponent) if exponent == 0 else (rest**e.exp, exponent * e.exp)
        if isinstance(e, expm1):
            top = sympy.Max(e.args[0], 0, evaluate=False)
            return expm1(e.args[0] - top) - expm1(-top), top
        if e.is_Add and not (careful := without_cancellation(e)).is_Add and careful.has(expm1):
            return _split(careful)
        if e.is_Mul or e.is_Add:
            rests, exponents = zip(*map(_split, e.args), strict=True)
            if any(x != 0 for x in exponents):
                if e.is_Mul:
                    return sympy.Mul(*rests), sympy.Add(*exponents)
                top = sympy.Max(*exponents, evaluate=False)
                shares = [sympy.exp(x - top, evaluate=False) for x in exponents]
                return sympy.Add(*map(sympy.Mul, rests, shares)), top
    return e, sympy.S.Zero
