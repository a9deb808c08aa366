"""Pyomo drives the `sievopt` binary, whose path is in the variable SIEVOPT."""

import os
import re
import subprocess
from pathlib import Path

import pyomo.environ as pyo
import pytest
from pyomo.common.errors import ApplicationError
from pyomo.opt import TerminationCondition

BINARY = Path(os.environ["SIEVOPT"]).resolve(strict=True)
GENERAL = ["auto", "filter-sqp", "funnel-sqp", "filter-ir", "interior-filter"]


def near(expected):
    return pytest.approx(expected, abs=1e-5)


def solver():
    return pyo.SolverFactory("asl:sievopt", executable=str(BINARY))


def solve(model, **options):
    """Solves the model, and loads whatever point comes back."""
    results = solver().solve(model, options=options, load_solutions=False)
    if results.solver.status != pyo.SolverStatus.error:
        model.solutions.load_from(results)
    return results.solver


def iterations(result):
    return int(re.search(r"(\d+) iterations, \d+ evaluations", result.message)[1])


def plane(x, y, bounds=(None, None)):
    """A model in two variables that start at (x, y), and that asks for every multiplier."""
    m = pyo.ConcreteModel()
    m.x = pyo.Var(initialize=x, bounds=bounds)
    m.y = pyo.Var(initialize=y, bounds=bounds)
    m.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    m.ipopt_zL_out = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    m.ipopt_zU_out = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    return m


def hs71():
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(4), bounds=(1, 5), initialize=dict(enumerate([1, 5, 5, 1])))
    x = m.x
    m.cost = pyo.Objective(expr=x[0] * x[3] * (x[0] + x[1] + x[2]) + x[2])
    m.product = pyo.Constraint(expr=x[0] * x[1] * x[2] * x[3] >= 25)
    m.sphere = pyo.Constraint(expr=sum(x[i] ** 2 for i in x) == 40)
    m.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT_EXPORT)
    return m


def test_it_is_found_on_the_path(monkeypatch):
    monkeypatch.setenv("PATH", str(BINARY.parent), prepend=os.pathsep)
    pyomo_solver = pyo.SolverFactory("asl:sievopt")
    assert pyomo_solver.available()
    banner = subprocess.check_output([BINARY, "-v"], text=True)
    assert banner.split() == ["sievopt", ".".join(map(str, pyomo_solver.version()[:3]))]
    assert pyo.check_optimal_termination(pyomo_solver.solve(hs71()))


@pytest.mark.parametrize("algorithm", GENERAL)
def test_values_and_duals(algorithm):
    m = hs71()
    result = solve(m, algorithm=algorithm, tol=1e-8)
    assert result.termination_condition == TerminationCondition.optimal
    assert [m.x[i].value for i in m.x] == near([1, 4.7429996, 3.8211500, 1.3794083])
    assert pyo.value(m.cost) == near(17.0140173)
    assert [m.dual[m.product], m.dual[m.sphere]] == near([0.5522937, -0.1614686])


@pytest.mark.parametrize("algorithm", GENERAL)
@pytest.mark.parametrize("sign", [1, -1])
def test_a_dual_is_the_slope_of_the_optimal_value(algorithm, sign):
    # The most that x + y can be on the disc of squared radius b is sqrt(2 b).
    m = plane(0, 0)
    m.f = pyo.Objective(expr=sign * (m.x + m.y), sense=pyo.maximize if sign > 0 else pyo.minimize)
    m.disc = pyo.Constraint(expr=m.x**2 + m.y**2 <= 2)
    solve(m, algorithm=algorithm)
    assert [m.x.value, m.y.value, m.dual[m.disc]] == near([1, 1, sign * 0.5])


@pytest.mark.parametrize("algorithm", ["auto", "interior-filter"])
@pytest.mark.parametrize("sign", [1, -1])
def test_so_is_a_bound_multiplier(algorithm, sign):
    m = plane(0.5, 0.5, bounds=(0, 1))
    distance = (m.x + 1) ** 2 + (m.y - 3) ** 2
    m.f = pyo.Objective(expr=sign * distance, sense=pyo.minimize if sign > 0 else pyo.maximize)
    solve(m, algorithm=algorithm)
    assert [m.ipopt_zL_out.get(v, 0) for v in (m.x, m.y)] == near([sign * 2, 0])
    assert [m.ipopt_zU_out.get(v, 0) for v in (m.x, m.y)] == near([0, sign * -4])


