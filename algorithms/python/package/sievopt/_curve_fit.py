"""`curve_fit`."""

import inspect
from collections.abc import Callable
from typing import Any, Literal, overload

import numpy as np
from numpy.typing import ArrayLike
from scipy.linalg import solve_triangular
from scipy.optimize import Bounds

from ._inputs import Array, point, reals, warn, warn_of_idle
from ._least_squares import box, least_squares
from ._matrices import Matrix, dense, matrix, scale_rows
from ._methods import Method

# The arguments of SciPy's `leastsq` that tune MINPACK.
MINPACK = ("epsfcn", "factor", "diag")


@overload
def curve_fit(
    f: Callable[..., Any], xdata: Any, *args: Any, full_output: Literal[True], **kwargs: Any
) -> tuple[Array, Array, dict[str, Any], str, int]: ...
@overload
def curve_fit(
    f: Callable[..., Any], xdata: Any, *args: Any, full_output: Literal[False] = ..., **kwargs: Any
) -> tuple[Array, Array]: ...
def curve_fit(  # type: ignore[misc]
    f: Callable[..., Any],
    xdata: Any,
    ydata: ArrayLike,
    p0: ArrayLike | None = None,
    sigma: ArrayLike | None = None,
    absolute_sigma: bool = False,
    check_finite: bool | None = None,
    bounds: Bounds | tuple[ArrayLike, ArrayLike] = (-np.inf, np.inf),
    method: Method = None,
    jac: Callable[..., Any] | str | None = None,
    *,
    full_output: bool = False,
    nan_policy: Literal["raise", "omit"] | None = None,
    **kwargs: Any,
) -> tuple[Any, ...]:
    """Fits the model ``f(xdata, *parameters)`` to `ydata` by least squares.

    The arguments are those of `scipy.optimize.curve_fit`.

    Parameters
    ----------
    p0
        The starting parameters. By default they are ones, or lie inside the bounds, and the
        signature of `f` tells their number.
    sigma
        The standard deviations of `ydata`, or its covariance matrix.
    absolute_sigma
        Whether `sigma` is taken as it is. Otherwise the covariance is scaled by the residuals.
    check_finite, nan_policy
        Whether data that are not finite are an error, and whether NaNs are ``"omit"``-ted.
    jac
        The Jacobian ``jac(xdata, *parameters)``, or ``"trace"`` to trace `f` for exact derivatives.
        By default it comes from finite differences.
    full_output
        Whether to return also a dict, a message and a status. The dict has ``nfev``, ``fvec``, and
        under ``result`` all that `least_squares` returned.
    bounds, method, **kwargs
        As for `least_squares`, with ``maxfev`` as another name for ``max_nfev``.

    Returns
    -------
    popt, pcov
        The parameters and their covariance. If the data do not determine them, the covariance is
        infinite and there is an `OptimizeWarning`.

    Raises
    ------
    RuntimeError
        If the solve does not succeed. If its outcome is ``"acceptable"`` or ``"within noise"``, there
        is only a warning.
    """
    if "args" in kwargs:
        raise ValueError("`curve_fit` takes no `args`; bind them to the model first")
    size = parameter_count(f) if p0 is None else np.size(p0)
    lower, upper = box(bounds, size)
    start = interior(lower, upper) if p0 is None else point("p0", np.ravel(p0))
    xdata, y, deviations = observations(xdata, ydata, sigma, check_finite, nan_policy)
    whiten = whitening(deviations, y.size)

    def residuals(parameters: Any) -> Any:
        predicted = f(xdata, *parameters)
        shape = np.shape(predicted)
        if shape not in (y.shape, (), (1,)) and y.size != 1:
            raise ValueError(f"the model returned shape {shape}, but `ydata` has shape {y.shape}")
        return whiten(np.ravel(predicted - y))

    def jacobian(parameters: Array) -> Matrix:
        derivative: Any = jac
        values = derivative(xdata, *parameters)
        values = np.transpose(values) if is_by_columns else values
        return whiten(matrix("the value of jac", values, (y.size, size)))

    is_by_columns = kwargs.pop("col_deriv", False)
    warn_of_idle(name for name in MINPACK if kwargs.pop(name, None) is not None)
    if most := kwargs.pop("maxfev", None):
        kwargs.setdefault("max_nfev", most)
    derivative = jacobian if callable(jac) else jac or "2-point"
    result = least_squares(residuals, start, derivative, (lower, upper), method, **kwargs)
    if result.outcome in ("acceptable", "within noise"):
        warn(f"the fit can get no lower, but does not meet the tolerance: {result.message}")
    elif not result.success:
        raise RuntimeError(f"Optimal parameters not found: {result.message}")

    freedom = result.fun.size - size
    is_bounded = bool(np.isfinite([lower, upper]).any())
    inverse = inverse_normal(dense(result.jac), is_pseudo=is_bounded or method in ("trf", "dogbox"))
    if inverse is None or (not absolute_sigma and freedom <= 0):
        warn("Covariance of the parameters could not be estimated")
        covariance = np.full((size, size), np.inf)
    else:
        covariance = inverse * (1.0 if absolute_sigma else 2 * result.cost / freedom)
    if not full_output:
        return result.x, covariance
    details = {"nfev": result.nfev, "fvec": result.fun, "result": result}
    return result.x, covariance, details, result.message, result.status


