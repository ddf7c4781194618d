from ttkl_adapters.mesh import CellBlock, Mesh
from ttkl_adapters.tessellation import tessellate