def test_options_reach_the_solver(capsys):
    loose, tight = (solve(hs71(), algorithm="interior-filter", tol=tol) for tol in (1e-2, 1e-10))
    assert "(interior-filter)" in loose.message
    assert iterations(loose) < iterations(tight)
    solver().solve(hs71(), tee=True, options={"print_level": 2, "scaling": False})
    assert "KKT resid." in capsys.readouterr().out


def test_a_recipe_with_spaces_in_its_path(tmp_path):
    recipe = tmp_path / "my own recipe.toml"
    text = subprocess.check_output([BINARY, "recipe", "funnel-sqp"], text=True)
    recipe.write_text(text.replace("funnel-sqp", "my-own"))
    result = solve(hs71(), recipe=str(recipe))
    assert result.termination_condition == TerminationCondition.optimal
    assert "(my-own)" in result.message


@pytest.mark.parametrize("algorithm", ["auto", "interior-filter"])
def test_a_warm_start_saves_iterations(algorithm):
    m = hs71()
    cold = solve(m, algorithm=algorithm)
    m.sphere.set_value(m.sphere.body == 40.1)
    warm = solve(m, algorithm=algorithm)
    assert warm.termination_condition == TerminationCondition.optimal
    assert pyo.value(m.sphere.body) == near(40.1)
    assert iterations(warm) < iterations(cold)


def test_warm_starts_can_be_refused():
    m = hs71()
    solve(m, tol=1e-10)
    assert iterations(solve(m, algorithm="interior-filter")) == 0
    assert iterations(solve(m, algorithm="interior-filter", warm_start="no")) > 0


def test_equations_with_no_objective():
    m = plane(1, 1, bounds=(0, None))
    m.circle = pyo.Constraint(expr=m.x**2 + m.y**2 == 25)
    m.line = pyo.Constraint(expr=m.x - m.y == 1)
    assert solve(m).termination_condition == TerminationCondition.optimal
    assert [m.x.value, m.y.value] == near([4, 3])


def test_infeasible_names_the_constraints():
    m = plane(0, 0, bounds=(-4, 4))
    m.f = pyo.Objective(expr=m.x + 2 * m.y)
    m.floor = pyo.Constraint(expr=m.x + m.y >= 3)
    m.roof = pyo.Constraint(expr=m.x + m.y <= 1)
    result = solver().solve(m, symbolic_solver_labels=True, load_solutions=False).solver
    assert result.termination_condition == TerminationCondition.infeasible
    assert re.search("floor|roof", result.message)


def test_unbounded():
    m = plane(1, 1)
    m.f = pyo.Objective(expr=-m.x + m.y**2)
    m.order = pyo.Constraint(expr=m.x >= m.y)
    assert solve(m).termination_condition == TerminationCondition.unbounded


@pytest.mark.parametrize(("option", "value", "code"), [("max_iter", 1, 400), ("max_time", 0, 401)])
def test_limits(option, value, code):
    m = hs71()
    result = solve(m, **{option: value})
    assert (result.termination_condition, result.id) == (TerminationCondition.maxIterations, code)
    assert all(1 <= m.x[i].value <= 5 for i in m.x)


def test_stalled():
    # No double is near enough to the root of 2 for the tolerance.
    m = plane(1, 1)
    m.f = pyo.Objective(expr=(m.x**2 - 2) ** 2 + m.y**2)
    result = solve(m, tol=1e-300, algorithm="bound-filter")
    assert (result.termination_condition, result.id) == (
        TerminationCondition.internalSolverError,
        500,
    )


def test_evaluation_error_names_the_function():
    m = plane(-1, 0)
    m.entropy = pyo.Objective(expr=pyo.log(m.x) ** 2)
    result = solver().solve(m, symbolic_solver_labels=True, load_solutions=False).solver
    assert (result.termination_condition, result.id) == (
        TerminationCondition.internalSolverError,
        501,
    )
    assert "entropy" in result.message


def test_an_unknown_option_is_refused(caplog):
    with pytest.raises(ApplicationError):
        solve(hs71(), maxiter=5)
    assert "the nearest is `max_iter`" in caplog.text


def test_integer_variables_are_refused(caplog):
    m = hs71()
    m.x[1].domain = pyo.Integers
    with pytest.raises(ApplicationError):
        solve(m)
    assert "integer" in caplog.text
