from ttkl_adapters.fem import FemDecomposer
from ttkl_adapters.kernels import GSToolsKernel, SklearnKernel
from ttkl_adapters.mesh import CellBlock, Mesh
from ttkl_adapters.tessellation import tessellate
from ttkl_adapters.readers.description import describe
from ttkl_adapters.readers.part import Part, read_geometry, read_mesh, read_part
from ttkl_adapters.measurements import Measurements, read_measurements
from ttkl_adapters.output.meshes import write_mesh, write_modes
from ttkl_adapters.output.samples import write_samples
from ttkl_adapters.output.values import mesh_sampler, mesh_sites
