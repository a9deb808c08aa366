"""`least_squares`, `curve_fit` and `root` agree with SciPy's."""

import numpy as np
import pytest
import scipy.optimize
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse
from scipy.sparse.linalg import aslinearoperator

import sievopt

T = np.linspace(0, 4, 40)
Y = 2.5 * np.exp(-1.3 * T) + 0.5 + 0.05 * np.random.default_rng(0).standard_t(2, T.size)
TIGHT = {"ftol": 1e-15, "xtol": 1e-15, "gtol": 1e-15}


def decay(t, height, rate, level):
    return height * np.exp(-rate * t) + level


def decay_slopes(t, height, rate, level):
    return np.column_stack([np.exp(-rate * t), -height * t * np.exp(-rate * t), t**0])


def residuals(x, t, *, y):
    return decay(t, *x) - y


def jacobian(x, t, *, y):
    return decay_slopes(t, *x)


@pytest.mark.parametrize("jac", ["2-point", jacobian, "trace"])
@pytest.mark.parametrize("loss", ["linear", "soft_l1", "huber", "cauchy", "arctan"])
@pytest.mark.parametrize("upper", [np.inf, 2.0])
def test_least_squares(jac, loss, upper):
    given = {"bounds": (0, upper), "loss": loss, "f_scale": 0.2, "args": [T], "kwargs": {"y": Y}}
    ours = sievopt.least_squares(residuals, [1.9, 1, 0.5], jac, **given)
    theirs = scipy.optimize.least_squares(residuals, [1.9, 1, 0.5], jacobian, **given, **TIGHT)
    assert ours.success and ours.keys() >= theirs.keys()
    assert_allclose(ours.cost, theirs.cost, rtol=1e-9)
    assert_array_equal(ours.active_mask, theirs.active_mask)
    for field in ("x", "fun", "grad"):
        assert_allclose(ours[field], theirs[field], atol=1e-4)
    assert_allclose(ours.jac, theirs.jac, atol=1e-2)


def chain(x):
    return x**3 + 3 * x - np.append(x[1:], 0) - 1


def chain_slopes(x):
    return sparse.diags_array([3 * x**2 + 3, -np.ones(x.size - 1)], offsets=[0, 1])


@pytest.mark.parametrize(
    "given",
    [
        {"jac": chain_slopes},
        {"jac": lambda x: aslinearoperator(chain_slopes(x))},
        {"jac_sparsity": chain_slopes(np.ones(1000))},
    ],
)
def test_large_sparse_residuals(given):
    calls = []
    result = sievopt.least_squares(lambda x: calls.append(0) or chain(x), np.ones(1000), **given)
    assert result.success and abs(chain(result.x)).max() < 1e-6
    assert len(calls) < 200


def test_the_limit_and_the_callback_of_least_squares():
    def fun(x):
        return decay(T, *x) - Y

    result = sievopt.least_squares(fun, [1, 5, 1], max_nfev=2)
    assert (result.status, result.success, result.nfev) == (0, False, 2)

    def stop(intermediate_result):
        assert_allclose(intermediate_result.fun, fun(intermediate_result.x))
        raise StopIteration

    assert sievopt.least_squares(fun, [1, 5, 1], callback=stop).status == -2


@pytest.mark.parametrize("jac", [None, decay_slopes, "trace"])
@pytest.mark.parametrize(
    "given",
    [
        {},
        {"sigma": 0.1 + T, "absolute_sigma": True},
        {"sigma": 0.5 ** abs(T[:, None] - T)},
        {"bounds": (0, [3, 1, 1])},
    ],
)
def test_curve_fit(jac, given):
    ours = sievopt.curve_fit(decay, T, Y, jac=jac, **given)
    theirs = scipy.optimize.curve_fit(decay, T, Y, jac=decay_slopes, **given, ftol=1e-14)
    assert_allclose(ours[0], theirs[0], rtol=1e-5)
    assert_allclose(ours[1], theirs[1], rtol=1e-3)


def test_curve_fit_omits_nans_if_asked():
    y = np.where(np.arange(T.size) == 3, np.nan, Y)
    with pytest.raises(ValueError, match="ydata"):
        sievopt.curve_fit(decay, T, y)
    expected = sievopt.curve_fit(decay, np.delete(T, 3), np.delete(Y, 3))[0]
    assert_array_equal(sievopt.curve_fit(decay, T, y, nan_policy="omit")[0], expected)


def test_curve_fit_does_not_hide_a_failure():
    with pytest.raises(RuntimeError, match="evaluation limit"):
        sievopt.curve_fit(decay, T, Y, maxfev=2)
    with pytest.warns(sievopt.OptimizeWarning, match="Covariance"):
        covariance = sievopt.curve_fit(lambda t, a, b: (a + b) * t, T, Y, jac="trace")[1]
    assert np.isinf(covariance).all()


def test_a_traced_fit_of_many_points():
    t = np.linspace(0, 4, 100_000)
    y = decay(t, 2.5, 1.3, 0.5) + np.random.default_rng(1).normal(0, 0.1, t.size)
    ours, theirs = (
        sievopt.curve_fit(decay, t, y, jac="trace"),
        scipy.optimize.curve_fit(decay, t, y),
    )
    assert_allclose(ours[0], theirs[0], rtol=1e-6)
    assert_allclose(ours[1], theirs[1], rtol=1e-3)


@pytest.mark.parametrize("jac", [None, chain_slopes, "trace"])
def test_root(jac):
    result = sievopt.root(chain, np.ones(5), jac=jac)
    assert (result.success, result.status) == (True, 1)
    assert_allclose(result.x, scipy.optimize.root(chain, np.ones(5)).x, atol=1e-8)
    assert_allclose(result.fun, chain(result.x), atol=1e-15)


def test_only_a_root_is_a_success():
    result = sievopt.root(lambda x, c: (x**2 + c, np.diag(2 * x)), [1.0], args=1.0, jac=True)
    assert (result.success, result.outcome) == (False, "locally infeasible")
