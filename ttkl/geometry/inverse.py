"""Mapping physical points back to the parameters of a patch."""

from typing import TYPE_CHECKING

import numpy as np
from scipy.spatial import KDTree

from ttkl.arrays import Array, chunks
from ttkl.tt.dense import tensor_grid

if TYPE_CHECKING:
    from ttkl.geometry.nurbs import NurbsGeometry

_STARTS = {1: 1024, 2: 4096, 3: 8192}  # points of the table of starting values
_NEIGHBOURS = 24
_RESTARTS = 4
_STEPS = 40


class InverseMap:
    """Nearest points on a patch, by Gauss-Newton iteration from a table of starting values."""

    def __init__(self, patch: "NurbsGeometry") -> None:
        self._patch = patch
        self._precision = 1e-13 * patch.size + 8e-16 * float(np.abs(patch.bounds).max())
        self._frame = _box_frame(patch)
        if self._frame is None:
            axes = _starting_axes(patch)
            self._starts = tensor_grid(axes)
            self._cell = np.array([np.diff(t, prepend=0).max() for t in axes])
            self._tree = KDTree(patch.map_grid(axes).reshape(-1, patch.space_dim))

    def __call__(self, x: Array) -> tuple[Array, Array]:
        if self._frame is not None:
            corner, edges = self._frame
            xi = np.clip((x - corner) @ (edges.T / (edges**2).sum(axis=1)), 0, 1)
            return xi, np.linalg.norm(x - corner - xi @ edges, axis=1)
        xi, distance = np.empty((len(x), self._patch.dim)), np.empty(len(x))
        for rows in chunks(len(x), budget=1 << 13):
            xi[rows], distance[rows] = self._search(x[rows])
        return xi, distance

    def _search(self, x: Array) -> tuple[Array, Array]:
        xi, distance = self._descend(x, self._starts[self._tree.query(x)[1]])
        # A point that was not reached may belong across a seam, a pole or a thin gap: start again from there.
        missed = np.flatnonzero(distance > 1e3 * self._precision)
        if not len(missed):
            return xi, distance
        starts = self._starts[self._tree.query(x[missed], _NEIGHBOURS)[1]]
        untried = np.ones(starts.shape[:2], dtype=bool)
        last = xi[missed]
        for _ in range(_RESTARTS):
            untried &= (np.abs(starts - last[:, None]) > 3.5 * self._cell).any(axis=2)
            again = untried.any(axis=1) & (distance[missed] > 1e3 * self._precision)
            missed, starts, untried = missed[again], starts[again], untried[again]
            last = starts[np.arange(len(missed)), untried.argmax(axis=1)]
            found, gap = self._descend(x[missed], last)
            closer = gap < distance[missed]
            xi[missed[closer]], distance[missed[closer]] = found[closer], gap[closer]
        return xi, distance

    def _descend(self, x: Array, start: Array) -> tuple[Array, Array]:
        """Damped Gauss-Newton steps that stay in the unit cube."""
        best, distance = start.copy(), np.full(len(x), np.inf)
        step, active, trial = np.zeros_like(start), np.arange(len(x)), start
        for _ in range(_STEPS):
            if not len(active):
                break
            points, jacobian = self._patch.map_and_jacobian(trial)
            residual = x[active] - points
            gap = np.sqrt(np.einsum("ij,ij->i", residual, residual))
            better = gap < distance[active]
            best[active[better]], distance[active[better]] = trial[better], gap[better]
            step[active] = np.where(better[:, None], _step(jacobian, residual, trial), step[active] / 3)
            move = np.linalg.norm(np.einsum("ndm,nm->nd", jacobian, step[active]), axis=1)
            active = active[(move > self._precision + 1e-7 * distance[active]) & (distance[active] > self._precision)]
            trial = np.clip(best[active] + step[active], 0, 1)
        return best, distance


