"""`minimize` takes each of SciPy's spellings, and returns what SciPy returns."""

import numpy as np
import pandas as pd
import pytest
import scipy.optimize
from numpy.testing import assert_allclose
from scipy import sparse
from scipy.optimize import rosen, rosen_der, rosen_hess, rosen_hess_prod
from scipy.sparse.linalg import aslinearoperator

import sievopt
from sievopt import Bounds, LinearConstraint, NonlinearConstraint, OptimizeWarning, minimize

START = [-1.2, 1.0]
# The nearest point to (2, 1) in the unit disc, and the multiplier of x·x <= 1 there.
NEAREST, FORCE = np.array([2, 1]) / 5**0.5, 5**0.5 - 1


def distance(x):
    return (x[0] - 2) ** 2 + (x[1] - 1) ** 2


def slope(x):
    return 2 * (x - [2, 1])


@pytest.mark.parametrize(
    "derivatives",
    [
        {},
        {"jac": "3-point"},
        {"jac": rosen_der},
        {"jac": rosen_der, "hess": rosen_hess},
        {"jac": rosen_der, "hess": lambda x: sparse.coo_matrix(rosen_hess(x))},
        {"jac": rosen_der, "hess": lambda x: aslinearoperator(rosen_hess(x))},
        {"jac": rosen_der, "hessp": rosen_hess_prod},
    ],
)
def test_derivatives_in_each_form(derivatives):
    result = minimize(rosen, START, **derivatives)
    assert (result.success, result.status, result.outcome) == (True, 0, "optimal")
    assert_allclose(result.x, 1, atol=1e-5)
    assert_allclose(result.jac, rosen_der(result.x), atol=1e-6)
    assert (result.nhev > 0) == (len(derivatives) == 2)


def test_args_and_a_paired_gradient_and_true_counts():
    calls = []

    def pair(x, centre):
        calls.append(x)
        return np.sum((x - centre) ** 4 + (x - centre) ** 2), 4 * (x - centre) ** 3 + 2 * (
            x - centre
        )

    result = minimize(pair, [0, 0], args=3.0, jac=True)
    assert_allclose(result.x, 3, atol=1e-6)
    assert result.nfev == len(calls)


@pytest.mark.parametrize("bounds", [[(None, 1), (2, None)], Bounds([-np.inf, 2], [1, np.inf])])
def test_bounds_hold_at_every_point(bounds):
    def guarded(x):
        assert x[0] <= 1 and x[1] >= 2
        return distance(x)

    result = minimize(guarded, [5, -5], bounds=bounds)
    assert_allclose(result.x, [1, 2], atol=1e-8)
    assert_allclose(result.bound_multipliers, [-2, 2], atol=1e-6)


@pytest.mark.parametrize("jac", [None, slope])
@pytest.mark.parametrize(
    ("disc", "sign"),
    [
        ({"type": "ineq", "fun": lambda x: 1 - x @ x}, 1),
        ({"type": "eq", "fun": lambda x, r: r - x @ x, "jac": lambda x, r: -2 * x, "args": [1]}, 1),
        (NonlinearConstraint(lambda x: x @ x, -np.inf, 1), -1),
        (NonlinearConstraint(lambda x: x @ x, 0.5, 1, lambda x: sparse.csr_array([2 * x])), -1),
        (NonlinearConstraint(lambda x: x @ x, 0, 1, lambda x: aslinearoperator(2 * x[None])), -1),
    ],
)
def test_constraints_in_each_form(disc, sign, jac):
    slack = LinearConstraint(sparse.eye_array(2), -5, 5)
    result = minimize(distance, [0.1, 0.1], jac=jac, constraints=[disc, slack])
    assert result.success
    assert_allclose(result.x, NEAREST, atol=1e-5)
    assert_allclose(result.constraint_multipliers[0], sign * FORCE, atol=1e-5)
    assert_allclose(result.constraint_multipliers[1], 0, atol=1e-5)


