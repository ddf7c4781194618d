"""Functions on the unit cube as trains of matrix-valued polynomials."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ttkl.arrays import Array, chunks
from ttkl.tt.basis import Basis
from ttkl.tt.dense import column_space, row_products

_TILE = 1 << 20


@dataclass(frozen=True, eq=False)
class FunctionTrain:
    """A row of functions, f(ξ) g(η) h(ζ) ….

    `cores[k]` is (r, n, r′) and holds coefficients in `bases[k]`. The first r is 1; the last r′ counts the functions.
    """

    bases: tuple[Basis, ...]
    cores: tuple[Array, ...]

    @classmethod
    def from_dense(cls, bases: Sequence[Basis], coefficients: Array, tolerance: float) -> "FunctionTrain":
        """Split `coefficients` (n₁, …, nₘ, functions), one direction after the other."""
        cores, rank, rest = [], 1, coefficients
        for basis in bases[:-1]:
            rest = rest.reshape(rank * basis.size, -1)
            left = column_space(rest, tolerance)
            cores.append(left.reshape(rank, basis.size, -1))
            rank, rest = left.shape[1], left.T @ rest
        cores.append(rest.reshape(rank, bases[-1].size, -1))
        return cls(tuple(bases), tuple(np.ascontiguousarray(core) for core in cores))

    @property
    def ranks(self) -> tuple[int, ...]:
        return tuple(core.shape[0] for core in self.cores[1:])

    @property
    def count(self) -> int:
        return int(self.cores[-1].shape[2])

    def __call__(self, xi: Array) -> Array:
        """The functions at the parameters `xi` (n, m), as (n, count)."""
        values = np.empty((len(xi), self.count))
        for batch in chunks(len(xi), sum(core.shape[0] + core.shape[1] for core in self.cores), 1 << 21):
            left = np.ones((batch.stop - batch.start, 1))
            for axis, (basis, core) in enumerate(zip(self.bases, self.cores, strict=True)):
                functions, flat = basis(xi[batch, axis]), core.reshape(-1, core.shape[2])
                result = (
                    values[batch] if axis == len(self.cores) - 1 else np.empty((len(left), flat.shape[1]), order="F")
                )
                for rows in chunks(len(left), min(len(flat), 2048), _TILE):
                    np.matmul(row_products(left[rows], functions[rows]), flat, out=result[rows])
                left = result
        return values

    def dense(self) -> Array:
        """All coefficients, (n₁, …, nₘ, count)."""
        left = np.ones((1, 1))
        for core in self.cores:
            left = left.reshape(-1, len(core)) @ core.reshape(len(core), -1)
        return left.reshape(*(basis.size for basis in self.bases), self.count)

    def combined(self, matrix: Array) -> "FunctionTrain":
        """The linear combinations of these functions that the columns of `matrix` give."""
        last = self.cores[-1]
        flat = last.reshape(math.prod(last.shape[:2]), -1)
        # Most columns only pick or scale one function, which needs no matrix product.
        largest = np.abs(matrix).argmax(axis=0)
        mixed = flat.take(largest, axis=1) * matrix[largest, np.arange(len(largest))]
        mixing = np.count_nonzero(matrix, axis=0) > 1
        mixed[:, mixing] = flat @ matrix[:, mixing]
        return FunctionTrain(self.bases, (*self.cores[:-1], mixed.reshape(*last.shape[:2], -1)))

    def to_tensorly(self) -> Any:
        """The coefficients as a TensorLy `TTTensor`, whose last index counts the functions."""
        from tensorly.tt_tensor import TTTensor

        return TTTensor([*self.cores, np.eye(self.count)[:, :, None]])


def rounded(cores: Sequence[Array], tolerance: float) -> list[Array]:
    """The same train with the least ranks that hold it to `tolerance` in the relative Frobenius norm, per bond."""
    result = list(cores)
    for k in range(len(result) - 1, 0, -1):
        orthogonal, triangle = np.linalg.qr(result[k].reshape(len(result[k]), -1).T)
        result[k] = orthogonal.T.reshape(-1, *result[k].shape[1:])
        result[k - 1] = result[k - 1] @ triangle.T
    for k in range(len(result) - 1):
        unfolding = result[k].reshape(-1, result[k].shape[2])
        left = column_space(unfolding, tolerance)
        result[k] = left.reshape(*result[k].shape[:2], -1)
        result[k + 1] = np.tensordot(left.T @ unfolding, result[k + 1], axes=1)
    return result