def _step(jacobian: Array, residual: Array, xi: Array) -> Array:
    """The least-squares step, with those parameters held that it would push through a side of the cube."""
    columns = np.ascontiguousarray(jacobian.transpose(2, 1, 0))  # (m, d, n)
    step = _least_squares(columns, residual.T)
    for _ in range(len(columns) - 1):
        held = ((xi.T <= 0) & (step < 0)) | ((xi.T >= 1) & (step > 0))
        rows = np.flatnonzero(held.any(axis=0))
        columns[:, :, rows] *= ~held[:, None, rows]
        step[:, rows] = _least_squares(columns[:, :, rows], residual.T[:, rows])
    step[((xi.T <= 0) & (step < 0)) | ((xi.T >= 1) & (step > 0))] = 0
    return (step / np.maximum(1, 2 * np.abs(step).max(axis=0))).T


def _least_squares(columns: Array, target: Array) -> Array:
    """Gram-Schmidt on many small systems at once. A column that vanishes, as at a pole, gets the coefficient zero."""
    count = len(columns)
    floor = 1e-26 * (columns**2).sum(axis=(0, 1))
    rest, solution = list(columns), np.empty((count, target.shape[1]))
    overlaps = np.zeros((count, count, target.shape[1]))
    for k in range(count):
        squared = (rest[k] ** 2).sum(axis=0)
        dual = rest[k] / np.where(squared > floor, squared, np.inf)
        solution[k] = (dual * target).sum(axis=0)
        for j in range(k + 1, count):
            overlaps[k, j] = (dual * rest[j]).sum(axis=0)
            rest[j] = rest[j] - overlaps[k, j] * rest[k]
    for k in range(count - 2, -1, -1):
        solution[k] -= (overlaps[k, k + 1 :] * solution[k + 1 :]).sum(axis=0)
    return solution


def _box_frame(patch: "NurbsGeometry") -> tuple[Array, Array] | None:
    """The corner and the edges (m, d) of a patch that is a rectangular box, whose inverse has a closed form."""
    if patch.weights.shape != (2,) * patch.dim or np.ptp(patch.weights) > 0:
        return None
    corners = patch.control_points.reshape(-1, patch.space_dim)
    edges = corners[2 ** np.arange(patch.dim)[::-1]] - corners[0]
    lengths = np.linalg.norm(edges, axis=1)
    rounding = 1e-14 * np.abs(corners).max()
    affine = np.abs(corners - corners[0] - tensor_grid([np.arange(2.0)] * patch.dim) @ edges).max() <= rounding
    square = np.abs(edges @ edges.T - np.diag(lengths**2)).max() <= rounding * lengths.max()
    return (corners[0], edges) if affine and square and lengths.min() > 0 else None


def _starting_axes(patch: "NurbsGeometry") -> list[Array]:
    """Cell centres, which avoid seams and poles, about evenly spaced on the part and with some in every knot span."""
    lengths, profiles = [], []
    for axis, breaks in enumerate(patch.breakpoints):
        t = np.interp(np.linspace(0, 1, 16 * len(breaks) + 256), np.linspace(0, 1, len(breaks)), breaks)
        probes = np.linspace(0.02, 0.98, 5)
        points = np.moveaxis(patch.map_grid([t if k == axis else probes for k in range(patch.dim)]), axis, 0)
        steps = np.linalg.norm(np.diff(points, axis=0), axis=-1).reshape(len(t) - 1, -1).max(axis=1)
        lengths.append(max(steps.sum(), 1e-3 * patch.size))
        profiles.append((np.concatenate([[0], np.cumsum(steps + 0.2 * lengths[-1] / len(steps))]), t))
    spacing = (np.prod(lengths) / _STARTS[patch.dim]) ** (1 / patch.dim)
    axes = []
    for length, (arc, t), breaks in zip(lengths, profiles, patch.breakpoints, strict=True):
        count = int(
            max(np.clip(length / spacing, 4, 1024), min(2 * len(breaks), 4 * _STARTS[patch.dim] ** (1 / patch.dim)))
        )
        axes.append(np.interp((np.arange(count) + 0.5) / count * arc[-1], arc, t))
    return axes
