from ttkl_adapters.mesh import CellBlock, Mesh
from ttkl_adapters.tessellation import tessellate
from ttkl_adapters.readers.description import describe
from ttkl_adapters.readers.part import Part, read_geometry, read_mesh, read_part
