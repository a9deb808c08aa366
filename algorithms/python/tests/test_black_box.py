"""Simulators: noise, budgets, one call for all values, fatal errors and workers."""

import zlib
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import sievopt

START, BOUNDS, LEAST = [1.0, 5.0, 5.0, 1.0], [(1, 5)] * 4, 17.0140173
OUTPUTS = sievopt.Outputs([25, 40], [np.inf, 40])
TIMES = np.linspace(0, 4, 20)


def hs71(x):
    return x[0] * x[3] * x[:3].sum() + x[2], [x.prod(), x @ x]


def decay(p):
    return p[0] * np.exp(-p[1] * TIMES) - 2 * np.exp(-0.7 * TIMES)


def jitter(x, size=None):
    return np.random.default_rng(zlib.crc32(x.tobytes())).standard_normal(size)


class Counted:
    def __init__(self, fun):
        self.fun, self.points = fun, []

    def __call__(self, x):
        self.points.append(x.tobytes())
        return self.fun(x)

    def check(self, result):
        assert len(set(self.points)) == len(self.points) == result.nfev


@pytest.mark.parametrize("method", [None, "COBYQA"])
def test_one_call_gives_the_objective_and_the_constraints(method):
    simulator = Counted(hs71)
    result = sievopt.minimize(simulator, START, method=method, bounds=BOUNDS, constraints=OUTPUTS)
    assert result.success
    assert result.fun == pytest.approx(LEAST)
    assert result.jac[1] == pytest.approx(result.x[0] * result.x[3])
    assert (result.algorithms[0] == "derivative-free-funnel") == (method == "COBYQA")
    simulator.check(result)


@pytest.mark.parametrize("budget", [1, 2, 7, 30, 60])
def test_a_budget_is_never_exceeded(budget):
    objective = Counted(lambda x: hs71(x)[0])
    constraint = Counted(lambda x: hs71(x)[1])
    rows = sievopt.NonlinearConstraint(constraint, OUTPUTS.lb, OUTPUTS.ub)
    options = {"maxfev": budget}
    result = sievopt.minimize(objective, START, bounds=BOUNDS, constraints=rows, options=options)
    assert (result.outcome, result.nfev) == ("evaluation limit", budget)
    objective.check(result)
    assert constraint.points == objective.points


def test_derivatives_that_the_budget_left_unknown_are_nan():
    assert np.isnan(sievopt.least_squares(decay, [1, 1], max_nfev=1).jac).all()


@pytest.mark.parametrize("options", [None, {"noise": 1e-3}])
def test_noise_is_reported_with_its_level(options):
    noisy = Counted(lambda x: (x[0] - 2) ** 2 + (x[1] * x[0] - 1) ** 2 + 1e-3 * jitter(x))
    result = sievopt.minimize(noisy, [0.5, 3.0], options=options)
    assert (result.outcome, result.success) == ("within noise", False)
    assert result.x == pytest.approx([2, 0.5], abs=0.1)
    assert 2e-4 < result.noise < 5e-3
    assert f"noise of about {result.noise:.0e}".replace("e-0", "e-") in result.message
    noisy.check(result)


@pytest.mark.parametrize("loss", ["linear", "soft_l1"])
def test_a_noisy_fit_runs_no_point_twice_even_for_its_callback(loss):
    residuals = Counted(lambda p: decay(p) + 1e-3 * jitter(p, TIMES.size))
    result = sievopt.least_squares(residuals, [1, 1], loss=loss, callback=lambda x: None)
    assert result.outcome == "within noise"
    assert result.x == pytest.approx([2, 0.7], abs=5e-3)
    assert result.jac[:, 0] == pytest.approx(np.exp(-0.7 * TIMES), abs=0.05)
    residuals.check(result)


def test_a_fatal_error_returns_the_best_point_and_any_other_passes_through():
    def failing(error):
        def fun(x):
            if len(values) == 8:
                raise error
            values.append((x[0] - 3) ** 4 + x[1] ** 2)
            return values[-1]

        return sievopt.minimize(fun, [1.0, 1.0], method="COBYLA")

    values = []
    result = failing(sievopt.FatalError("no licence"))
    assert (result.message, result.fun) == ("evaluation error: no licence", min(values))
    values = []
    with pytest.raises(KeyError):
        failing(KeyError())


@pytest.mark.parametrize("method", [None, "COBYQA"])
def test_workers_take_batches_and_change_no_iterate(method):
    sizes, simulator = [], Counted(hs71)
    constraints = [OUTPUTS, sievopt.LinearConstraint([1] * 4, 0, 20)]
    problem = {"method": method, "bounds": BOUNDS, "constraints": constraints}
    with ThreadPoolExecutor(2) as pool:

        def spy(job, points):
            sizes.append(len(points))
            return pool.map(job, points)

        result = sievopt.minimize(simulator, START, workers=spy, **problem)
    simulator.check(result)
    assert sizes[0] >= len(START)
    for other in ({"workers": 2}, {}):
        assert sievopt.minimize(hs71, START, **problem, **other).x.tolist() == result.x.tolist()


def test_workers_serve_a_robust_fit():
    residuals = Counted(decay)
    result = sievopt.least_squares(residuals, [1, 1], loss="cauchy", workers=map)
    assert result.success
    assert result.x == pytest.approx([2, 0.7])
    residuals.check(result)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"constraints": OUTPUTS}, "must return the objective and the constraints"),
        ({"constraints": [OUTPUTS, OUTPUTS]}, "only once"),
        ({"workers": 0}, "`workers` must be a whole number"),
        ({"options": {"noise": "loud"}}, "`noise` must be a number"),
        ({"options": {"noise": 1e-3}, "jac": lambda x: 2 * x}, "not a black box"),
    ],
)
def test_a_slip_is_named(arguments, words):
    with pytest.raises(ValueError, match=words):
        sievopt.minimize(lambda x: x @ x, [1.0], **arguments)