def parameter_count(f: Callable[..., Any]) -> int:
    parameters = inspect.signature(f).parameters.values()
    size = sum(it.kind in (it.POSITIONAL_ONLY, it.POSITIONAL_OR_KEYWORD) for it in parameters) - 1
    if size < 1:
        raise ValueError("the model's signature does not tell the number of parameters; give `p0`")
    return size


def interior(lower: Array, upper: Array) -> Array:
    """One where there are no bounds, one away from a single bound, and midway between two."""
    has_lower, has_upper = np.isfinite(lower), np.isfinite(upper)
    start = np.where(has_lower, lower + 1, np.where(has_upper, upper - 1, 1.0))
    has_both = has_lower & has_upper
    start[has_both] = (lower[has_both] + upper[has_both]) / 2
    return start


def observations(
    xdata: Any, ydata: Any, sigma: Any, check_finite: bool | None, nan_policy: str | None
) -> tuple[Any, Array, Array | None]:
    """The data that are fitted. `xdata` may be any object that the model understands."""
    if nan_policy not in (None, "raise", "omit"):
        raise ValueError(f"`nan_policy` must be None, 'raise' or 'omit', but is {nan_policy!r}")
    y, deviations = reals("ydata", ydata), None if sigma is None else reals("sigma", sigma)
    data = {"ydata": y}
    if isinstance(xdata, list | tuple | np.ndarray):
        xdata = data["xdata"] = reals("xdata", xdata)
    for name, values in data.items():
        if (nan_policy is None if check_finite is None else check_finite) and not np.isfinite(
            values
        ).all():
            raise ValueError(f"`{name}` must not contain infs or NaNs")
        if nan_policy == "raise" and np.isnan(values).any():
            raise ValueError(f"`{name}` contains NaNs; nan_policy='omit' leaves them out")
    if nan_policy == "omit":
        xdata = reals("xdata", xdata)
        kept = ~(np.isnan(y) | np.isnan(xdata).reshape(-1, *y.shape).any(axis=0))
        xdata, y = xdata[..., kept], y[kept]
        if deviations is not None and deviations.size > 1:
            deviations = deviations[np.ix_(*[kept] * deviations.ndim)]
    if y.size == 0:
        raise ValueError("`ydata` must not be empty")
    return xdata, y, deviations


def whitening(sigma: Array | None, size: int) -> Callable[[Any], Any]:
    """What turns residuals, or their Jacobian, into uncorrelated ones of unit variance."""
    if sigma is None:
        return lambda values: values
    if sigma.size == 1 or sigma.shape == (size,):
        if np.isnan(sigma).any() or not sigma.all():
            raise ValueError("`sigma` must not contain zeros or NaNs")
        weights = np.broadcast_to(1 / sigma.ravel(), size)
        return lambda values: values * weights if values.ndim == 1 else scale_rows(weights, values)
    if sigma.shape != (size, size):
        raise ValueError(f"`sigma` has shape {sigma.shape}, but there are {size} observations")
    try:
        inverse = solve_triangular(np.linalg.cholesky(sigma), np.eye(size), lower=True)
    except ValueError as error:
        raise ValueError("`sigma` must be positive definite") from error
    return lambda values: inverse @ values


def inverse_normal(jacobian: Array, *, is_pseudo: bool) -> Array | None:
    """The inverse of JᵀJ. If J is singular, SciPy's conventions give the pseudo-inverse or none."""
    if not np.isfinite(jacobian).all():
        return None
    triangle: Any = np.linalg.qr(jacobian, mode="r")
    rounding = np.finfo(float).eps * max(jacobian.shape)
    # With columns of unit length, the rank does not depend on the parameters' units.
    lengths = np.linalg.norm(triangle, axis=0)
    if lengths.all() and triangle.shape[0] == lengths.size:
        _, values, vectors = np.linalg.svd(triangle / lengths)
        if values[-1] > rounding * values[0]:
            factor = vectors / values[:, None] / lengths
            return np.asarray(factor.T @ factor)
    if not is_pseudo:
        return None
    factor = np.linalg.pinv(triangle, rtol=rounding)
    return np.asarray(factor @ factor.T)
