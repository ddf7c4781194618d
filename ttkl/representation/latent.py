"""The third cumulant of the latent factors."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ttkl.arrays import Array, chunks, descending_eigh
from ttkl.tt.dense import kept_rank, transform


@dataclass(frozen=True, eq=False)
class LatentCumulant:
    """A symmetric tensor (n, n, n), as a `core` (r, r, r) times the same `factor` (n, r) along each axis."""

    core: Array
    factor: Array

    @classmethod
    def from_train(cls, cores: Sequence[Array]) -> "LatentCumulant":
        """The HOSVD of the train A₁ A₂ A₃. Its Gram matrix needs no sum over two indices at once."""
        first, middle, last = cores[0][0], cores[1], cores[2][:, :, 0]
        inner = np.tensordot(middle @ (last @ last.T), middle, axes=([1, 2], [1, 2]))
        energies, vectors = descending_eigh(first @ inner @ first.T)
        basis = vectors[:, : kept_rank(energies, 1e-8)]
        core = transform(middle, [basis.T @ first, basis.T, basis.T @ last.T])
        turns = core + core.transpose(1, 2, 0) + core.transpose(2, 0, 1)
        return cls((turns + turns.transpose(1, 0, 2)) / 6, basis)

    def transformed(self, matrix: Array) -> "LatentCumulant":
        """The cumulant of the factors `matrix` · γ, with an orthonormal factor and a core no larger than it must be."""
        factor = matrix @ self.factor
        if len(factor) <= factor.shape[1]:
            return LatentCumulant(transform(self.core, [factor] * 3), np.eye(len(factor)))
        orthonormal, triangle = np.linalg.qr(factor)
        return LatentCumulant(transform(self.core, [triangle] * 3), orthonormal)

    def gram(self) -> Array:
        """T₍₁₎T₍₁₎ᵀ, whose eigenvectors are the HOSVD basis. The factor must be orthonormal."""
        unfolding = self.core.reshape(len(self.core), -1)
        return self.factor @ (unfolding @ unfolding.T) @ self.factor.T

    def evaluate(self, first: Array, second: Array, third: Array) -> Array:
        """The field's third cumulant, row by row, from the modes (points, n) at the three points."""
        a, b, c = first @ self.factor, second @ self.factor, third @ self.factor
        values = np.empty(len(a))
        for rows in chunks(len(a), self.core[0].size, 1 << 21):
            values[rows] = (b[rows, None] @ self.slices(a[rows]) @ c[rows, :, None])[:, 0, 0]
        return values

    def slices(self, reduced: Array) -> Array:
        """The core contracted with each row of `reduced` (points, r), as (points, r, r)."""
        return (reduced @ self.core.reshape(len(self.core), -1)).reshape(len(reduced), *self.core.shape[1:])

    def dense(self) -> Array:
        """All entries, (n, n, n)."""
        from tensorly.tenalg import multi_mode_dot

        return np.asarray(multi_mode_dot(self.core, [self.factor] * 3))

    def train(self) -> Any:
        """The paper's train A₁ A₂ A₃, as a TensorLy `TTTensor`."""
        from tensorly.tenalg import mode_dot
        from tensorly.tt_tensor import TTTensor

        return TTTensor([self.factor[None], mode_dot(self.core, self.factor, 1), self.factor.T[:, :, None]])
