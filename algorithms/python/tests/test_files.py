"""`read` opens each format as a problem to evaluate and to solve."""

from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import sievopt

MODELS = Path(__file__).parents[2] / "cli" / "models"
DIET = """NAME DIET
ROWS
 N COST
 G ENERGY
COLUMNS
 BREAD COST 2 ENERGY 4
 MILK COST 3 ENERGY 1
RHS
 RHS ENERGY 10
BOUNDS
 UP BND BREAD 2
ENDATA
"""


@pytest.mark.parametrize("name", ["hs71.nl", "hs71.SIF"])
def test_evaluating_and_solving(name):
    problem = sievopt.read(MODELS / name)
    x, weights = problem.x0, np.array([0.5, -2.0])
    assert_array_equal(x, [1, 5, 5, 1])
    assert_array_equal(problem.bounds.ub, 5)
    assert problem.objective(x) == 16
    assert_array_equal(problem.gradient(x), [12, 1, 2, 11])

    def slopes(fun):
        return np.transpose([(fun(x + h) - fun(x - h)) / 2e-5 for h in 1e-5 * np.eye(4)])

    assert_allclose(problem.jacobian(x).toarray(), slopes(problem.constraints), atol=1e-7)
    expected = slopes(lambda x: 3 * problem.gradient(x) + weights @ problem.jacobian(x))
    assert_allclose(problem.hessian(x, weights, 3).toarray(), expected, atol=1e-7)

    result = problem.solve()
    assert result.success and result.fun == pytest.approx(17.0140173, abs=1e-6)
    forces = result.multipliers @ problem.jacobian(result.x) + result.bound_multipliers
    assert_allclose(problem.gradient(result.x), forces, atol=1e-5)
    assert problem.solve(x + 0.1 * np.array([1, -1, -1, 1]), options={"maxiter": 0}).x[1] == 4.9


def test_mps(tmp_path):
    (tmp_path / "diet.mps").write_text(DIET)
    problem = sievopt.read(tmp_path / "diet.mps")
    assert problem.variable_names == ["BREAD", "MILK"]
    assert_allclose(problem.solve().x, [2, 2], atol=1e-6)


def test_errors(tmp_path):
    with pytest.raises(FileNotFoundError, match="absent"):
        sievopt.read(tmp_path / "absent.nl")
    (tmp_path / "bad.mps").write_text(DIET.replace("MILK COST", "MILK PRICE"))
    with pytest.raises(ValueError, match="line 7"):
        sievopt.read(tmp_path / "bad.mps")
    with pytest.raises(ValueError, match="4 entries"):
        sievopt.read(MODELS / "hs71.nl").objective([1, 2])
