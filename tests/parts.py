"""Small geometries and subclasses, as a user would write them."""

import numpy as np

import ttkl
from ttkl.geometry.rule import Rule
from ttkl_adapters import tessellate


class Sphere(ttkl.Geometry):
    dim = 2

    def map(self, xi):
        around, down = 2 * np.pi * xi[:, 0], np.pi * xi[:, 1]
        return np.stack([np.cos(around) * np.sin(down), np.sin(around) * np.sin(down), np.cos(down)], axis=1)


class Roof(ttkl.Geometry):
    """It has a kink that it does not declare."""

    dim = 2

    def map(self, xi):
        return np.column_stack([xi, np.abs(xi[:, 0] - 1 / 3)])


class Helix(ttkl.Geometry):
    dim = 1

    def map(self, xi):
        return np.hstack([np.cos(9 * xi), np.sin(9 * xi), xi])


class Cauchy(ttkl.Kernel):
    def __call__(self, x, y):
        return 1 / (1 + ((x - y) ** 2).sum(axis=-1))


class Sines(ttkl.Representation):
    """The first modes of Brownian motion on [0, 1]."""

    def __init__(self, count=12):
        self.eigenvalues = 1 / (np.pi * (np.arange(count) + 0.5)) ** 2

    def modes(self, x):
        return 2**0.5 * np.sin(np.asarray(x) / np.sqrt(self.eigenvalues))


class Nystrom(ttkl.Decomposer):
    def decompose(self, problem):
        rule = Rule.joined(problem.geometry.quadrature(10, problem.measure))
        roots = np.sqrt(rule.weights)
        values, vectors = np.linalg.eigh(roots[:, None] * problem.covariance(rule.x[:, None], rule.x) * roots)

        class Modes(ttkl.Representation):
            eigenvalues = values[:-41:-1]

            def modes(self, x):
                return problem.covariance(x[:, None], rule.x) * roots @ vectors[:, :-41:-1] / self.eigenvalues

        return Modes()


def moved(patch, scale=1.0, shift=0.0):
    return ttkl.NurbsGeometry(patch.knots, patch.control_points * scale + np.asarray(shift), patch.weights)


def l_shape():
    return ttkl.MultiPatchGeometry([moved(ttkl.rectangle(), shift=corner) for corner in ([-1, -1], [-1, 0], [0, 0])])


def l_mesh(height=None):
    """The same L from a quadrilateral and triangles, or as prisms of that `height`."""
    points = np.array([[-1, -1], [0, -1], [0, 0], [-1, 0], [1, 0], [1, 1], [0, 1], [-1, 1.0]])
    quads, triangles = np.array([[0, 1, 2, 3], [3, 2, 6, 7]]), np.array([[2, 4, 5], [2, 5, 6]])
    if height is None:
        return ttkl.MeshGeometry(points, [("quad", quads), ("triangle", triangles)])
    layers = np.vstack([np.pad(points, ((0, 0), (0, 1)), constant_values=z) for z in (0, height)])
    cells = [("hexahedron", np.hstack([quads, quads + 8])), ("wedge", np.hstack([triangles, triangles + 8]))]
    return ttkl.MeshGeometry(layers, cells)


def half_roof():
    """A plane face, tilted by 45 degrees and trimmed along its diagonal."""
    plane = ttkl.NurbsGeometry([[0, 0, 1, 1]] * 2, [[[0, 0, 0], [0, 1, 0]], [[1, 0, 1], [1, 1, 1]]])
    return ttkl.TrimmedGeometry(plane, [[0, 0], [1, 0], [0, 1]], [("triangle", [[0, 1, 2]])])


def helix():
    t = np.linspace(0, 9, 12)
    points = np.column_stack([np.cos(t), np.sin(t), t / 5])
    return ttkl.NurbsGeometry([[0, 0, *range(11), 10, 10]], points)


def half_of(surface):
    """The triangle below the diagonal of a patch, as a trimmed face."""
    return ttkl.TrimmedGeometry(surface, [[0, 0], [1, 0], [1, 1]], [("triangle", [[0, 1, 2]])])


def meshed(geometry, cells):
    return tessellate(geometry, cells).geometry()


def points_of(geometry, count, seed=0):
    return geometry.scatter(count, np.random.default_rng(seed)).x


def gram_error(field, geometry, resolution=40, measure="physical"):
    """How far the modes are from orthonormal."""
    rule = Rule.joined(geometry.quadrature(resolution, measure))
    modes = field.modes(rule.x)
    return np.abs(modes.T @ (modes * rule.weights[:, None]) - np.eye(modes.shape[1])).max()
