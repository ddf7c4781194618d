"""Realisations at fixed places."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ttkl.arrays import Array, chunks, finite_array
from ttkl.errors import LimitError, TtklError, check_integer
from ttkl.sampling.conditioning import Conditioning
from ttkl.sampling.draws import BLOCK, normal_coordinates
from ttkl.sampling.marginals import Marginal, Moment
from ttkl.sampling.quadratic import QuadraticMap


@dataclass(frozen=True, eq=False)
class Sampler:
    """The map from standard normal coordinates to a field's values at some places. Get one from `field.sampler`.

    It holds arrays only, so it can be sent to other processes.
    """

    #: The modes times the roots of their eigenvalues, (points, n).
    loadings: Array
    mean: Moment
    std: Moment = 0.0
    skew: QuadraticMap | None = None
    conditioning: Conditioning | None = None
    marginal: Marginal | None = None
    #: A sparse matrix (size, points) that averages the values, where that must follow the marginal.
    weights: Any = None

    @property
    def size(self) -> int:
        """The number of values in a realisation."""
        return len(self.loadings) if self.weights is None else int(self.weights.shape[0])

    @property
    def n_coordinates(self) -> int:
        return int(self.loadings.shape[1])

    def realise(self, z: ArrayLike) -> Array:
        """The values (count, size) for standard normal coordinates (count, n_coordinates), or (size,) for one row."""
        coordinates = finite_array("the coordinates", z)
        if coordinates.ndim not in (1, 2) or coordinates.shape[-1] != self.n_coordinates:
            raise TtklError(
                f"the coordinates must have the shape (count, {self.n_coordinates}), not {coordinates.shape}"
            )
        values = self._values(np.atleast_2d(coordinates), 0)
        return values if coordinates.ndim == 2 else values[0]

    def sample(
        self, count: int, seed: int = 0, *, start: int = 0, method: str = "random", design: int | None = None
    ) -> Array:
        """The realisations numbered from `start`, (count, size). `method` is "random", "lhs" or "sobol"."""
        try:
            check_integer("count", count)
            return self._values(
                normal_coordinates(self.n_coordinates, count, seed, start, method, design), start % BLOCK
            )
        except MemoryError:
            raise LimitError(
                f"{count} realisations of {self.size} values do not fit in memory; stream them with ttkl.ensemble"
            ) from None

    def _values(self, z: Array, offset: int) -> Array:
        """Row k of `z` takes the place `offset` + k among the aligned blocks."""
        count, points = len(z), len(self.loadings)
        blocks = np.pad(z, ((offset, -(offset + count) % BLOCK), (0, 0))).reshape(-1, BLOCK, self.n_coordinates)
        result = np.empty((count, self.size))
        skewed = 0 if self.skew is None else len(self.skew.linear)
        for batch in chunks(len(blocks), BLOCK * max(points, skewed**2, self.n_coordinates)):
            factors = blocks[batch]
            if self.skew is not None:
                factors[..., :skewed] = self.skew(factors[..., :skewed].copy())
            if self.conditioning is not None:
                factors = self.conditioning(factors)
            first = batch.start * BLOCK - offset
            rows = slice(max(first, 0), min(batch.stop * BLOCK - offset, count))
            values = (factors @ self.loadings.T).reshape(len(factors) * BLOCK, points)[
                rows.start - first : rows.stop - first
            ]
            if self.marginal is None:
                np.add(values, self.mean, out=result[rows])
            else:
                values = self.marginal.forward(values, self.mean, self.std)
                result[rows] = values if self.weights is None else (self.weights @ values.T).T
        return result