@pytest.mark.parametrize(
    ("method", "fields"),
    [
        ("SLSQP", ["x", "fun", "jac", "multipliers"]),
        ("trust-constr", ["x", "fun", "grad", "constr", "v", "lagrangian_grad"]),
    ],
)
@pytest.mark.parametrize(
    "disc",
    [
        NonlinearConstraint(lambda x: x @ x, -np.inf, 1, lambda x: 2 * x),
        [
            {"type": "ineq", "fun": lambda x: 1 - x @ x, "jac": lambda x: -2 * x},
            {"type": "eq", "fun": lambda x: x[0] - x[1], "jac": lambda x: [1, -1]},
        ],
    ],
)
@pytest.mark.filterwarnings("ignore:delta_grad")
def test_the_result_has_scipys_conventions(method, fields, disc):
    given = {"method": method, "jac": slope, "constraints": disc, "tol": 1e-10}
    ours = minimize(distance, [0.1, 0.1], **given)
    # By default trust-constr stops well inside the disc.
    options = {"initial_barrier_parameter": 1e-6} if method == "trust-constr" else {}
    theirs = scipy.optimize.minimize(distance, [0.1, 0.1], options=options, **given)
    assert ours.success
    for field in fields:
        assert_allclose(ours[field], theirs[field], atol=1e-4)


def test_as_a_method_of_scipys():
    given = {"method": sievopt.method, "constraints": {"type": "ineq", "fun": lambda x: 1 - x @ x}}
    for options in ({}, {"algorithm": "funnel-sqp", "derivatives": "trace"}):
        result = scipy.optimize.minimize(distance, [0, 0], tol=1e-9, options=options, **given)
        assert_allclose(result.x, NEAREST, atol=1e-8)
    assert result.algorithms == ["funnel-sqp"]
    assert minimize(distance, [0, 0], options=options, **given).algorithms == ["funnel-sqp"]


def test_differences_claim_no_slope_by_a_fixed_variable():
    result = minimize(distance, [0, 0], bounds=[(0, 0), (0, 0.5)])
    assert_allclose([result.jac, result.bound_multipliers], [[np.nan, -1]] * 2, atol=1e-6)


