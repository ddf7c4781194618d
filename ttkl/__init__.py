from ttkl.errors import LimitError, TtklError, TtklWarning

__all__ = ["LimitError", "TtklError", "TtklWarning"]
