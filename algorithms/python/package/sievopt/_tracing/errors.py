"""Why code cannot be traced, where, and what to write instead."""

import linecache
from collections.abc import Iterable
from types import FrameType

LIBRARIES = ("sievopt", "numpy", "scipy", "pandas")

BRANCH = (
    "it branches on a value that depends on the variables. Write np.where(condition, a, b) in "
    "place of `if`, np.maximum and np.minimum in place of max and min, and & and | in place of "
    "`and` and `or`"
)
CONVERSION = (
    "it turns a value that depends on the variables into a plain number. Write np.exp in place of "
    "math.exp, leave out float() and dtype=float, and make an array that is to be filled with "
    "np.zeros_like(x) or np.zeros(shape, like=x)"
)
INDEX = (
    "it indexes by a value that depends on the variables. Write np.where(condition, a, b) in "
    "place of a mask"
)
PLAIN_TARGET = (
    "it writes a value that depends on the variables into a plain array. Write `a = a + b` in "
    "place of `a += b`, or make the array with np.zeros_like(x) or np.zeros(shape, like=x)"
)
STALE = "it uses a traced value that was kept from another call. Keep no state between calls"
OBJECTS = (
    "Write A @ x in place of A.dot(x) and np.stack in place of np.array, and use only NumPy's "
    "smooth functions; or leave out jac='trace'"
)
OTHERWISE = "Write it with arithmetic and NumPy's smooth functions, or leave out jac='trace'"


class TraceError(TypeError):
    """A function cannot be traced. The message says where, and what to write instead."""


def located(reason: str, frames: Iterable[tuple[FrameType, int]]) -> TraceError:
    """The error at the first of these frames, innermost first, that holds the user's code."""
    for frame, line in frames:
        package = frame.f_globals.get("__name__", "").partition(".")[0]
        # The user cannot rewrite SciPy's code, so advice on it would be of no use.
        if package == "scipy" and not frame.f_code.co_name.startswith("_"):
            reason = f"SciPy's `{frame.f_code.co_name}` needs plain numbers. {OTHERWISE}"
        if package not in LIBRARIES:
            file = frame.f_code.co_filename
            source = linecache.getline(file, line).strip()
            place = f"{frame.f_code.co_name} ({file}, line {line})"
            return TraceError(f"cannot trace {place}: {reason}.\n    {source}".rstrip())
    return TraceError(f"cannot trace the function: {reason}.")
