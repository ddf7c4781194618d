"""Sampling a function of the unit cube on a grid that resolves it."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from ttkl.arrays import Array
from ttkl.tt.basis import Basis
from ttkl.tt.dense import tensor_grid, transform
from ttkl.tt.resolve import resolve
from ttkl.tt.train import FunctionTrain

_LINES = 12
_GRID_ENTRIES = 20_000_000


@dataclass(frozen=True, eq=False)
class Table:
    """`values` (n₁, …, nₘ, k) at the nodes of a `train`, and its largest `error` on fresh points, over the range."""

    values: Array
    train: FunctionTrain
    error: float


def tabulate(
    function: Callable[[Array], Array],
    knots: Sequence[Array],
    *,
    largest: int = 64,
    nodes: int = 1_000_000,
) -> Table:
    """Interpolate `function`, from (n, m) to (n, k), as closely as a grid of `nodes` points allows.

    Kinks and jumps along the axes are found by a search. `knots` lists, per axis, the places to try first.
    """
    rng, dim, samples = np.random.default_rng(0), len(knots), 17
    fresh = rng.random((512, dim))
    truth = function(fresh)
    magnitude = float(np.abs(truth).max())
    scale = float(np.ptp(truth, axis=0).max()) or magnitude or 1.0
    anchors = np.concatenate([tensor_grid([np.arange(2.0)] * dim), rng.random((_LINES, dim))])[
        : 1 if dim == 1 else None
    ]
    nodes = min(nodes, _GRID_ENTRIES // truth.shape[1])

    def along(axis: int, threshold: float) -> Basis | None:
        def fibres(t: Array) -> Array:
            xi = np.repeat(anchors[None], len(t), axis=0)
            xi[..., axis] = t[:, None]
            return function(xi.reshape(-1, dim)).reshape(len(t), -1)

        return resolve(
            fibres,
            threshold,
            knots[axis],
            largest=largest,
            budget=int(6 * nodes ** (1 / 2.5)),
            bisect=True,
            samples=samples,
        )

    def table(bases: Sequence[Basis], tolerance: float) -> Table:
        values = function(tensor_grid([basis.nodes for basis in bases])).reshape(*(b.size for b in bases), -1)
        coefficients = transform(values, [basis.interpolation for basis in bases])
        train = FunctionTrain.from_dense(bases, coefficients, 1e-3 * tolerance * scale / max(scale, magnitude))
        return Table(values, train, float(np.abs(train(fresh) - truth).max()) / scale)

    def resolved(tolerance: float) -> Table | None:
        bases: list[Basis] = []
        while len(bases) < dim and (basis := along(len(bases), max(tolerance * scale, 1e-14 * magnitude))):
            bases.append(basis)
        fits = len(bases) == dim and math.prod(basis.size for basis in bases) <= nodes
        return table(bases, tolerance) if fits else None

    for tolerance in (1e-12, 1e-9, 1e-6, 1e-4):
        result, allowed = resolved(tolerance), 100 * max(tolerance, 1e-14 * magnitude / scale)
        if result is not None and result.error > allowed:  # the lines passed a local feature by
            misses = np.abs(result.train(fresh) - truth).max(axis=1)
            anchors = np.concatenate([anchors, fresh[np.argsort(misses)[-_LINES:]]])
            fresh, samples = rng.random(fresh.shape), 129
            truth = function(fresh)
            result = resolved(tolerance) or table(result.train.bases, tolerance)
        if result is not None and result.error <= max(allowed, 1e-4):
            return result
        if result is not None:
            break  # a looser tolerance would do no better
    panels = max(1, min(128, int(nodes ** (1 / dim)) // 4))
    return table([Basis(tuple(np.linspace(0, 1, panels + 1).tolist()), (4,) * panels)] * dim, 1e-4)
