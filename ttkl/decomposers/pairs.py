"""Quadrature in a pair of variables (ξ, ξ′) for a kernel with a kink on their diagonal."""

from dataclasses import dataclass
from itertools import product

import numpy as np

from ttkl.arrays import Array, chunks
from ttkl.geometry.spans import span_rule
from ttkl.tt.basis import Basis, gauss, legendre
from ttkl.tt.dense import row_products, transform

_GRADING = 4.0


@dataclass(frozen=True, eq=False)
class _Block:
    """The nodes of one pair of panels, in the panels' own coordinates: a list on the diagonal, else a tensor grid."""

    rows: slice
    columns: slice
    first: Array
    second: Array
    weights: Array


class PairRule:
    """Nodes `first` and `second` with `weights`, which integrate a kernel against two functions of `basis`.

    A panel meets itself in two triangles. Each has the coordinates s = |ξ − ξ′| and a position along the diagonal, so
    the kink lies on its edge and costs no accuracy. The rule in s is graded down to `finest`, and also towards s = 1
    if the direction is `closed`, where the kink comes round again. Each rule has `extra` points for the kernel.
    """

    def __init__(self, basis: Basis, finest: float, extra: int, closed: bool) -> None:
        self._size, self._blocks, nodes = basis.size, [], []
        for (a, width, rows), (b, other, columns) in product(basis.panels(), repeat=2):
            if rows == columns:
                first, second, weights = _triangles(
                    rows.stop - rows.start, finest / width, extra, closed and width == 1
                )
                nodes.append((a + width * first, a + width * second, width**2 * weights))
            else:
                (first, u), (second, v) = (gauss(place.stop - place.start + extra) for place in (rows, columns))
                weights = np.outer(u, v).ravel()
                grid = np.meshgrid(a + width * first, b + other * second, indexing="ij")
                nodes.append((grid[0].ravel(), grid[1].ravel(), width * other * weights))
            self._blocks.append(_Block(rows, columns, first, second, np.sqrt(weights)))
        self.first, self.second, self.weights = (np.concatenate(arrays) for arrays in zip(*nodes, strict=True))

    def galerkin(self, core: Array) -> Array:
        """From values times √weights (r, nodes, r′) to integrals against the basis, (r, n, n, r′)."""
        values = np.moveaxis(core, 1, 0).reshape(core.shape[1], -1)
        result, start = np.zeros((self._size, self._size, values.shape[1])), 0
        for block in self._blocks:
            part, target = (
                values[start : start + len(block.weights)] * block.weights[:, None],
                result[block.rows, block.columns],
            )
            left, right = legendre(block.first, target.shape[0]), legendre(block.second, target.shape[1])
            start += len(part)
            if block.rows != block.columns:
                target += transform(part.reshape(len(left), len(right), -1), [left.T, right.T])
                continue
            for rows in chunks(len(part), left.shape[1] * min(right.shape[1], part.shape[1])):
                if part.shape[1] < right.shape[1]:
                    target += (left[rows].T @ row_products(right[rows], part[rows])).reshape(target.shape)
                else:
                    target += (row_products(left[rows], right[rows]).T @ part[rows]).reshape(target.shape)
        return result.reshape(self._size, self._size, len(core), -1).transpose(2, 0, 1, 3)


def _triangles(size: int, finest: float, extra: int, closed: bool) -> tuple[Array, Array, Array]:
    steps = min(finest, 1 / _GRADING) * _GRADING ** np.arange(24)
    steps = steps[steps < 0.4]
    breaks = np.concatenate([[0], steps, 1 - steps[::-1] if closed else [], [1]])
    s, s_weights = span_rule(Basis.single(size + 1), breaks, np.full(len(breaks) - 1, extra))
    t, t_weights = gauss(size + extra)
    low = np.outer(1 - s, t)
    high, weights = low + s[:, None], np.outer((1 - s) * s_weights, t_weights)
    return np.concatenate([high, low]).ravel(), np.concatenate([low, high]).ravel(), np.tile(weights.ravel(), 2)
