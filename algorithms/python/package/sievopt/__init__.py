"""Nonlinear optimisation with filter and funnel methods, behind SciPy's interface.

`minimize`, `least_squares`, `curve_fit` and `root` take the arguments of their namesakes in
`scipy.optimize`, and return what those return. With ``jac="trace"`` they run NumPy code once, and
solve in Rust with exact sparse derivatives. `read` opens a .nl, SIF or MPS file.

>>> import sievopt
>>> result = sievopt.minimize(lambda x: (x[0] - 2) ** 2, [0.0], jac="trace", bounds=[(0, 1)])
>>> result.outcome, result.x
('optimal', array([1.]))
"""

from scipy.optimize import (
    Bounds,
    LinearConstraint,
    NonlinearConstraint,
    OptimizeResult,
    OptimizeWarning,
)

from . import _sievopt
from ._black_box import FatalError, Outputs
from ._curve_fit import curve_fit
from ._files import Problem, read
from ._least_squares import least_squares
from ._methods import algorithms, recipe
from ._minimize import method, minimize
from ._record import Plot
from ._root import root
from ._tracing import TraceError

__version__ = _sievopt.VERSION
__all__ = [
    "Bounds",
    "FatalError",
    "LinearConstraint",
    "NonlinearConstraint",
    "OptimizeResult",
    "OptimizeWarning",
    "Outputs",
    "Plot",
    "Problem",
    "TraceError",
    "algorithms",
    "curve_fit",
    "least_squares",
    "method",
    "minimize",
    "read",
    "recipe",
    "root",
]
