"""Small parts of each kind, for the tests of the FEM reference and of the validation."""

import numpy as np

import ttkl
from ttkl_adapters import tessellate


def helix():
    t = np.linspace(0, 9, 12)
    points = np.column_stack([np.cos(t), np.sin(t), t / 5])
    return ttkl.NurbsGeometry([[0, 0, *range(11), 10, 10]], points)


def lshape():
    """The square [−1, 1]² without one quadrant, as three patches."""
    unit = ttkl.rectangle()
    corners = [(-1, -1), (-1, 0), (0, 0)]
    return ttkl.MultiPatchGeometry([ttkl.NurbsGeometry(unit.knots, unit.control_points + c) for c in corners])


def half_of(surface):
    """The triangle below the diagonal of a patch, as a trimmed face."""
    return ttkl.TrimmedGeometry(surface, [[0, 0], [1, 0], [1, 1]], [("triangle", [[0, 1, 2]])])


def meshed(geometry, cells):
    return tessellate(geometry, cells).geometry()
