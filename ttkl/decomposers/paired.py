"""The covariance as a train operator in the paired order (ξξ′)(ηη′)(ζζ′), where its ranks stay small."""

import math
from collections.abc import Sequence

import numpy as np

from ttkl.arrays import Array, chunks
from ttkl.decomposers.pairs import PairRule
from ttkl.decomposers.problem import Problem
from ttkl.geometry.nurbs import NurbsGeometry
from ttkl.kernels.base import evaluate
from ttkl.tt.basis import Basis
from ttkl.tt.cross import CrossRecord
from ttkl.tt.operator import TrainOperator
from ttkl.tt.skeleton import skeleton_cross
from ttkl.tt.train import rounded

_MAX_RANK = {1: 1, 2: 240, 3: 72}


def covariance_operator(
    problem: Problem, bases: Sequence[Basis], lags: Array, accuracy: float, level: int
) -> tuple[TrainOperator, CrossRecord]:
    """The Galerkin matrix of the covariance on the chart, to `accuracy`. Each `level` has a finer quadrature."""
    chart, rng = problem.geometry.chart, problem.rng(6, level)
    extra = math.ceil(-1.2 * math.log10(accuracy)) + level
    # On a curve nothing else smooths the kink, and nodes are cheap.
    finest = np.minimum(2 * lags, 0.25) * (1e-4 if chart.dim == 1 else 1) / 1.3**level
    rules = [PairRule(basis, finest[k], extra, _closed(chart, k)) for k, basis in enumerate(bases)]
    roots = [np.sqrt(rule.weights) for rule in rules]

    def fibres(axis: int, anchors: Array) -> Array:
        rule, values = rules[axis], np.empty((len(roots[axis]), len(anchors)))
        first = chart.lines(axis, np.stack([r.first[anchors[:, k]] for k, r in enumerate(rules)], axis=1))
        second = chart.lines(axis, np.stack([r.second[anchors[:, k]] for k, r in enumerate(rules)], axis=1))
        others = np.prod([root[anchors[:, k]] for k, root in enumerate(roots) if k != axis], axis=0)
        for rows in chunks(len(values), len(anchors), 1 << 15):
            values[rows] = evaluate(problem.covariance, first(rule.first[rows]), second(rule.second[rows]))
        values *= roots[axis][:, None]
        values *= others
        return values

    def odds(axis: int) -> Array:
        """Half the draws go where the kernel's norm is, and half evenly over the nodes, which crowd at the kink."""
        gaps = [np.abs(rule.first - rule.second) for rule in rules]
        diagonal = np.stack([rng.choice(np.flatnonzero(gap <= 1.01 * gap.min()), 4) for gap in gaps], axis=1)
        energy = (fibres(axis, diagonal) ** 2).sum(axis=1)
        return (energy / (energy.sum() or 1.0) + 1 / len(energy)) / 2

    chances = [odds(axis) for axis in range(chart.dim)] if chart.dim > 1 else [np.ones(1)]
    values, record = skeleton_cross(fibres, chances, accuracy, _MAX_RANK[chart.dim], rng)
    cores = [rule.galerkin(core) for rule, core in zip(rules, values, strict=True)]
    flat = rounded([core.reshape(len(core), -1, core.shape[3]) for core in cores], accuracy / 2)
    cores = [core.reshape(len(core), basis.size, basis.size, -1) for core, basis in zip(flat, bases, strict=True)]
    return TrainOperator(cores, accuracy), record


def _closed(chart: NurbsGeometry, axis: int) -> bool:
    ends = chart.lines(axis, np.full((1, chart.dim), 0.4))(np.arange(2.0))
    middle = chart.map(np.full((1, chart.dim), 0.4))
    return bool(np.linalg.norm(ends[0] - ends[1]) < 0.05 * np.linalg.norm(ends[0] - middle))
