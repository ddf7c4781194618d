"""Several patches as one domain."""

from collections.abc import Iterable, Iterator
from functools import cached_property

import numpy as np

from ttkl.arrays import Array
from ttkl.errors import TtklError
from ttkl.geometry.base import Geometry
from ttkl.geometry.embedded import EmbeddedGeometry, phases
from ttkl.geometry.rule import Rule


class MultiPatchGeometry(EmbeddedGeometry):
    """Patches of one dimension that do not overlap. They need not match or touch; the field is continuous anyway."""

    def __init__(self, patches: Iterable[Geometry]) -> None:
        given = tuple(patches)
        if not given or not all(isinstance(patch, Geometry) and patch.chart.dim == patch.dim for patch in given):
            raise TtklError("a MultiPatchGeometry needs a list of one or more patches, trimmed or not")
        self.patches = tuple(patch.domain for patch in given)
        if len({(patch.dim, patch.space_dim) for patch in self.patches}) > 1:
            raise TtklError("the patches must all have the same dimension and the same number of coordinates")
        self.dim = self.patches[0].dim

    def __repr__(self) -> str:
        return f"MultiPatchGeometry({len(self.patches)} patches)"

    @cached_property
    def measure(self) -> float:
        return sum(patch.measure for patch in self.patches)

    @cached_property
    def _grids(self) -> list[Array]:
        steps = np.linspace(0, 1, {1: 513, 2: 65, 3: 17}[self.dim] if len(self.patches) < 200 else 9)
        return [
            chart.map_grid([np.union1d(steps, breaks[:: 1 + len(breaks) // 64]) for breaks in chart.breakpoints])
            for chart in (patch.chart for patch in self.patches)
        ]

    def _hull(self) -> Array:
        return np.concatenate([
            patch._hull() if isinstance(patch, EmbeddedGeometry) else grid.reshape(-1, grid.shape[-1])
            for patch, grid in zip(self.patches, self._grids, strict=True)
        ])  # fmt: skip

    def _rules(self, sizes: Array) -> Iterator[Rule]:
        for patch, grid in zip(self.patches, self._grids, strict=True):
            phase = phases(self.chart.locate(grid.reshape(-1, grid.shape[-1]))[0], sizes).reshape(*grid.shape[:-1], -1)
            travel = [np.linalg.norm(np.diff(phase, axis=k), axis=-1).sum(axis=k).max() for k in range(self.dim)]
            for rule in patch.quadrature([int(length) + 3 for length in travel]):
                yield self._rule(rule.x, rule.weights)

    def _scatter(self, count: int, rng: np.random.Generator) -> Rule:
        shares = np.cumsum([0, *(patch.measure for patch in self.patches)]) / self.measure
        counts = np.diff(np.minimum(np.floor(shares * count + rng.random()), count)).astype(int)
        rules = [patch.scatter(int(n), rng) for patch, n in zip(self.patches, counts, strict=True)]
        factors = np.repeat(counts / np.maximum(np.diff(shares) * count, 1e-300), counts)
        joined = Rule.joined(rules)
        return self._rule(joined.x, joined.weights * factors)[rng.permutation(count)]
