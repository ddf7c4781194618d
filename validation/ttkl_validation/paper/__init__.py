"""The paper's three examples, solved and set beside its figures."""

from ttkl_validation.paper.comparison import Comparison, run
from ttkl_validation.paper.examples import EXAMPLES, Example, halfpipe, saddle, shell

__all__ = ["EXAMPLES", "Comparison", "Example", "halfpipe", "run", "saddle", "shell"]
