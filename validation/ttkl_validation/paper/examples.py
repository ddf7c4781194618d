"""The case studies of Bu, Zhao and Wang, with the settings and the figures that they print."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

import ttkl
from ttkl_validation.paper.series import SeriesCovariance, SeriesThird

_LINE, _ARC = [0, 0, 1, 1], [0, 0, 0, 1, 1, 1]
_CORNER = np.sqrt(0.5)  # the weight of the middle control point of a quarter circle


@dataclass(frozen=True)
class Figures:
    """What the paper gives for one order of one example."""

    #: The ranks of the cross, and its error ε_g on random points.
    ranks: tuple[int, ...]
    cross_error: float
    #: ε_gf, the error after compression, as estimated from 1,000 points.
    final_error: float
    #: MATLAB 2019a on a Core i5 laptop.
    seconds: float


@dataclass(frozen=True)
class Example:
    """One case study."""

    title: str
    geometry: Callable[[], ttkl.NurbsGeometry]
    covariance: ttkl.Kernel
    third: ttkl.Kernel
    tol: float
    third_tol: float
    #: The paper's figures by order, 2 and 3.
    paper: dict[int, Figures]
    #: The paper's number of factors before and after compression.
    factors: tuple[int, int]
    #: By order, the error after compression when it is integrated instead of sampled.
    exact_errors: dict[int, float]

    @property
    def settings(self) -> dict[str, Any]:
        """The keywords of `ttkl.expand` that repeat the paper's run."""
        tolerances = {"tol": self.tol, "third_tol": self.third_tol}
        return {**tolerances, "compress": 0.9999, "measure": "parametric", "decomposer": "cross"}


def saddle() -> ttkl.NurbsGeometry:
    """The bilinear surface of Example 2."""
    return ttkl.NurbsGeometry([_LINE, _LINE], [[[-0.5, -0.5, 0], [0.5, -0.5, 1]], [[-0.5, 0.5, 1], [0.5, 0.5, 0]]])


def shell() -> ttkl.NurbsGeometry:
    """The eighth of a spherical shell of Example 3, with the radii 1 and 1.2. One face collapses to a line."""
    quarter, weights = np.array([[1.0, 0], [1, 1], [0, 1]]), np.array([1, _CORNER, 1])
    sphere = np.array([[[*(radius * around), height] for radius, height in quarter] for around in quarter])
    return ttkl.NurbsGeometry([_LINE, _ARC, _ARC], [sphere, 1.2 * sphere], [np.outer(weights, weights)] * 2)


def halfpipe() -> ttkl.NurbsGeometry:
    """Half a pipe with the radii 8 and 10 and the length 15, along z. The parameters are radius, angle and length."""
    half = np.array([[1.0, 0], [1, 1], [0, 1], [-1, 1], [-1, 0]])
    points = [[[[*(radius * around), z] for z in (0, 15)] for around in half] for radius in (8, 10)]
    weights = np.broadcast_to(np.array([1, _CORNER, 1, _CORNER, 1])[:, None], (2, 5, 2))
    return ttkl.NurbsGeometry([_LINE, [0, 0, 0, 0.5, 0.5, 1, 1, 1], _LINE], points, weights)


EXAMPLES = {
    1: Example(
        "a series of 80 sines on an interval",
        ttkl.interval,
        SeriesCovariance(),
        SeriesThird(),
        tol=1e-6,
        third_tol=1e-6,
        paper={2: Figures((80,), 3.8889e-13, 1.2715e-2, 549), 3: Figures((80, 80), 1.1213e-12, 1.2555e-2, 5590)},
        factors=(80, 5),
        exact_errors={2: 1.28e-2, 3: 1.28e-2},
    ),
    2: Example(
        "Gaussian kernels on a saddle",
        saddle,
        ttkl.GaussianKernel(1.0),
        ttkl.GaussianThirdKernel(1.0),
        tol=1e-6,
        third_tol=4e-5,  # the cross then stops at pivots of 1e-5, as the paper's does
        paper={
            2: Figures((8, 37, 8), 2.1065e-7, 1.0847e-2, 326),
            3: Figures((8, 41, 129, 38, 8), 6.9247e-6, 3.9148e-3, 4540),
        },
        factors=(37, 11),
        exact_errors={2: 1.157e-2, 3: 4.30e-3},
    ),
    3: Example(
        "Gaussian kernels in a spherical shell",
        shell,
        ttkl.GaussianKernel(1.0),
        ttkl.GaussianThirdKernel(1.0),
        tol=1e-5,
        third_tol=1e-3,  # the paper stops its cross at 1e-4, where its error on random points is 8.8e-4
        paper={
            2: Figures((4, 21, 60, 21, 4), 3.3731e-6, 1.3170e-2, 2218),
            3: Figures((3, 20, 60, 110, 164, 56, 35, 8), 8.8170e-4, 6.5547e-3, 33850),
        },
        factors=(60, 17),
        exact_errors={2: 1.351e-2, 3: 3.81e-3},
    ),
}
