"""Sums of all products of basis functions over scattered points.

On a small tile a polynomial of high degree equals one of low degree. So the points are summed tile by tile in a low
degree, and the cost per point does not grow with the basis.
"""

import math
from collections.abc import Sequence
from functools import reduce
from itertools import pairwise

import numpy as np

from ttkl.arrays import Array, chunks
from ttkl.tt.basis import Basis, chebyshev_points, composite_gauss, legendre
from ttkl.tt.dense import row_products, transform

# A tile spans five degrees' worth of oscillation, which this many local coefficients hold to about 1e-11.
_DEGREES_PER_TILE, _LOCAL_SIZE = 5, 26


def moments(bases: Sequence[Basis], xi: Array, weights: Array) -> Array:
    """The sums (n₁, …, nₘ) over the points `xi`, with `weights`."""
    tilings = [_tiling(basis) for basis in bases]
    transfers = []
    for basis, tiling in zip(bases, tilings, strict=True):
        t, w = composite_gauss(tiling.breaks, tiling.sizes)
        transfers.append((basis(t).T * w) @ tiling(t))
    edges, sizes = [np.array(tiling.breaks) for tiling in tilings], [tiling.sizes[0] for tiling in tilings]
    tiles = [np.searchsorted(breaks[1:-1], t, side="right") for breaks, t in zip(edges, xi.T, strict=True)]
    keys = np.ravel_multi_index(tiles, [len(breaks) - 1 for breaks in edges])
    order = np.argsort(keys, kind="stable")
    total = np.zeros([basis.size for basis in bases])
    for slab in _runs(order, tiles[0]):
        local = np.zeros([sizes[0], *(tiling.size for tiling in tilings[1:])])
        for rows in _runs(slab, keys):
            corner = [int(tile[rows[0]]) for tile in tiles]
            start, stop = (
                np.array([breaks[k + side] for breaks, k in zip(edges, corner, strict=True)]) for side in (0, 1)
            )
            place = (
                slice(None),
                *(slice(k * size, (k + 1) * size) for k, size in zip(corner[1:], sizes[1:], strict=True)),
            )
            local[place] = _local_moments(
                (xi[rows] - start) / (stop - start), weights[rows] / math.sqrt((stop - start).prod()), sizes
            )
        first = transfers[0][:, corner[0] * sizes[0] :][:, : sizes[0]]
        total += transform(transform(local, transfers[1:], first_axis=1), [first])
    return total


def _tiling(basis: Basis) -> Basis:
    """Panels of one size that hold `basis`. They shrink towards the ends of its own, where it oscillates faster."""
    if max(basis.sizes) <= _LOCAL_SIZE + 4:
        return basis.resized(max(basis.sizes))
    breaks = [0.0]
    for (a, b), size in zip(pairwise(basis.breaks), basis.sizes, strict=True):
        t = chebyshev_points(math.ceil(size / _DEGREES_PER_TILE) + 1)[1:]
        breaks += (a * (1 - t) + b * t).tolist()
    return Basis(tuple(breaks), (_LOCAL_SIZE,) * (len(breaks) - 1))


def _runs(rows: Array, keys: Array) -> list[Array]:
    """Split `rows`, which are sorted by their keys, where the key changes."""
    return np.split(rows, np.flatnonzero(np.diff(keys[rows])) + 1)


def _local_moments(t: Array, weights: Array, sizes: Sequence[int]) -> Array:
    total = np.zeros((sizes[-1], math.prod(sizes[:-1])))
    for batch in chunks(len(t), budget=1 << 13):
        values = legendre(t[batch].T.ravel(), max(sizes))
        factors = [
            weights[batch, None],
            *(part[:, :size] for part, size in zip(np.split(values, len(sizes)), sizes, strict=True)),
        ]
        for rows in chunks(len(factors[0]), total.shape[1], 1 << 17):
            total += factors[-1][rows].T @ reduce(row_products, [factor[rows] for factor in factors[:-1]])
    return total.T.reshape(sizes)
