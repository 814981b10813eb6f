"""Eigenvalues of a matrix whose entries are uncertain, and how far each can be trusted.

No fixed tolerance will do: a rate of 3e-14 beside one of 0.3 is not zero, while a repeated
eigenvalue is wrong in its eighth digit. So the entries are perturbed within their uncertainty, and
the eigenvalues show how far they move.
"""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Complexes = NDArray[np.complex128]

ROUNDING = 1e-14  # the relative error allowed for in any float


def spectrum(matrix: Floats, uncertainty: Floats) -> tuple[Complexes, Floats]:
    """The eigenvalues, rightmost first, and a radius of doubt for each.

    Eigenvalues that cannot be told apart are made equal, and a real or imaginary part that cannot
    be told from zero is made zero.
    """
    blocks = [np.ix_(block, block) for block in _blocks((matrix != 0) | (uncertainty != 0))]
    parts = [_block_spectrum(matrix[block], uncertainty[block]) for block in blocks]
    values, radii = (np.concatenate(part) for part in zip(*parts, strict=True))
    close = np.abs(values[:, None] - values) <= 2 * np.minimum(radii[:, None], radii)
    values = close @ values / close.sum(axis=1)
    real, imag = (np.where(np.abs(part) <= radii, 0, part) for part in (values.real, values.imag))
    order = np.lexsort((-imag, -real))
    return (real + 1j * imag)[order], radii[order]


def _blocks(linked: NDArray[np.bool_]) -> list[NDArray[np.intp]]:
    """The groups of states that act on each other. Each group has eigenvalues of its own."""
    reach = linked | np.eye(len(linked), dtype=bool)
    for _ in range(len(linked).bit_length()):
        reach = reach @ reach
    leaders = (reach & reach.T).argmax(axis=1)
    return [np.flatnonzero(leaders == leader) for leader in np.unique(leaders)]


def _block_spectrum(block: Floats, uncertainty: Floats) -> tuple[Complexes, Floats]:
    values = np.linalg.eigvals(block).astype(complex)
    perturbations = np.random.default_rng(0).uniform(-1, 1, (12, *block.shape))
    perturbed = np.linalg.eigvals(block + perturbations * (uncertainty + ROUNDING * np.abs(block)))
    moves = np.abs(perturbed[:, :, None] - values).min(axis=1).max(axis=0)
    return values, 2 * moves + ROUNDING * np.abs(values).max()
