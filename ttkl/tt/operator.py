"""A matrix as a tensor train."""

import math
from collections.abc import Sequence

import numpy as np

from ttkl.arrays import Array, chunks


class TrainOperator:
    """The matrix with the cores (r, n, n, r′), whose middle indices belong to its row and its column."""

    def __init__(self, cores: Sequence[Array]) -> None:
        self._shapes = [(core.shape[1], core.shape[3]) for core in cores]
        # As (n·r′, r·n) matrices the cores act on neighbouring axes, so that no operand is ever transposed.
        self._matrices = [core.transpose(1, 3, 0, 2).reshape(core.shape[1] * core.shape[3], -1) for core in cores]
        self.size = math.prod(size for size, _ in self._shapes)

    @property
    def flops(self) -> float:
        """The cost of one product with a vector."""
        return sum(2.0 * m.size * self.size / size for m, (size, _) in zip(self._matrices, self._shapes, strict=True))

    def __call__(self, vectors: Array) -> Array:
        """The product with the columns of `vectors`."""
        (first, rank), count = self._shapes[0], vectors.shape[1]
        vectors = vectors.reshape(first, -1)
        result = np.empty(vectors.shape)
        for rows in chunks(first, vectors.shape[1] * max(r for _, r in self._shapes), 1 << 21):
            part, done = self._matrices[0][rows.start * rank : rows.stop * rank] @ vectors, rows.stop - rows.start
            for matrix, (size, _) in zip(self._matrices[1:], self._shapes[1:], strict=True):
                part = matrix @ part.reshape(done, matrix.shape[1], -1)
                done *= size
            result[rows] = part.reshape(rows.stop - rows.start, -1)
        return result.reshape(self.size, count)
