from ttkl.errors import LimitError, TtklError, TtklWarning
from ttkl.geometry.base import Geometry
from ttkl.geometry.mesh import MeshGeometry
from ttkl.geometry.multipatch import MultiPatchGeometry
from ttkl.geometry.nurbs import NurbsGeometry
from ttkl.geometry.rule import Rule
from ttkl.geometry.shapes import box, interval, rectangle
from ttkl.geometry.trimmed import TrimmedGeometry
from ttkl.version import __version__
