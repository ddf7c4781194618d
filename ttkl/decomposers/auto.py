"""The default: the fastest route that meets the tolerance."""

from contextlib import suppress
from dataclasses import replace

from ttkl.decomposers.base import Decomposer
from ttkl.decomposers.cholesky import CholeskyDecomposer
from ttkl.decomposers.operator import OperatorDecomposer
from ttkl.decomposers.paper import CrossDecomposer
from ttkl.decomposers.problem import Problem
from ttkl.errors import LimitError, TtklError
from ttkl.representation.base import Representation

_CHOLESKY = CholeskyDecomposer(max_rank=750, max_entries=20_000_000)  # beyond these, the operator is faster


class AutoDecomposer(Decomposer):
    """Cholesky where the kernel's fibres show that it is smooth and of modest rank, and the operator otherwise.

    The fibres take milliseconds, and the limit on the factor bounds the time that a wrong guess can cost.
    """

    def decompose(self, problem: Problem) -> Representation:
        if not problem.indefinite:
            with suppress(LimitError):
                result = _named(_CHOLESKY, problem)
                if (result.estimate.error or 0) <= max(problem.tol, 1e-9):
                    return result
        return _named(OperatorDecomposer(), problem)


_ROUTES: dict[str, type[Decomposer]] = {
    "auto": AutoDecomposer,
    "cross": CrossDecomposer,
    "cholesky": CholeskyDecomposer,
    "operator": OperatorDecomposer,
}


def choose(decomposer: Decomposer | str | None) -> Decomposer:
    """The decomposer that a user's argument stands for."""
    if isinstance(decomposer, Decomposer):
        return decomposer
    if decomposer is None or (isinstance(decomposer, str) and decomposer in _ROUTES):
        return _ROUTES[decomposer or "auto"]()
    raise TtklError(
        f"decomposer must be an instance of ttkl.Decomposer or one of {', '.join(_ROUTES)}, not {decomposer!r}"
    )


def _named(decomposer: Decomposer, problem: Problem) -> Representation:
    result = decomposer.decompose(problem)
    result.estimate = replace(result.estimate, route=type(decomposer).__name__)
    return result
