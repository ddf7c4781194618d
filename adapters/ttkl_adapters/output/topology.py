"""Nodes of the reference cells by the corners that they lie between, and the handedness of actual cells."""

from collections.abc import Iterable
from functools import cache

import numpy as np

from ttkl.arrays import Array, chunks
from ttkl.geometry.cells import CELLS


def family(kind: str) -> str:
    """The kind of first order with the same corners."""
    return kind.rstrip("0123456789")


@cache
def supports(kind: str) -> tuple[frozenset[int], ...]:
    """For each node of a cell, the corners that it is the middle of."""
    cell, linear = CELLS[kind], CELLS[family(kind)]
    affine = np.column_stack([cell.nodes, np.ones(len(cell.nodes))])  # the two need not share their coordinates
    weights = linear.shape(affine @ np.linalg.lstsq(affine[: cell.corners], linear.nodes)[0])
    return tuple(frozenset(np.flatnonzero(row > 1e-9).tolist()) for row in weights)


def nodes_between(kind: str, groups: Iterable[Iterable[int | str]]) -> list[int]:
    """The node in the middle of each group of corners."""
    return [supports(kind).index(frozenset(map(int, group))) for group in groups]


def mirrored(kind: str) -> Array:
    """The order of the nodes that turns a volume cell inside out."""
    nodes = CELLS[kind].nodes
    return np.abs(nodes[:, None, [1, 0, 2]] - nodes).sum(axis=2).argmin(axis=1)


def right_handed(kind: str, points: Array, nodes: Array) -> Array:
    """Whether the corners of each volume cell give a positive Jacobian at its centre."""
    linear = CELLS[family(kind)]
    gradient, corners = linear.gradient(linear.centre[None])[0].T, nodes[:, : linear.corners]
    parts = [np.linalg.det(gradient @ points[corners[rows]]) > 0 for rows in chunks(len(nodes), linear.corners)]
    return np.concatenate([np.empty(0, bool), *parts])
