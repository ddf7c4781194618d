"""Gauss rules on the knot spans of a patch."""

from collections.abc import Callable, Sequence

import numpy as np

from ttkl.arrays import Array
from ttkl.tt.basis import Basis, chebyshev_points, composite_gauss
from ttkl.tt.resolve import needed_size

_PROBES = np.array([0.07, 0.39, 0.61, 0.96])


def density_orders(density_grid: Callable[[Sequence[Array]], Array], breakpoints: Sequence[Array]) -> list[Array]:
    """Per direction and knot span, the number of Gauss points that integrate the Jacobian alone."""
    orders = []
    for axis, breaks in enumerate(breakpoints):
        spans = len(breaks) - 1
        count = 65 if spans <= 4 else 17 if spans <= 32 else 9
        inside = 1e-9 + (1 - 2e-9) * chebyshev_points(count)  # the density may jump at a knot
        t = (breaks[:-1, None] + np.diff(breaks)[:, None] * inside).ravel()
        values = np.moveaxis(density_grid([t if k == axis else _PROBES for k in range(len(breakpoints))]), axis, 0)
        sizes = [needed_size(span, 1e-8 * values.max()) for span in values.reshape(spans, count, -1)]
        orders.append(np.ceil(np.array(sizes) / 2))
    return orders


def span_rule(basis: Basis, knots: Array, orders: Array) -> tuple[Array, Array]:
    """Nodes and weights for products of two functions of `basis` and a density that takes `orders` points per span."""
    breaks, panels = np.union1d(basis.breaks, knots), np.array(basis.breaks)
    panel = np.searchsorted(panels, breaks[:-1], side="right") - 1
    start, width, size = panels[panel], np.diff(panels)[panel], np.array(basis.sizes)[panel]
    # A polynomial oscillates evenly in the angle, so a part of a panel needs its share of the angle.
    angles = [np.arccos(np.clip(1 - 2 * (ends - start) / width, -1, 1)) for ends in (breaks[:-1], breaks[1:])]
    oscillation = np.minimum(size - 1, np.ceil(0.7 * size * (angles[1] - angles[0])) + 2)
    return composite_gauss(breaks, oscillation + orders[np.searchsorted(knots, breaks[:-1], side="right") - 1])
