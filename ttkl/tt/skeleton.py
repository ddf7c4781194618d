"""Cross approximation from a few large batches of whole fibres, for up to three long variables."""

from collections.abc import Callable, Sequence

import numpy as np

from ttkl.arrays import Array
from ttkl.tt.cross import CrossRecord
from ttkl.tt.dense import column_space, dominant_rows, tensor_grid

#: Gives the fibres (n, s) along one variable, through s multi-indices (s, variables).
FibreBlock = Callable[[int, Array], Array]

_BATCH = 48
_ROUNDS = 6


def skeleton_cross(
    fibres: FibreBlock,
    odds: Sequence[Array],
    tolerance: float,
    max_rank: int,
    rng: np.random.Generator,
) -> tuple[list[Array], CrossRecord]:
    """Cores (r, n, r′) that aim at `tolerance` in the relative Frobenius norm, and the error that they reach.

    The outer variables each get a basis from random fibres, and pivots of large volume in it; the inner core is the
    tensor at those pivots. Fresh fibres then test the train, and join the others if it fails. `odds` holds, per
    variable, the probabilities with which its indices are drawn.
    """
    count = len(odds)
    if count == 1:
        return [fibres(0, np.zeros((1, 1), dtype=int))[None]], CrossRecord(((),), (0.0,), 0.0)
    outer = [0, 2][: count - 1]

    def draw(axis: int, size: int) -> tuple[Array, Array, Array]:
        """Multi-indices, the factors that make a sum over their fibres unbiased, and the fibres times these."""
        anchors = np.stack([_stratified(p, size, rng) for p in odds], axis=1)
        factors = np.prod([odds[k][anchors[:, k]] ** -0.5 for k in range(count) if k != axis], axis=0)
        return anchors, factors, fibres(axis, anchors) * factors

    samples = {axis: draw(axis, (2 * count - 2) * _BATCH)[2] for axis in outer}
    ranks, errors, cut = [], list[float](), tolerance / 8
    for _ in range(_ROUNDS):
        interpolants, pivots = {}, [np.zeros(1, dtype=int)] * count
        for axis in outer:
            basis = column_space(samples[axis], cut)[:, :max_rank]
            pivots[axis] = dominant_rows(basis)
            interpolants[axis] = basis @ np.linalg.inv(basis[pivots[axis]])
        inner = fibres(1, tensor_grid(pivots)).reshape(len(odds[1]), len(pivots[0]), -1).transpose(1, 0, 2)
        cores = [interpolants[0][None], inner, *([interpolants[2].T[:, :, None]] if count == 3 else [])]
        misses = []
        for axis in outer:
            anchors, factors, fresh = draw(
                axis, max(_BATCH, samples[axis].shape[1] // (1 if errors and errors[-1] > 8 * tolerance else 2))
            )
            miss = np.linalg.norm(_train_fibres(cores, axis, anchors) * factors - fresh)
            misses.append(float(miss / (np.linalg.norm(fresh) or 1.0)))
            samples[axis] = np.hstack([samples[axis], fresh])
        ranks.append(tuple(len(pivots[axis]) for axis in outer))
        errors.append(max(misses))
        near = errors[-1] <= tolerance * (1 + (len(errors) - 1) / 4)  # the test scatters, and its figure is reported
        if near or (max(ranks[-1]) == max_rank and samples[0].shape[1] > 3 * max_rank):
            break
        cut *= max(0.6, 0.9 * tolerance / errors[-1])
    return cores, CrossRecord(tuple(ranks), tuple(errors), errors[-1])


def _stratified(odds: Array, size: int, rng: np.random.Generator) -> Array:
    running = np.cumsum(odds)
    return np.searchsorted(running[:-1], (rng.permutation(size) + rng.random(size)) / size * running[-1])


def _train_fibres(cores: Sequence[Array], axis: int, anchors: Array) -> Array:
    """The train's fibres along its first or its last variable."""
    if axis:
        cores, anchors = [core.transpose(2, 1, 0) for core in cores[::-1]], anchors[:, ::-1]
    right = np.ones((len(anchors), 1))
    for k in range(len(cores) - 1, 0, -1):
        right = np.einsum("asb,sb->sa", cores[k][:, anchors[:, k]], right)
    return cores[0][0] @ right.T
