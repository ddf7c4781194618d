"""The reference: the covariance's Galerkin eigenproblem on finite elements."""

from ttkl_adapters.fem.decomposer import FemDecomposer

__all__ = ["FemDecomposer"]
