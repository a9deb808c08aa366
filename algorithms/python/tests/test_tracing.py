"""A trace gives NumPy's values and their derivatives, or says why it cannot."""

import math

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import sparse, special

import sievopt
from sievopt._tracing import tape, ufuncs

RANDOM = np.random.default_rng(0)
# The library takes a few rows one by one, and many together.
SIZES = [6, 48]


def assert_traced_rightly(fun, x):
    """Compares the values at x, and the Jacobian with central differences."""
    result = sievopt.least_squares(lambda x: np.ravel(fun(x)), x, "trace", options={"maxiter": 0})
    assert_allclose(result.x, x, rtol=1e-15)
    assert_allclose(result.fun, np.ravel(fun(x.copy())), rtol=1e-12, atol=1e-13)
    steps = 1e-6 * np.eye(x.size)
    slopes = [(1.0 * np.ravel(fun(x + step)) - np.ravel(fun(x - step))) / 2e-6 for step in steps]
    assert_allclose(result.jac, np.transpose(slopes), rtol=1e-6, atol=1e-7)


def point(size):
    return np.random.default_rng(size).uniform(0.1, 0.9, size)


@pytest.mark.parametrize("size", SIZES)
@pytest.mark.parametrize("ufunc", ufuncs.RULES, ids=lambda ufunc: ufunc.__name__)
def test_every_elementwise_function(ufunc, size):
    def fun(x):
        if ufunc.__name__.startswith(("logical", "bitwise", "invert")):
            return x * ufunc(*[x > 0.3, x[::-1] < 0.6][: ufunc.nin])
        return x * ufunc(*[x + (ufunc is np.arccosh), x[::-1]][: ufunc.nin])

    assert set(tape.PRIMITIVES.values()) <= set(ufuncs.RULES)
    assert_traced_rightly(fun, point(size))


def filled(x):
    out = np.zeros_like(x)
    out[1:] += x[:-1] ** 2
    view = out[::2]
    view *= 3
    out[0] = 7
    return out


def aliased(x):
    a = 2 * x
    b, first = a, a[0]
    kept = first
    b += x**2
    first += 1
    return a * kept + first


def reusing_a_buffer(x):
    buffer, total = np.zeros(x.size), 0
    for k in range(3):
        buffer[:] = k + np.arange(x.size)
        total = total + buffer * x**k
    return total


def stepping(x):
    y, path = x, []
    for _ in range(5):
        y = y + 0.1 * np.sin(y) * x[0]
        path.append(y)
    return np.stack(path)


def table(rows, columns):
    return np.random.default_rng(1).normal(size=(rows, columns))


def band(size):
    return sparse.diags_array([1.0, -2.0, 3.0], offsets=[-1, 0, 1], shape=(size - 1, size))


FUNCTIONS = {
    "filled": filled,
    "aliased": aliased,
    "reusing a buffer": reusing_a_buffer,
    "stepping": stepping,
    "the variables": lambda x: x,
    "constant": lambda x: [1.0, 2.0],
    "a list": lambda x: [x[0] * x[1], 2, x[2]],
    "numbers": lambda x: [1 - x[0] / x[1] ** 2, 3 * x[1] - x[0], (x[0] > 0) + (x[1] > 0), 2 / x[0]],
    "objects": lambda x: np.exp(np.array([x[0], x[1] * x[2]])) * x[:2],
    "asarray": lambda x: np.asarray(x) ** 2 + np.sin(np.asarray(x)),
    "like": lambda x: np.ones(x.size, like=x) + np.array([x[0]], like=x) * np.full_like(x, 2),
    "built-in sum": lambda x: sum(a * b for a, b in zip(x, x[::-1], strict=True)),
    "sums": lambda x: [x.sum(), np.sum(x**2) ** 2, np.exp(x)[1:].sum(), np.mean(x * x.sum())],
    "axes": lambda x: np.sin(x).reshape(2, -1).sum(axis=0) * x.reshape(-1, 2).mean(1),
    "keepdims": lambda x: x.reshape(3, -1) / x.reshape(3, -1).sum(-1, keepdims=True),
    "reductions": lambda x: [x.prod(), x.max(), np.min(x**2), np.logaddexp.reduce(x), x.std()],
    "accumulations": lambda x: np.cumsum(x) * x.cumprod(),
    "norms": lambda x: [np.linalg.norm(x - 0.5, order) for order in (None, 1, 3, np.inf)],
    "broadcasting": lambda x: np.exp(x[:, None] * np.arange(3.0)) + x[:3],
    "outer": lambda x: np.outer(x[:3], x) + np.subtract.outer(x[:3], x),
    "joins": lambda x: np.hstack([0, np.diff(x, 2), np.append(x**2, 1), np.roll(x, 2), x[:0]]),
    "arrangements": lambda x: np.diag(x[:3]) + np.triu(np.tile(x[3:6], (3, 1))).T,
    "split": lambda x: np.multiply(*np.split(x, 2)),
    "fancy indices": lambda x: x[[0, 0, 3]] * x[np.arange(x.size) < 3],
    "a dense matrix": lambda x: np.tanh(table(3, x.size) @ x) + x @ table(x.size, 3),
    "a tall matrix": lambda x: special.expit(table(100, 3) @ x[:3]) + table(100, 2).dot(x[:2]),
    "a sparse matrix": lambda x: (band(x.size) @ x**2) @ band(x.size).tocsr(),
    "matrices": lambda x: table(4, 2) @ x.reshape(2, -1) @ x.reshape(-1, 2) @ table(2, 3),
    "a quadratic form": lambda x: x @ table(x.size, x.size) @ x + np.dot(x, x),
    "where": lambda x: np.where((x > 0.3) & ~(x > 0.7), np.sin(x), 2.0),
    "conditions": lambda x: x * ((x > 0.3) + (x > 0.5)) + np.any(x > 0.5) + np.sum(x < 0.5),
    "clip": lambda x: np.clip(x, 0.3, 0.6) + x.clip(None, 0.5) + np.sinc(x),
    "polynomials": lambda x: np.polyval(x[:3], x) + np.polynomial.polynomial.polyval(x, [1, 2, 3]),
    "no rule": lambda x: np.cross(x[:3], x[3:6]) * np.trapezoid(x) + np.einsum("i,i", x, x),
    "pandas": lambda x: pd.Series(np.arange(x.size)) * x[0] + x[1],
}


