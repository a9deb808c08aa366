"""Scripts written for Ipopt, with the binary linked on the PATH under that name."""

import os
import subprocess
from pathlib import Path

import pyomo.environ as pyo
import pytest
from pyomo.common import Executable
from pyomo.common.errors import ApplicationError
from pyomo.opt import TerminationCondition

BINARY = Path(os.environ["SIEVOPT"]).resolve(strict=True)


@pytest.fixture(autouse=True)
def linked(tmp_path, monkeypatch):
    (tmp_path / "ipopt").symlink_to(BINARY)
    monkeypatch.setenv("PATH", str(tmp_path), prepend=os.pathsep)
    monkeypatch.chdir(tmp_path)
    Executable("ipopt").rehash()


def field():
    """The largest rectangle with 2 width + depth <= 8 and width <= 1.5 is 1.5 by 5."""
    m = pyo.ConcreteModel()
    m.width = pyo.Var(bounds=(0, 1.5), initialize=0.2)
    m.depth = pyo.Var(bounds=(0.1, 9), initialize=0.2)
    m.area = pyo.Objective(expr=pyo.log(m.width + 1e-9) + pyo.log(m.depth), sense=pyo.maximize)
    m.fence = pyo.Constraint(expr=2 * m.width + m.depth <= 8)
    m.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT_EXPORT)
    m.ipopt_zL_out = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    m.ipopt_zU_out = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    return m


def with_gate():
    """A gate lengthens the fence by 4, of which a depth of at most 7 can use half."""
    m = field()
    m.gate = pyo.Var(domain=pyo.Binary, initialize=0)
    m.depth.setub(7)
    m.fence.set_value(2 * m.width + m.depth <= 8 + 4 * m.gate)
    m.area.expr = m.area.expr - 0.1 * m.gate
    return m


def solve(m, **options):
    return pyo.SolverFactory("ipopt").solve(m, options=options).solver


def iterations(result):
    return int(result.message.split(" iterations")[0].split()[-1])


@pytest.mark.parametrize(
    "options",
    [
        {"nlp_scaling_method": "user-scaling", "linear_solver": "ma57", "bound_relax_factor": 0},
        {"constr_viol_tol": 1e-9, "acceptable_tol": 1e-5, "dual_inf_tol": 1, "max_wall_time": 9},
        {"hessian_approximation": "limited-memory", "max_cpu_time": 30, "sb": "yes"},
        {"hessian_approximation": "limited-memory", "mu_strategy": "monotone"},
    ],
)
def test_its_options_are_taken(options):
    m = field()
    assert solve(m, **options).termination_condition == TerminationCondition.optimal
    assert m.depth.value == pytest.approx(5, abs=1e-4)


def test_options_choose_the_method():
    assert "BFGS" in solve(field(), hessian_approximation="limited-memory").message
    assert "interior-filter" in solve(field(), mu_init=0.5).message


def test_a_misspelling_is_an_error():
    with pytest.raises(ApplicationError):
        solve(field(), bound_relax_facter=0)


def test_a_warm_start_saves_iterations():
    m = field()
    cold = solve(m, mu_strategy="monotone")
    for side in ("zL", "zU"):
        given = pyo.Suffix(direction=pyo.Suffix.EXPORT)
        m.add_component(f"ipopt_{side}_in", given)
        given.update(m.component(f"ipopt_{side}_out"))
    warm = solve(m, warm_start_init_point="yes", warm_start_bound_push=1e-6, mu_init=1e-6)
    assert iterations(warm) < iterations(cold)


def test_files_of_options_are_read():
    assert solve(field(), OF_max_iter=1).termination_condition == TerminationCondition.maxIterations
    Path("ipopt.opt").write_text("# A comment.\nmax_iter 2  # Another.\n")
    assert iterations(solve(field(), max_iter=50)) == 2


def test_every_finite_bound_has_a_multiplier():
    m = field()
    solve(m)
    assert m.ipopt_zL_out[m.width] == 0
    assert m.ipopt_zU_out[m.width] == pytest.approx(1 / 1.5 - 2 / 5, abs=1e-5)


def test_integer_variables_are_relaxed():
    m = with_gate()
    solve(m)
    assert m.gate.value == pytest.approx(0.5, abs=1e-4)


def test_mindtpy():
    m = with_gate()
    pyo.SolverFactory("mindtpy").solve(m, mip_solver="appsi_highs", nlp_solver="ipopt")
    assert (m.gate.value, m.depth.value) == pytest.approx((1, 7), abs=1e-4)


def test_the_new_interface():
    from pyomo.contrib.solver.solvers.ipopt import Ipopt

    m = field()
    found = Ipopt().solve(m, time_limit=10).extra_info
    assert m.depth.value == pytest.approx(5, abs=1e-4)
    assert len(found.iteration_log) == found.iteration_count + 1 > 1
    assert found.incumbent_objective == pytest.approx(pyo.value(m.area), abs=1e-12)
    assert Ipopt().has_linear_solver("ma57") and not Ipopt().has_linear_solver("ma58")


def test_the_persistent_interface():
    m, solver = field(), pyo.SolverFactory("appsi_ipopt")
    solver.solve(m)
    assert m.depth.value == pytest.approx(5, abs=1e-6)
    assert solver.get_reduced_costs()[m.width] == pytest.approx(1 / 1.5 - 2 / 5, abs=1e-6)


def test_the_output_file_is_parsed():
    from pyomo.contrib.parmest.utils.ipopt_solver_wrapper import ipopt_solve_with_stats

    result, is_solved, count, *_ = ipopt_solve_with_stats(field(), pyo.SolverFactory("ipopt"))
    assert is_solved and count == iterations(result.solver)


def test_crossed_bounds_are_infeasible_and_named():
    m = field()
    m.depth.setlb(9.5)
    result = pyo.SolverFactory("ipopt").solve(m, load_solutions=False, symbolic_solver_labels=True)
    assert result.solver.termination_condition == TerminationCondition.infeasible
    assert "depth" in result.solver.message


def test_a_scaling_factor_is_read():
    m = field()
    m.scaling_factor = pyo.Suffix(direction=pyo.Suffix.EXPORT)
    plain = solve(m, warm_start="no").message
    m.width.value = m.depth.value = 0.2
    m.scaling_factor[m.depth] = 1e4
    assert solve(m, warm_start="no").message != plain
    assert m.depth.value == pytest.approx(5, abs=1e-4)


@pytest.mark.parametrize(
    "words, writes", [(["m"], False), (["-s", "m"], True), (["m.nl", "wantsol=1"], True)]
)
def test_a_stub_needs_no_flag(words, writes):
    field().write("m.nl")
    assert "optimal" in subprocess.check_output([BINARY, *words], text=True)
    assert Path("m.sol").exists() == writes
