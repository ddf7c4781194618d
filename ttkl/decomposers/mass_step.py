"""From a covariance in low-rank form on the chart to its modes on the part, and the refinement around that."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import reduce

import numpy as np

from ttkl.arrays import Array, descending_eigh
from ttkl.decomposers.problem import Problem
from ttkl.decomposers.survey import rounding_level
from ttkl.kernels.checks import check_definite, pair_error
from ttkl.representation.diagnostics import Estimate
from ttkl.representation.train import TrainRepresentation
from ttkl.tt.basis import Basis
from ttkl.tt.cross import CrossRecord
from ttkl.tt.dense import row_products
from ttkl.tt.mass import Mass
from ttkl.tt.train import FunctionTrain

_TEST_POINTS = (1024, 96)
_SPARE = 64  # further modes cost little here, and a third cumulant will want them
_MARGIN = 10  # a mode counts as resolved when its eigenvalue is this many times the error


@dataclass(frozen=True, eq=False)
class LowRank:
    """C ≈ F diag(signs) Fᵀ, where the columns of the `factor` F (n₁ ⋯ nₘ, r) are coefficients in `bases`."""

    bases: Sequence[Basis]
    factor: Array
    signs: Array
    cross: CrossRecord


def refine(problem: Problem, approximate: Callable[[float], LowRank], accuracy: float) -> TrainRepresentation:
    """Tighten `approximate(accuracy)` until the global random test passes and all the kept modes are resolved."""
    floor = rounding_level(problem.geometry.chart)
    accuracy = max(floor, min(accuracy, 0.01 * (1 - (problem.variance or 0))))
    rng, last_error = problem.rng(3), math.inf
    while True:
        form = approximate(accuracy)
        mass = problem.geometry.domain.mass(form.bases, problem.measure)
        eigenvalues, mixing = diagonalise(form, mass)
        miss, relative_miss = global_test(problem, form, rng)
        error = max(miss / abs(eigenvalues[0]), floor / 10)
        if not problem.indefinite:
            check_definite(problem.covariance, eigenvalues, max(_MARGIN * error, 1e-6))
        count = problem.count(np.append(eigenvalues.clip(0), 0.0))
        smallest = eigenvalues[count - 1] / eigenvalues[0] if count and count <= len(eigenvalues) else 0.0
        needed = problem.tol if problem.n_modes is problem.variance is None else min(problem.tol, smallest / _MARGIN)
        real = int(np.count_nonzero(eigenvalues > floor * eigenvalues[0]))
        stuck = accuracy <= floor or error > last_error / 1.5 or error < 10 * floor
        if stuck or (error <= needed and real >= problem.at_least):
            break
        last_error = error
        accuracy = max(floor, accuracy * (np.clip(0.3 * needed / error, 1e-4, 0.1) if needed else 1e-2))
        problem.progress(f"refining to {accuracy:.0e}")
    kept = min(real, max((count or real) + _SPARE, problem.at_least))
    estimate = Estimate(error, cross=replace(form.cross, test_error=relative_miss))
    return as_train(problem, form.bases, mass, eigenvalues[:kept], form.factor @ mixing[:, :kept], estimate)


def diagonalise(form: LowRank, mass: Mass) -> tuple[Array, Array]:
    """The mass-matrix step: eigenvalues on the true domain, and the combinations of the factor that are its modes."""
    norms, directions = descending_eigh(form.factor.T @ mass(form.factor))
    kept = norms > 1e-16 * norms[0]
    mixing, root = directions[:, kept] / np.sqrt(norms[kept]), directions[:, kept] * np.sqrt(norms[kept])
    if (form.signs > 0).all():
        return norms[kept], mixing
    eigenvalues, rotation = descending_eigh((root.T * form.signs) @ root)
    return eigenvalues, mixing @ rotation


def global_test(problem: Problem, form: LowRank, rng: np.random.Generator) -> tuple[float, float]:
    """The L² error on all pairs from two fresh sets, which bounds each eigenvalue's, and the paper's ε_g."""
    many, few = (problem.scatter(count, rng) for count in _TEST_POINTS)
    at_many, at_few = ([basis(rule.xi[:, k]) for k, basis in enumerate(form.bases)] for rule in (many, few))
    fibres = form.factor @ (reduce(row_products, at_few) @ form.factor * form.signs).T
    return pair_error(
        problem.covariance, many, few, lambda rows: reduce(row_products, [f[rows] for f in at_many]) @ fibres
    )


def as_train(
    problem: Problem, bases: Sequence[Basis], mass: Mass, eigenvalues: Array, modes: Array, estimate: Estimate
) -> TrainRepresentation:
    """Store nearly orthonormal `modes` (n₁ ⋯ nₘ, k) as a train. Each is made orthonormal to those before it."""
    modes = modes @ np.linalg.inv(np.linalg.cholesky(modes.T @ mass(modes))).T
    sizes, norms = tuple(basis.size for basis in bases), np.linalg.norm(modes, axis=0)
    tolerance = min(1e-9, 1e-3 * problem.tol) if modes.size < 200_000 or problem.tol < 1e-6 else 2e-7
    train = FunctionTrain.from_dense(bases, (modes / norms).reshape(*sizes, -1), tolerance).combined(np.diag(norms))
    return TrainRepresentation(problem.geometry.domain, eigenvalues, train, replace(estimate, grid=sizes))
