"""The finite-element reference, on two meshes."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.ndimage import maximum_filter1d

from ttkl import Rule
from ttkl.arrays import Array
from ttkl_adapters.fem.background import background_space, grid_of_size
from ttkl_adapters.fem.galerkin import Galerkin, potential
from ttkl_adapters.fem.meshes import cube_space
from ttkl_validation.rules import Rules
from ttkl_validation.subject import Subject

_REFINEMENT = 1.6  # of the element size, from the coarse mesh to the fine
_MOST_POINTS = {1: 8_000, 2: 24_000, 3: 40_000}
_RESOLVED = 0.2  # the largest uncertainty of an eigenvalue, relative to itself, that still allows a comparison
_ROUNDING = 1e-12
_SPARE = 20  # modes beyond the compared ones, which complete their clusters


@dataclass(frozen=True, eq=False)
class Level:
    """The solution on one mesh. Eigenvalues beyond its rank are zero; the `modes` are those at the test points."""

    eigenvalues: Array
    modes: Array
    elements: tuple[int, ...]
    nodes: int
    #: Whether the mesh is a grid over the chart, as opposed to one that follows the patch.
    background: bool


@dataclass(frozen=True, eq=False)
class Reference:
    """Two solutions, the `error` of each eigenvalue of the finer, and how many leading ones are `resolved`."""

    coarse: Level
    fine: Level
    error: Array
    resolved: int

    def describe(self) -> str:
        fine, coarse = (" × ".join(map(str, level.elements)) for level in (self.fine, self.coarse))
        where = "a grid over the part" if self.fine.background else "the parametric cube"
        return (
            f"{fine} elements of {where} ({self.fine.nodes:,} nodes), and its error is estimated from {coarse} elements"
        )


def solve_reference(subject: Subject, rules: Rules) -> Reference:
    """Solve on two meshes, and on finer ones while they resolve too few modes."""
    effort, dim = subject.effort, subject.geometry.dim
    count = min(len(subject.spectrum), effort.fem_modes) + _SPARE
    shapes = rules.pair(effort.shape_points)
    sources = [shapes.coarse, shapes.fine]  # the levels take turns, so that they share no error of quadrature
    points, growth = effort.fem_points / (4 if dim == 1 else 1), _REFINEMENT**dim
    coarse = _level(subject, rules, sources[0], points / growth, count)
    while True:
        sources.reverse()
        fine = _level(subject, rules, sources[0], points, count)
        # The errors of the elements and of their quadrature have opposite signs, and may cancel in any one mode.
        change = np.abs(fine.eigenvalues - coarse.eigenvalues)
        error = 1.5 * maximum_filter1d(change, 5) + _ROUNDING * fine.eigenvalues[0]
        error = np.maximum(
            error, np.maximum.accumulate(change / _at_least(fine.eigenvalues, subject)) * fine.eigenvalues
        )
        if fine.background:
            error += fine.eigenvalues * (1 if shapes.random else 0.03) / math.sqrt(len(sources[0]))
        sharp = error <= np.maximum(_RESOLVED * fine.eigenvalues, subject.tolerance)
        resolved = int(np.cumprod(sharp).sum())
        points *= growth
        if resolved >= min(effort.fem_resolved, len(subject.spectrum)) or points > _MOST_POINTS[dim]:
            return Reference(coarse, fine, error, resolved)
        coarse = fine


def _at_least(eigenvalues: Array, subject: Subject) -> Array:
    return np.maximum(eigenvalues, subject.tolerance)


def _level(subject: Subject, rules: Rules, source: Rule, points: float, count: int) -> Level:
    geometry = subject.geometry
    chart, elements = geometry.chart, points / 2**geometry.chart.dim
    sample = source.xi[subject.rng(2).integers(len(source), size=int(10 * elements))]
    counts = grid_of_size(sample, rules.proportions, elements)
    background = not geometry.fills_chart or any(
        len(breaks) - 1 > max(2, count / 4) for breaks, count in zip(chart.breakpoints, counts, strict=True)
    )
    space = (
        background_space(geometry, counts, [source]) if background else cube_space(geometry, counts, subject.measure)
    )
    eigenvalues, sources = Galerkin(space, subject.kernel).eigenpairs(count)
    modes = potential(subject.kernel, rules.test.x, space.points, sources)
    return Level(np.pad(eigenvalues, (0, count - len(eigenvalues))), modes, space.elements, space.nodes, background)
