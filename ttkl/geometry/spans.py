"""Gauss rules on the knot spans of a patch."""

from collections.abc import Callable, Sequence
from itertools import pairwise

import numpy as np

from ttkl.arrays import Array
from ttkl.tt.basis import Basis, chebyshev_points, composite_gauss
from ttkl.tt.resolve import needed_size, resolve

_PROBES = np.array([0.004, 0.07, 0.39, 0.61, 0.93, 0.997])
_ACCURACY = 1e-8
_INSIDE = 1e-9  # the density may jump at a knot, so it is sampled this far inside the span

DensityGrid = Callable[[Sequence[Array]], Array]


def density_rule(density_grid: DensityGrid, breakpoints: Sequence[Array], axis: int) -> tuple[Array, Array]:
    """Pieces of the knot spans along `axis`, and the number of Gauss points on each that integrate the Jacobian.

    A span is split where the Jacobian is not smooth: at a cusp or a tight bend, or under strong weights.
    """
    knots = breakpoints[axis]

    def densities(t: Array) -> Array:
        return np.moveaxis(density_grid([t if k == axis else _PROBES for k in range(len(breakpoints))]), axis, 0)

    def pieces(a: float, b: float, values: Array) -> Basis:
        threshold = _ACCURACY * max(values.mean(), mean / (b - a) / len(knots))
        if (size := needed_size(values, threshold)) <= len(values) - 3:
            return Basis.single(size)

        def within(t: Array) -> Array:
            return densities(a + (b - a) * (_INSIDE + (1 - 2 * _INSIDE) * t))

        splits = (resolve(within, threshold * slack, largest=40, budget=400, bisect=True) for slack in (1, 1e2, 1e4))
        return next(filter(None, splits), Basis(tuple(np.linspace(0, 1, 21).tolist()), (20,) * 20))

    inside = _INSIDE + (1 - 2 * _INSIDE) * chebyshev_points(65 if len(knots) <= 5 else 17)
    sampled = densities((knots[:-1, None] + np.diff(knots)[:, None] * inside).ravel()).reshape(
        -1, len(inside), len(_PROBES) ** (len(breakpoints) - 1)
    )
    mean = float(np.diff(knots) @ sampled.mean(axis=(1, 2)))
    spans = [(a, b, pieces(a, b, values)) for (a, b), values in zip(pairwise(knots), sampled, strict=True)]
    breaks = [a + (b - a) * t for a, b, basis in spans for t in basis.breaks[:-1]]
    return np.array([*breaks, 1.0]), np.ceil(np.concatenate([basis.sizes for _, _, basis in spans]) / 2)


def span_rule(basis: Basis, knots: Array, orders: Array) -> tuple[Array, Array]:
    """Nodes and weights for products of two functions of `basis` and a density that takes `orders` points per span."""
    breaks, panels = np.union1d(basis.breaks, knots), np.array(basis.breaks)
    panel = np.searchsorted(panels, breaks[:-1], side="right") - 1
    start, width, size = panels[panel], np.diff(panels)[panel], np.array(basis.sizes)[panel]
    # A polynomial oscillates evenly in the angle, so a part of a panel needs its share of the angle.
    angles = [np.arccos(np.clip(1 - 2 * (ends - start) / width, -1, 1)) for ends in (breaks[:-1], breaks[1:])]
    oscillation = np.minimum(size - 1, np.ceil(0.7 * size * (angles[1] - angles[0])) + 2)
    return composite_gauss(breaks, oscillation + orders[np.searchsorted(knots, breaks[:-1], side="right") - 1])
