"""Quick looks at a kernel along the parameter lines of a chart, from which the routes choose their grids."""

import numpy as np

from ttkl.arrays import Array
from ttkl.decomposers.problem import Problem
from ttkl.errors import LimitError
from ttkl.geometry.nurbs import NurbsGeometry
from ttkl.kernels.base import Kernel, evaluate
from ttkl.tt.basis import Basis, chebyshev_points
from ttkl.tt.dense import tensor_grid
from ttkl.tt.resolve import resolve

_LINES = 34
_LARGEST_PANEL = {1: 440, 2: 220, 3: 110}
_LAGS = 2.0 ** -np.arange(0, 32, 0.5)[::-1]


def _anchors(dim: int, rng: np.random.Generator) -> Array:
    """Parameters for probing lines, with the cube's edges among them: a map is most stretched there."""
    corners = tensor_grid([np.arange(2.0)] * dim)
    return np.concatenate([corners, rng.random((_LINES - len(corners), dim))])


def rounding_level(chart: NurbsGeometry) -> float:
    """The relative noise in a kernel's values, which grows with the part's distance from the origin."""
    return 1e-14 * max(1.0, float(np.abs(chart.bounds).max()) / chart.size)


def fibre_bases(problem: Problem, kernel: Kernel, accuracy: float) -> list[Basis]:
    """Per direction, a basis that holds the kernel's fibres to `accuracy`."""
    chart, rng = problem.geometry.chart, problem.rng(1)
    anchors, floor, largest = _anchors(chart.dim, rng), rounding_level(chart), _LARGEST_PANEL[chart.dim]

    def along(axis: int) -> Basis:
        # Every line has one fibre that peaks at a point of the coarsest sample, so that no narrow peak goes unseen.
        peaks = anchors.copy()
        peaks[:, axis] = np.resize(chebyshev_points(17)[rng.permutation(17)], _LINES)
        near = np.clip(peaks + rng.normal(0, 0.2, (kernel.order - 1, *peaks.shape)), 0, 1)
        others = [chart.map(np.concatenate([peaks, shifted])).reshape(2, _LINES, -1) for shifted in near]
        line = chart.lines(axis, anchors)

        def fibres(t: Array) -> Array:
            return evaluate(kernel, line(t)[:, None], *others)

        scale = np.abs(fibres(chebyshev_points(17))).max()
        for level in (floor, accuracy) if chart.dim == 1 else (accuracy,):  # on a curve, full accuracy is cheap
            threshold = max(level, floor) * scale
            if basis := resolve(fibres, threshold, chart.breakpoints[axis], largest=largest, budget=4 * largest):
                return basis
        raise LimitError(f"polynomials do not resolve {kernel!r} along direction {axis + 1}: it is rough or short")

    return [along(axis) for axis in range(chart.dim)]


def correlation_lags(problem: Problem) -> Array:
    """Per direction, the step in the parameter over which the correlation falls by a common amount.

    The amount is a half, or less where the kernel stays high across the whole part. A lag may exceed one.
    """
    chart, kernel = problem.geometry.chart, problem.covariance
    anchors, drops = _anchors(chart.dim, problem.rng(2))[-16:], []
    for axis in range(chart.dim):
        shifts = np.repeat(anchors[None, None], len(_LAGS), axis=1).repeat(2, axis=0)
        shifts[..., axis] = anchors[:, axis] * (1 - _LAGS[:, None]) + np.arange(2)[:, None, None] * _LAGS[:, None]
        x, y = chart.map(shifts.reshape(-1, chart.dim)).reshape(2, len(_LAGS), len(anchors), -1)
        variance = (evaluate(kernel, x, x) + evaluate(kernel, y, y)) / 2
        fall = (variance - evaluate(kernel, x, y)) / np.maximum(variance, 1e-3 * variance.max() + 1e-300)
        drops.append(np.maximum.accumulate(np.sort(fall, axis=1)[:, -3]))  # the most stretched lines set the grid
    level = max(min(0.5, max(drop[-1] for drop in drops) / 2), 1e-300)
    return np.array([
        np.interp(level, drop, _LAGS) if drop[-1] >= level else level / max(drop[-1], 1e-6 * level) for drop in drops
    ])  # fmt: skip


def variance_bases(problem: Problem, shapes: list[Basis], accuracy: float) -> list[Basis]:
    """The bases `shapes`, with further panels and coefficients for a variance that varies, or jumps along an axis."""
    chart = problem.geometry.chart
    anchors = _anchors(chart.dim, np.random.default_rng(0))

    def along(axis: int, shape: Basis) -> Basis:
        line = chart.lines(axis, anchors)
        scale = evaluate(problem.covariance, line(shape.nodes), line(shape.nodes)).max() or 1.0

        def fibres(t: Array) -> Array:
            x = line(t)
            return np.dstack([(x - chart.bounds[0]) / chart.size, evaluate(problem.covariance, x, x) / scale])

        basis = resolve(fibres, accuracy, shape.breaks, largest=200, budget=shape.size + 150, bisect=True, samples=257)
        return basis if basis and len(basis.sizes) <= len(shape.sizes) + 20 else shape

    return [along(axis, shape) for axis, shape in enumerate(shapes)]


def shape_bases(chart: NurbsGeometry, accuracy: float) -> list[Basis]:
    """Per direction, a basis that holds the map itself. Its panels end where the part has kinks."""
    anchors = _anchors(chart.dim, np.random.default_rng(0))
    bases = [
        resolve(chart.lines(axis, anchors), accuracy * chart.size, breaks, largest=200)
        for axis, breaks in enumerate(chart.breakpoints)
    ]
    return [basis or Basis(tuple(np.linspace(0, 1, 17).tolist()), (8,) * 16) for basis in bases]
