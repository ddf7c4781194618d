"""The latent third cumulant, and as many modes as it needs."""

import math
from dataclasses import dataclass, replace

import numpy as np

from ttkl.decomposers.base import Decomposer
from ttkl.decomposers.problem import Problem
from ttkl.decomposers.shared_basis import SeparatedCumulant
from ttkl.errors import LimitError
from ttkl.geometry.rule import Rule
from ttkl.kernels.base import Kernel
from ttkl.representation.base import Representation
from ttkl.representation.latent import LatentCumulant
from ttkl.representation.train import TrainRepresentation
from ttkl.steps.testing import third_error
from ttkl.steps.truncation import decomposed, leading
from ttkl.tt.cross import CrossRecord

_RULE_POINTS = 20_000
_MOST_MODES = 600  # further modes for the third cumulant's sake stop here
_AIM = 0.75  # of the tolerance, which leaves room for the scatter of the test


@dataclass(frozen=True, eq=False)
class ThirdOrder:
    """The `modes` that are kept, the `cumulant` of their factors, its `error`, and what to warn of."""

    modes: Representation
    cumulant: LatentCumulant
    error: float
    record: CrossRecord
    warnings: list[str]


def third_order(
    decomposer: Decomposer, problem: Problem, kernel: Kernel, tolerance: float, modes: Representation, count: int
) -> ThirdOrder:
    """Project `kernel` on the first `count` modes; unless that was asked for, on more until `tolerance` is met."""
    separated = decomposer.separate_third(problem, kernel, tolerance / 2)
    fixed = problem.n_modes is not None or problem.variance is not None
    goal = max(_AIM * tolerance, 1.5 * separated.record.test_error)
    most = count if fixed else max(count, min(_MOST_MODES, problem.max_modes))
    modes, previous = leading(modes, min(most, len(modes.eigenvalues))), math.inf
    while True:
        cumulant, available = _project(problem, separated, modes), len(modes.eigenvalues)
        error = third_error(problem, kernel, modes, cumulant, available)
        if error <= goal or available >= most or error > 0.95 * previous:
            break
        wanted = min(most, math.ceil(available * np.clip((error / goal) ** 0.5, 1.3, 3)) + 4)
        problem.progress(f"{wanted} modes for the third cumulant")
        try:
            more = decomposed(decomposer, replace(problem, at_least=wanted))
        except LimitError:
            break
        if len(more.eigenvalues) <= available:
            break
        modes, previous = leading(more, min(most, len(more.eigenvalues))), error
    # Dropping a mode costs at most three times its share of the Gram matrix's trace, once for each point.
    shares = cumulant.gram().diagonal()
    dropped = 3 * np.append(np.cumsum(shares[::-1])[::-1], 0) / (shares.sum() or 1.0)
    count = max(min(count, available), int(np.count_nonzero(dropped > max(goal**2 - error**2, 0.02 * error**2))))
    if count < available:
        modes, cumulant = leading(modes, count), cumulant.transformed(np.eye(count, available))
        error = third_error(problem, kernel, modes, cumulant, count)
    if separated.record.test_error > tolerance:
        cause = (
            f"its low-rank form reached only {separated.record.test_error:.1e}, at rank {max(separated.record.ranks)}"
        )
    else:
        cause = "leave out n_modes and variance" if fixed else "more modes of the covariance are out of reach"
    missed = f"{count} modes hold the third cumulant to {error:.1e}, not to third_tol={tolerance:g}"
    warnings = [f"{missed}: {cause}; or raise third_tol"] if error > tolerance else []
    return ThirdOrder(modes, cumulant, error, separated.record, warnings)


def _project(problem: Problem, separated: SeparatedCumulant, modes: Representation) -> LatentCumulant:
    """Least squares on a rule, which is the L² projection where the rule is the part's own quadrature."""
    rule = _rule(problem, modes)
    values = modes.modes_on(rule)
    weighted = values * rule.weights[:, None]
    duals = weighted @ np.linalg.inv(values.T @ weighted)
    return separated.project(rule, duals).transformed(np.eye(values.shape[1]))


def _rule(problem: Problem, modes: Representation) -> Rule:
    if isinstance(modes, TrainRepresentation):
        parts: list[Rule] = []
        for rule in problem.geometry.domain.quadrature(modes.train.bases, problem.measure):
            parts.append(rule)
            if sum(map(len, parts)) > _RULE_POINTS:
                break
        else:
            return Rule.joined(parts)
    return problem.scatter(min(_RULE_POINTS, max(8000, 40 * len(modes.eigenvalues))), problem.rng(12))
