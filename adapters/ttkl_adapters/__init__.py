"""The outside world: CAD, NURBS and meshes in; meshes and solver input out; other libraries' kernels; the FEM.

The names below are the public interface. All modules under them are internal.
"""

from ttkl_adapters.fem import FemDecomposer
from ttkl_adapters.kernels import GSToolsKernel, SklearnKernel
from ttkl_adapters.measurements import Measurements, read_measurements
from ttkl_adapters.mesh import CellBlock, Mesh
from ttkl_adapters.output.meshes import write_mesh, write_modes
from ttkl_adapters.output.samples import write_samples
from ttkl_adapters.output.values import mesh_sampler, mesh_sites
from ttkl_adapters.readers.description import describe
from ttkl_adapters.readers.part import Part, read_geometry, read_mesh, read_part
from ttkl_adapters.tessellation import tessellate

__all__ = [
    "CellBlock",
    "FemDecomposer",
    "GSToolsKernel",
    "Measurements",
    "Mesh",
    "Part",
    "SklearnKernel",
    "describe",
    "mesh_sampler",
    "mesh_sites",
    "read_geometry",
    "read_measurements",
    "read_mesh",
    "read_part",
    "tessellate",
    "write_mesh",
    "write_modes",
    "write_samples",
]