@pytest.mark.parametrize("size", SIZES)
@pytest.mark.parametrize("name", FUNCTIONS)
def test_functions_of_arrays(name, size):
    assert_traced_rightly(FUNCTIONS[name], point(size))


def test_the_function_is_not_called_while_rust_solves():
    calls = []

    def chained(x):
        calls.append(type(x))
        return np.sum(100 * (x[1:] - x[:-1] ** 2) ** 2 + (1 - x[:-1]) ** 2)

    result = sievopt.minimize(chained, np.zeros(100), jac="trace")
    assert_allclose(result.x, 1, atol=1e-6)
    assert result.nhev > 20
    # The start, the trace, and the checks before and after the solve.
    assert [kind is np.ndarray for kind in calls] == [True, False, True, True]


def test_a_wide_jacobian_is_sparse():
    result = sievopt.least_squares(lambda x: x[1:] * x[:-1] - 4, np.ones(5000), "trace")
    assert result.cost < 1e-10
    assert result.jac.nnz == 2 * 4999


def branching(x):
    return x[0] if x[0] > 0 else -x[0]


def with_math(x):
    return math.exp(x[0])


def filling_a_plain_array(x):
    np.zeros(2)[0] = x[0]
    return x[0]


def adding_to_a_plain_array(x):
    return np.add(x, 1, out=np.zeros(2)).sum()


def masking(x):
    return x[x > 0].sum()


def rounding(x):
    return np.floor(x).sum()


def sorting(x):
    return np.sort(x)[0]


def with_scipy(x):
    return special.logsumexp(x)


def converting(x):
    return np.asarray(x, dtype=float).sum()


def imaginary(x):
    return abs(x[0] * 1j)


@pytest.mark.parametrize(
    ("fun", "advice"),
    [
        (branching, r"np\.where"),
        (with_math, r"np\.exp in place of math\.exp"),
        (filling_a_plain_array, r"np\.zeros_like"),
        (adding_to_a_plain_array, "a = a"),
        (masking, "in place of a mask"),
        (rounding, "no rule for floor"),
        (sorting, r"no rule for numpy\.sort"),
        (with_scipy, "SciPy's `logsumexp`"),
        (converting, "dtype=float"),
        (imaginary, "complex128"),
    ],
)
def test_an_error_says_where_and_what_to_write(fun, advice):
    with pytest.raises(sievopt.TraceError, match=advice) as raised:
        sievopt.minimize(fun, [1.0, 2.0], jac="trace")
    assert f"{fun.__name__} ({__file__}, line {fun.__code__.co_firstlineno + 1})" in str(
        raised.value
    )


def test_a_refusal_that_the_code_catches_is_still_raised():
    def forgiving(x):
        try:
            return math.cosh(x[0])
        except TypeError:
            return 1.0

    with pytest.raises(sievopt.TraceError, match="plain number"):
        sievopt.minimize(forgiving, [0.0], jac="trace")


@pytest.mark.parametrize(
    "fun",
    [
        lambda x: x @ x + 1e-6 * RANDOM.normal(),
        lambda x: x @ x + (x[0] if isinstance(x, np.ndarray) else 0),
        lambda x: (x[0] - 3) ** 2 + (isinstance(x, np.ndarray) and x[0] > 2),
    ],
    ids=["random", "alike at the start", "alike near the start"],
)
def test_a_trace_that_differs_from_a_call_is_an_error(fun):
    with pytest.raises(sievopt.TraceError, match="disagrees with a real call"):
        sievopt.minimize(fun, [0.0, 0.0], jac="trace")


def test_cancellation_is_not_taken_for_a_difference():
    data = 1e9 + np.arange(50.0)
    result = sievopt.least_squares(lambda x: (1e9 + x[0]) * 3 - 3 * data, [0.1], "trace")
    assert_allclose(result.x, 24.5, atol=1e-5)


def test_a_traced_value_cannot_outlive_its_call():
    kept = []

    def hoarding(x):
        kept.append(x)
        return np.sum((x + 0 * kept[-2:][0]) ** 2)

    with pytest.raises(sievopt.TraceError, match="kept from another call"):
        sievopt.minimize(hoarding, [1.0], jac="trace")
