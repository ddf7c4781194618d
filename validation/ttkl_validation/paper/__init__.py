"""The paper's three examples, solved and set beside its figures."""

from ttkl_validation.paper.examples import EXAMPLES, Example, halfpipe, saddle, shell

__all__ = ["EXAMPLES", "Example", "halfpipe", "saddle", "shell"]
