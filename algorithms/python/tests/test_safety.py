"""Exceptions, signals, threads, and callbacks that keep or change their arrays."""

import gc
import itertools
import multiprocessing
import pickle
import signal
import threading
import traceback
import weakref
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.optimize import rosen, rosen_der, rosen_hess

import sievopt

START = [-1.2, 1.0]


@pytest.mark.parametrize("kind", [ZeroDivisionError, KeyboardInterrupt, SystemExit])
@pytest.mark.parametrize("place", ["fun", "jac", "hess", "callback", "differences"])
def test_an_exception_comes_back_as_itself(place, kind):
    given = {"fun": rosen, "jac": rosen_der, "hess": rosen_hess, "callback": len}
    if place == "differences":
        given, place = {"fun": rosen}, "fun"
    calls, error, sound = itertools.count(1), kind("mine"), given[place]

    def faulty(x):
        if next(calls) == 4:
            raise error
        return sound(x)

    with pytest.raises(kind) as raised:
        sievopt.minimize(x0=START, **given | {place: faulty})
    assert raised.value is error
    assert traceback.extract_tb(error.__traceback__)[-1].name == "faulty"
    assert next(calls) == 5


def long_valley(x):
    """Each iteration moves about one more variable, so the solve outlasts any test."""
    return np.sum(100 * (x[1:] - x[:-1] ** 2) ** 2 + (1 - x[:-1]) ** 2)


def test_ctrl_c_stops_a_solve_in_rust_during_which_other_threads_run(monkeypatch):
    """The signal is sent by a Python thread, which can run only if the GIL is released."""
    solve, stopped = sievopt._solve.Solver._result, []

    def noting(solver, fields):
        stopped.append(fields["outcome"])
        return solve(solver, fields)

    def starting(solver, problem):
        threading.Timer(0.2, signal.raise_signal, [signal.SIGINT]).start()
        return solver.solve(problem, problem.starting_at)

    monkeypatch.setattr(sievopt._solve.Solver, "_result", noting)
    monkeypatch.setattr(sievopt._solve.Solver, "solve_compiled", starting)
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            sievopt.minimize(long_valley, np.zeros(50_000), jac="trace", options={"maxiter": 1e6})
    finally:
        signal.signal(signal.SIGINT, previous)
    assert stopped == ["interrupted"]


def test_callbacks_may_keep_change_and_reuse_arrays():
    kept, buffer = [], np.empty(2)

    def vandal(function):
        def call(x):
            value = function(x)
            kept.append(x)
            for array in [*kept, buffer]:
                array[:] = np.nan
            if np.shape(value) == (2,):
                buffer[:] = value
                return buffer
            return value

        return call

    x0 = np.array(START)
    expected = sievopt.minimize(rosen, x0, jac=rosen_der, hess=rosen_hess)
    given = {"jac": vandal(rosen_der), "hess": vandal(rosen_hess), "callback": vandal(len)}
    result = sievopt.minimize(vandal(rosen), x0, **given)
    assert_array_equal(result.x, expected.x)
    assert_array_equal(result.jac, expected.jac)
    assert_array_equal(x0, START)


@pytest.mark.parametrize(
    "form",
    [
        np.asfortranarray,
        lambda a: a.astype(">f8"),
        lambda a: a[::-1].copy()[::-1],
        np.ndarray.tolist,
    ],
)
def test_an_array_is_read_rightly_in_any_layout(form):
    def fun(x):
        return np.array([10 * (x[1] - x[0] ** 2), 1 - x[0], x[1]])

    def jac(x):
        return np.array([[-20 * x[0], 10], [-1, 0], [0, 1]])

    result = sievopt.least_squares(lambda x: form(fun(x)), START, lambda x: form(jac(x)))
    assert_array_equal(result.x, sievopt.least_squares(fun, START, jac).x)


def test_a_shape_that_changes_during_the_solve_is_an_error():
    with pytest.raises(ValueError, match="returned 3 values, not 2"):
        sievopt.least_squares(lambda x: np.full(2 if x[0] < 1 else 3, x[0] - 2), [0.0])


@pytest.mark.parametrize("jac", [None, True, "trace"])
def test_a_solve_lets_go_of_the_function(jac):
    def fun(x):
        return (x @ x, 2 * x) if jac is True else x @ x

    sievopt.minimize(fun, START, jac=jac)
    reference, fun = weakref.ref(fun), None
    gc.collect()
    assert reference() is None


def test_a_function_may_itself_solve():
    def inner(a):
        return sievopt.minimize(
            lambda y: (y[0] - a[0]) ** 2 + (y[0] - 2) ** 2, [0], jac="trace"
        ).fun

    assert_allclose(sievopt.minimize(inner, [0.0]).x, 2, atol=1e-5)


def mean_of_many(centre):
    data = centre + np.linspace(-1, 1, 200_000)
    return sievopt.least_squares(lambda x: np.sinh(x[0] - data), [centre + 0.5], "trace").x[0]


def test_threads_solve_at_once():
    with ThreadPoolExecutor(4) as pool:
        assert_allclose(list(pool.map(mean_of_many, range(4))), range(4), atol=1e-6)


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
@pytest.mark.skipif("fork" not in multiprocessing.get_all_start_methods(), reason="no fork")
def test_a_forked_process_solves_without_its_parents_threads():
    mean_of_many(0)
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert pool.apply_async(mean_of_many, [1]).get(timeout=120) == pytest.approx(1)


def test_a_result_can_be_pickled():
    result = sievopt.minimize(rosen, START, options={"trace": True})
    assert pickle.loads(pickle.dumps(result)).plot == result.plot
