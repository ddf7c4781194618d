"""Example 1's studies: how the cross's error and rank scatter with its sample count and its tolerance."""

from collections.abc import Callable
from typing import Any

import numpy as np

import ttkl
from ttkl_validation.paper.examples import EXAMPLES
from ttkl_validation.paper.table import Row, Table

_RANK = 80
#: The sample count m₁, the tolerance, and the outliers in 100 runs where the paper gives them.
_GROUPS = ((50, 1e-6, 14), (100, 1e-6, None), (200, 1e-6, None), (400, 1e-6, 5), (100, 1e-5, None), (100, 1e-4, None))


def study(runs: int, progress: Callable[[str], None]) -> Table:
    """So many `runs`, each with its own seed, for each of the paper's settings."""
    example, rows = EXAMPLES[1], []
    for samples, tol, outliers in _GROUPS:
        setting = f"m₁ = {samples}, tol = {tol:.0e}"
        progress(f"Example 1 with {setting}, {runs} times")
        options: dict[str, Any] = {"tol": tol, "measure": "parametric", "decomposer": ttkl.CrossDecomposer(samples)}
        fields = (ttkl.expand(example.geometry(), example.covariance, seed=seed, **options) for seed in range(runs))
        crosses = [field.diagnostics.cross for field in fields]
        errors, ranks = np.array([(cross.test_error, cross.ranks[0]) for cross in crosses if cross]).T
        missed, span = int(np.count_nonzero(errors > tol)), (int(ranks.min()), int(ranks.max()))
        rows += [
            Row(f"{setting}: median and largest ε_g", (float(np.median(errors)), float(errors.max()))),
            Row(f"{setting}: least and largest rank", span, (_RANK, _RANK) if samples == 400 else None),
            Row(f"{setting}: runs beyond tol", missed, outliers and f"{outliers} outliers in 100", "0", not missed),
        ]
    return Table(f"Example 1: {runs} runs for each sample count and tolerance", tuple(rows))
