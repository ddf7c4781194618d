"""Modes as a function train on a chart."""

from numpy.typing import ArrayLike

from ttkl.arrays import Array, frozen
from ttkl.geometry.base import Geometry
from ttkl.geometry.rule import Rule
from ttkl.representation.base import Representation
from ttkl.representation.diagnostics import Estimate
from ttkl.tt.train import FunctionTrain


class TrainRepresentation(Representation):
    """The modes f(ξ) g(η) h(ζ), in the parameters of the chart of `geometry`."""

    geometry: Geometry

    def __init__(
        self, geometry: Geometry, eigenvalues: Array, train: FunctionTrain, estimate: Estimate | None = None
    ) -> None:
        self.geometry, self.eigenvalues, self.train = geometry, frozen(eigenvalues), train
        self.estimate = estimate or Estimate()

    def modes(self, x: ArrayLike) -> Array:
        return self.train(self.geometry.invert(x))

    def modes_on(self, rule: Rule) -> Array:
        return self.train(rule.xi)

    def combined(self, matrix: Array, eigenvalues: Array) -> "TrainRepresentation":
        return TrainRepresentation(self.geometry, eigenvalues, self.train.combined(matrix), self.estimate)