def test_a_sparse_pattern_may_grow():
    """At the start most entries are zero, and the sparse matrices leave them out."""
    size = 40
    squares = NonlinearConstraint(
        lambda x: x[1:] - x[:-1] ** 2,
        0,
        np.inf,
        lambda x: sparse.csr_array(np.eye(size)[1:] - np.diag(2 * x)[:-1]),
        lambda x, y: sparse.csr_array(np.diag(np.append(-2 * y, 0))),
    )
    target = np.tile([0.9, 0.1], size // 2)
    given = {"fun": lambda x: np.sum((x - target) ** 2), "x0": np.zeros(size)}
    result = minimize(
        **given,
        jac=lambda x: 2 * (x - target),
        hess=lambda x: 2 * np.eye(size),
        constraints=squares,
    )
    traced = minimize(**given, jac="trace", constraints=NonlinearConstraint(squares.fun, 0, np.inf))
    assert result.success
    assert_allclose(result.x, traced.x, atol=1e-5)


@pytest.mark.parametrize("jac", [None, "trace"])
def test_callbacks_see_each_iteration_and_can_stop(jac):
    def valley(x):
        return 100 * (x[1] - x[0] ** 2) ** 2 + (1 - x[0]) ** 2

    points = []
    result = minimize(valley, START, jac=jac, callback=points.append)
    assert len(points) == result.nit
    assert_allclose(points[-1], result.x, atol=1e-5)

    def stop(intermediate_result):
        assert intermediate_result.fun == pytest.approx(valley(intermediate_result.x))
        if intermediate_result.nit == 3:
            raise StopIteration

    result = minimize(valley, START, jac=jac, callback=stop)
    assert (result.success, result.status, result.nit) == (False, 99, 3)
    result = minimize(valley, START, jac=jac, method="trust-constr", callback=lambda x, state: True)
    assert (result.status, result.nit) == (3, 1)


def test_limits():
    result = minimize(rosen, START, options={"maxiter": 2})
    assert (result.success, result.outcome, result.nit) == (False, "iteration limit", 2)
    calls = []
    result = minimize(lambda x: calls.append(x) or rosen(x), START, options={"maxfev": 30})
    assert (result.outcome, result.nfev, len(calls)) == ("evaluation limit", 30, 30)
    assert result.fun == rosen(result.x) < rosen(START)


def test_a_tolerance_out_of_reach_gives_way_to_the_default():
    def noisy_slope(x):
        return slope(x) + 1e-9 * random.normal(size=2)

    random = np.random.default_rng(0)
    with pytest.warns(OptimizeWarning, match="1e-14 is out of reach"):
        result = minimize(
            lambda x: distance(x) + x @ x, [3, 3], jac=lambda x: noisy_slope(x) + 2 * x, tol=1e-14
        )
    assert result.success and "out of reach" in result.message
    assert_allclose(result.x, [1, 0.5], atol=1e-7)


def test_an_infeasible_problem_is_no_success():
    result = minimize(distance, [0, 0], constraints={"type": "ineq", "fun": lambda x: -1 - x @ x})
    assert (result.success, result.outcome) == (False, "locally infeasible")


def test_disp(capsys):
    for disp, words in [(False, []), (True, ["optimal"]), (2, ["optimal", "objective", "start"])]:
        minimize(rosen, START, options={"disp": disp})
        printed = capsys.readouterr().out
        assert bool(printed) == bool(words) and all(word in printed for word in words)


def test_every_algorithm_solves_or_refuses():
    solved = 0
    for name in sievopt.algorithms():
        try:
            result = minimize(distance, [0, 0], method=name, jac="trace")
        except ValueError as refusal:
            assert name in str(refusal) or "would ignore the objective" in str(refusal)
        else:
            assert_allclose(result.x, [2, 1], atol=1e-5)
            solved += 1
    assert solved > 5


def test_a_recipe_swaps_a_component():
    recipe = sievopt.recipe("filter-sqp") | {"name": "mine", "acceptance": {"type": "funnel"}}
    disc = {"type": "ineq", "fun": lambda x: 1 - x @ x}
    result = minimize(distance, [3, 3], method=recipe, jac="trace", constraints=disc)
    assert result.algorithms == ["mine"]
    assert_allclose(result.x, NEAREST, atol=1e-6)
    with pytest.raises(ValueError, match="did you mean `funnel`"):
        minimize(distance, [3, 3], method=recipe | {"acceptance": {"type": "funel"}})


def test_the_trace_and_the_plot(tmp_path):
    result = minimize(rosen, START, jac=rosen_der, options={"trace": True})
    table = pd.DataFrame(result.trace)
    assert table.iteration.iloc[-1] == result.nit
    assert table.objective.dtype == float and table.objective[0] == rosen(START)
    result.plot.save(tmp_path / "plot.svg")
    assert (tmp_path / "plot.svg").read_text() == result.plot._repr_svg_()
    assert result.plot.svg.startswith("<svg")


@pytest.mark.parametrize(
    ("given", "word"),
    [
        ({"options": {"eps": 1e-3}}, "eps"),
        ({"workers": map, "jac": "trace"}, "`workers` is not used"),
        ({"jac": slope, "hess": scipy.optimize.SR1()}, "BFGS"),
        ({"constraints": LinearConstraint([1, 1], ub=9, keep_feasible=True)}, "feasible"),
        ({"jac": "trace", "hess": lambda x: np.eye(2)}, "hess"),
    ],
)
def test_what_cannot_be_honoured_is_a_warning_at_the_callers_line(given, word):
    with pytest.warns(OptimizeWarning, match=word) as caught:
        minimize(distance, [0, 0], **given)
    assert caught[0].filename == __file__


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"x0": [0, np.nan]}, r"x0\[1\] is nan"),
        ({"x0": [[0, 0], [0, 0]]}, r"shape \(2, 2\)"),
        ({"x0": []}, "at least one entry"),
        ({"x0": [1j, 0]}, "real numbers"),
        ({"fun": lambda x: x}, "returned 2 values, not 1"),
        ({"fun": lambda x: None}, "real numbers"),
        ({"fun": lambda x: np.nan}, "not finite at the starting point"),
        ({"jac": lambda x: np.ones(3)}, r"must have shape \(1, 2\)"),
        ({"jac": True}, "a value and a derivative"),
        ({"jac": "exact"}, "'trace'"),
        ({"jac": slope, "hess": lambda x: np.eye(3)}, r"must have shape \(2, 2\)"),
        ({"bounds": [(0, 1)] * 3}, "3 entries, but 2"),
        ({"bounds": [(0, 1), (2, 1)]}, r"x\[1\]"),
        ({"constraints": {"type": "less", "fun": distance}}, "'eq' or 'ineq'"),
        ({"constraints": LinearConstraint(np.ones((1, 3)))}, r"shape \(1, 2\)"),
        ({"method": "filter-spq"}, "filter-sqp"),
        ({"tol": -1}, "tol"),
        ({"options": {"maxiter": 1.5}}, "whole number"),
        ({"options": {"safeguards": "most"}}, "most"),
    ],
)
def test_bad_input_names_its_cause(given, message):
    with pytest.raises(ValueError, match=message):
        minimize(**{"fun": distance, "x0": [0, 0], **given})
