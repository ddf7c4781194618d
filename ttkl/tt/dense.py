"""Dense building blocks.

They use NumPy's BLAS alone. SciPy ships a second one, and the two thread pools stall each other when calls alternate.
"""

import math
from collections.abc import Sequence

import numpy as np

from ttkl.arrays import Array, descending_eigh

_GRAM_LIMIT = 2e-7


def transform(tensor: Array, matrices: Sequence[Array], first_axis: int = 0) -> Array:
    """Multiply the axes of `tensor`, from `first_axis` on, by one matrix each."""
    shape = list(tensor.shape)
    for axis, matrix in enumerate(matrices, first_axis):
        before, after = math.prod(shape[:axis]), math.prod(shape[axis + 1 :])
        if after == 1:
            tensor = tensor.reshape(before, shape[axis]) @ matrix.T
        else:
            tensor = matrix @ tensor.reshape(before, shape[axis], after)
        shape[axis] = len(matrix)
    return tensor.reshape(shape)


def row_products(left: Array, right: Array) -> Array:
    """The outer product of each pair of rows, (n, a) and (n, b), flattened to (n, a·b)."""
    columns = np.ascontiguousarray(left.T)[:, None, :] * np.ascontiguousarray(right.T)[None]
    return columns.reshape(left.shape[1] * right.shape[1], len(left)).T


def tensor_grid(axes: Sequence[Array]) -> Array:
    """All combinations of the coordinates in `axes`, as (n, len(axes)), the last axis fastest."""
    return np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1).reshape(-1, len(axes))


def kept_rank(energies: Array, tolerance: float) -> int:
    """How many of the descending squared singular values hold their sum to the relative `tolerance`."""
    tails = np.cumsum(np.maximum(energies, 0)[::-1])[::-1]
    return max(1, int(np.count_nonzero(tails > tolerance**2 * tails[0])))


def column_space(matrix: Array, tolerance: float) -> Array:
    """Orthonormal columns, most important first, that hold `matrix` to `tolerance` in the relative Frobenius norm."""
    scale = np.abs(matrix).max()
    if not scale:
        return np.eye(len(matrix), 1)
    matrix = matrix / scale
    if tolerance >= _GRAM_LIMIT:
        return _by_gram(matrix, tolerance)
    # A Gram matrix is quick but resolves only half the digits, so the rest comes from what its first columns leave.
    first = _by_gram(matrix, 1e-5)
    rest = matrix - first @ (first.T @ matrix)
    rest -= first @ (first.T @ rest)
    allowed, left_over = max(tolerance, 2e-15) * np.linalg.norm(matrix), np.linalg.norm(rest)
    if left_over <= allowed or first.shape[1] == min(matrix.shape):
        return first
    return _orthonormal(np.hstack([first, column_space(rest, allowed / left_over)])[:, : min(matrix.shape)])


def _by_gram(matrix: Array, tolerance: float) -> Array:
    if matrix.shape[0] <= matrix.shape[1]:
        energies, left = descending_eigh(matrix @ matrix.T)
        return left[:, : kept_rank(energies, tolerance)]
    energies, right = descending_eigh(matrix.T @ matrix)
    rank = kept_rank(energies, tolerance)
    return _orthonormal(matrix @ (right[:, :rank] / np.sqrt(energies[:rank])))


def _orthonormal(columns: Array) -> Array:
    """Columns that are nearly orthonormal, made exactly so."""
    return columns @ np.linalg.inv(np.linalg.cholesky(columns.T @ columns)).T


def dominant_rows(columns: Array) -> Array:
    """As many rows as `columns` has columns, spanning a large volume: those of a row-pivoted QR decomposition."""
    rank = columns.shape[1]
    norms = np.einsum("ij,ij->i", columns, columns)
    directions, rows = np.zeros((rank, rank)), np.zeros(rank, dtype=int)
    for step in range(rank):
        rows[step] = row = np.argmax(norms)
        direction = columns[row] - (directions[:step] @ columns[row]) @ directions[:step]
        directions[step] = direction / np.linalg.norm(direction)
        norms -= (columns @ directions[step]) ** 2
        norms[row] = -np.inf
    return rows
