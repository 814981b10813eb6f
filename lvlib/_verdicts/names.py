"""Formulas in terms of a model's definitions, which its equations hold written out."""

from functools import lru_cache
from itertools import islice

import sympy

from .._model import Model, system_of

LONGEST = 2000  # parts of a formula that names could still make readable


def definitions(model: Model) -> dict[sympy.Symbol, sympy.Expr]:
    """Each definition as it looks in a formula in which the earlier ones have their names."""
    system = system_of(model)
    return dict(_definitions(tuple((name, system.names[name]) for name in system.definitions)))


@lru_cache(maxsize=16)
def _definitions(written_out: tuple[tuple[str, sympy.Expr], ...]) -> dict[sympy.Symbol, sympy.Expr]:
    found: dict[sympy.Symbol, sympy.Expr] = {}
    for name, value in written_out:
        found[sympy.Symbol(name)] = _folded(value, found)
    return found


def with_names(model: Model, expr: sympy.Expr) -> sympy.Expr:
    """An expression or a matrix, with the name of a definition wherever that makes it shorter."""
    known = definitions(model)
    if isinstance(expr, sympy.MatrixBase):
        return expr.applyfunc(lambda entry: _folded(entry, known))
    return _folded(expr, known)


def _folded(expr: sympy.Expr, known: dict[sympy.Symbol, sympy.Expr]) -> sympy.Expr:
    if len(list(islice(sympy.preorder_traversal(expr), LONGEST))) == LONGEST:
        return expr
    for name, value in known.items():
        if value.args and value.free_symbols and value.free_symbols <= expr.free_symbols:
            for old, new in ((value, name), (1 / value, 1 / name)):
                expr = min(expr, expr.subs(old, new), key=sympy.count_ops)
    return expr
