"""Points of a domain with weights."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from ttkl.arrays import Array
from ttkl.errors import TtklError
from ttkl.tt.basis import Basis

#: Per chart axis, or for all axes, the polynomials that a quadrature must integrate products of.
Resolution = int | Sequence[int | Basis]

MEASURES = ("physical", "parametric")
_GOLDEN = {1: 1.618033988749895, 2: 1.324717957244746, 3: 1.2207440846057596}  # the roots of xᵐ⁺¹ = x + 1


@dataclass(frozen=True, eq=False)
class Rule:
    """Chart parameters `xi` (n, m), the physical points `x` (n, d) and their `weights` (n,)."""

    xi: Array
    x: Array
    weights: Array

    @classmethod
    def joined(cls, rules: Iterable["Rule"]) -> "Rule":
        parts = [(rule.xi, rule.x, rule.weights) for rule in rules]
        return cls(*(np.concatenate(arrays) for arrays in zip(*parts, strict=True)))

    def fit(self, values: Array) -> Array:
        """The duals (n, k) of functions with these `values` (n, k): weighted least squares, as a matrix."""
        weighted = values * self.weights[:, None]
        return weighted @ np.linalg.pinv(values.T @ weighted, 1e-10, hermitian=True)

    def __len__(self) -> int:
        return len(self.weights)

    def __getitem__(self, rows: Array | slice) -> "Rule":
        return Rule(self.xi[rows], self.x[rows], self.weights[rows])


def as_bases(resolution: Resolution, axes: int) -> list[Basis]:
    entries = [resolution] * axes if isinstance(resolution, int | np.integer) else resolution
    return [entry if isinstance(entry, Basis) else Basis.single(int(entry)) for entry in entries]


def spread_points(count: int, dim: int, rng: np.random.Generator) -> Array:
    """Points in the unit cube, each uniformly distributed and all evenly spread: a randomly shifted R-sequence."""
    steps = _GOLDEN[dim] ** -np.arange(1.0, dim + 1)
    return (rng.random(dim) + np.arange(count)[:, None] * steps) % 1.0


def density(jacobian: Array) -> Array:
    """Length, area or volume per unit of parameter, from Jacobians (..., d, m)."""
    columns = [[jacobian[..., i, k] for i in range(jacobian.shape[-2])] for k in range(jacobian.shape[-1])]
    if len(columns) == 1:
        return np.sqrt(sum(entry**2 for entry in columns[0]))
    u, v = columns[:2]
    if len(u) == 2:
        return np.abs(u[0] * v[1] - u[1] * v[0])
    normal = [u[i - 2] * v[i - 1] - u[i - 1] * v[i - 2] for i in range(3)]
    if len(columns) == 2:
        return np.sqrt(sum(entry**2 for entry in normal))
    return np.abs(sum(a * b for a, b in zip(normal, columns[2], strict=True)))


def check_measure(measure: str, fills_chart: bool) -> None:
    if measure not in MEASURES:
        raise TtklError(f'measure must be "physical" or "parametric", not {measure!r}')
    if measure == "parametric" and not fills_chart:
        raise TtklError(
            'the parametric measure needs one untrimmed patch, and this part is not one; use measure="physical"'
        )
