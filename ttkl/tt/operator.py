"""A matrix as a tensor train."""

import math
from collections.abc import Sequence

import numpy as np

from ttkl.arrays import Array, chunks


class TrainOperator:
    """The matrix with the cores (r, n, n, r′), whose middle indices belong to its row and its column.

    Where `accuracy` allows, products run in single precision, at twice the speed.
    """

    def __init__(self, cores: Sequence[Array], accuracy: float = 0.0) -> None:
        self._type = np.float32 if accuracy > 2e-6 else np.float64
        norms = [float(np.abs(core).max()) or 1.0 for core in cores]
        self._scale, cores = (
            math.prod(norms),
            [_rounded(core / norm, self._type) for core, norm in zip(cores, norms, strict=True)],
        )
        self._shapes = [(core.shape[1], core.shape[3]) for core in cores]
        # As (n·r′, r·n) matrices the cores act on neighbouring axes, so that no operand is ever transposed.
        self._matrices = [core.transpose(1, 3, 0, 2).reshape(core.shape[1] * core.shape[3], -1) for core in cores]
        self.size = math.prod(size for size, _ in self._shapes)

    def __call__(self, vectors: Array) -> Array:
        """The product with the columns of `vectors`."""
        (first, rank), count = self._shapes[0], vectors.shape[1]
        norm = float(np.abs(vectors).max()) or 1.0
        vectors = _rounded(vectors / norm, self._type).reshape(first, -1)
        result = np.empty(vectors.shape)
        for rows in chunks(first, vectors.shape[1] * max(r for _, r in self._shapes), 1 << 21):
            part, done = self._matrices[0][rows.start * rank : rows.stop * rank] @ vectors, rows.stop - rows.start
            for matrix, (size, _) in zip(self._matrices[1:], self._shapes[1:], strict=True):
                part = matrix @ part.reshape(done, matrix.shape[1], -1)
                done *= size
            result[rows] = part.reshape(rows.stop - rows.start, -1)
        result *= self._scale * norm
        return result.reshape(self.size, count)


def _rounded(values: Array, kind: type) -> Array:
    """Values up to one in the type `kind`, without those so small that their products would be subnormal and slow."""
    return (values * (np.abs(values) > np.finfo(kind).eps ** 1.5)).astype(kind)
