"""`jac="trace"`: NumPy code runs once on traced arrays, and the library compiles what it did."""

from . import functions, ufuncs  # noqa: F401 (they fill the tables of `arrays`)
from .errors import TraceError
from .model import TracedModel

__all__ = ["TraceError", "TracedModel"]
