"""The leading eigenpairs of A·M, for symmetric A and positive definite M, by block Lanczos iteration."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ttkl.arrays import Array, descending_eigh

Product = Callable[[Array], Array]

_AGAIN = 0.01  # the least squared norm that a unit vector may keep in a second projection


@dataclass(frozen=True, eq=False)
class Eigenpairs:
    """All Ritz `values`, descending; the `vectors` (n, k) of the wanted ones; and the iteration's `error` over λ₁."""

    values: Array
    vectors: Array
    error: float


def leading_eigenpairs(
    operator: Product,
    mass: Product,
    size: int,
    wanted: Callable[[Array], int],
    expected: int,
    tolerance: float,
    max_vectors: int,
    rng: np.random.Generator,
) -> Eigenpairs:
    """Iterate until the first `wanted(values)` pairs, about `expected`, have residuals below `tolerance`·λ₁."""
    room = min(size, max_vectors)
    whole = room == size <= 2 * expected + 32  # the iteration would exhaust the space, so one step takes all of it
    block = size if whole else int(np.clip(expected // 8, 16, 64))
    # Rows are vectors. Pages that the iteration never reaches are never touched, and cost no memory.
    basis, dual, projected = np.empty((room, size)), np.empty((room, size)), np.zeros((room, room))
    used, check = 0, 1.7 * expected + 3 * block

    def project(vectors: Array, rows: slice) -> Array:
        """Take some of the basis out of `vectors`, in place, and return the overlaps."""
        overlaps = vectors @ dual[rows].T
        vectors -= overlaps @ basis[rows]
        return overlaps

    def orthonormal(vectors: Array, floor: float) -> tuple[Array, Array]:
        """M-orthonormal rows and their products with M. Directions whose squared norm is below `floor` are dropped."""
        weighted = mass(vectors.T).T
        norms, directions = descending_eigh(vectors @ weighted.T)
        kept = norms > max(floor, 1e-13 * norms.max(initial=0))
        scaled = (directions[:, kept] / np.sqrt(norms[kept])).T
        vectors = scaled @ vectors
        if kept.any() and norms[kept][-1] < max(1e-5 * norms[0], 1e6 * floor) and floor != _AGAIN:
            project(vectors, slice(used))  # the scaling has magnified what rounding left of the basis
            return orthonormal(vectors, _AGAIN)
        return vectors, scaled @ weighted

    new, weighted = orthonormal(np.eye(size) if whole else rng.standard_normal((block, size)), 0.0)
    latest = slice(0, 0)
    while True:
        recent, latest = latest.start, slice(used, min(room, used + len(new)))
        basis[latest], dual[latest], used = new[: room - used], weighted[: room - used], latest.stop
        rest = np.ascontiguousarray(operator(np.ascontiguousarray(dual[latest].T)).T)
        # In exact arithmetic only the last two blocks overlap; the pass over all of them removes the rounding.
        projected[latest, recent:used] = project(rest, slice(recent, used))
        if whole:
            values, vectors = descending_eigh(projected[:used, :used])
            return Eigenpairs(
                values, basis[:used].T @ vectors[:, : min(wanted(values), np.count_nonzero(values > 0))], 0.0
            )
        projected[latest, :used] += project(rest, slice(used))
        projected[: latest.start, latest] = projected[latest, : latest.start].T
        new, weighted = orthonormal(rest, (1e-15 * np.abs(projected[:block, :block]).max()) ** 2)
        exhausted = used == room or not len(new)
        if used < check and not exhausted:
            continue
        values, vectors = descending_eigh(projected[:used, :used])
        count = min(wanted(values), int(np.count_nonzero(values > 0)))
        residuals = np.linalg.norm(weighted @ rest.T @ vectors[latest, :count], axis=0)
        if exhausted or (residuals <= np.minimum(0.02 * values[:count], tolerance * values[0])).all():
            # One more power step is free, and it gives the vectors proper values where M is nearly singular.
            result = basis[:used].T @ vectors[:, :count] + rest.T @ (vectors[latest, :count] / values[:count])
            error = np.minimum(residuals, 10 * residuals**2 / values[:count]).max(initial=0) / abs(values[0])
            return Eigenpairs(values, result, float(error))
        check = max(1.15 * used, 1.7 * count + 3 * block)
