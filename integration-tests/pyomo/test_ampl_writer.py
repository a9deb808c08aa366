"""AMPL's own library writes the `.nl` file, calls the binary and reads the `.sol` file."""

import math
import os
import shlex

import nlwpy
import pytest

INF = math.inf


def model(kinds=(0, 0, 0)):
    """min (x - 1)^2 + (y - 2.5)^2 + z; x + y <= 2, x - z = 0, z >= 0.5; the answer is (0.5, 1.5, 0.5)."""
    made = nlwpy.NLModel("quadratic")
    made.SetCols([-INF, -INF, 0.5], [INF, 10.0, INF], list(kinds))
    made.SetRows(
        [-INF, 0.0], [2.0, 0.0], nlwpy.MatrixFormat.Rowwise, [0, 2], [0, 1, 0, 2], [1, 1, 1, -1]
    )
    made.SetLinearObjective(nlwpy.ObjSense.Minimize, 7.25, [-2.0, -5.0, 1.0])
    made.SetHessian(nlwpy.HessianFormat.Square, [0, 1, 2], [0, 1], [2.0, 2.0])
    made.SetColNames(["x", "y", "z"])
    made.SetWarmstart([0, 1], [3.0, -1.0])
    made.SetDualWarmstart([0], [-1.0])
    made.AddSuffix(nlwpy.NLSuffix("priority", 0, [1, 2, 3]))
    made.AddSuffix(nlwpy.NLSuffix("weight", 5, [0.5, 1.5]))
    return made


def solve(made, folder, is_text, has_comments=False):
    options = nlwpy.MakeNLOptionsBasic_Default()
    options.n_text_mode_, options.want_nl_comments_ = is_text, has_comments
    solver = nlwpy.NLSolver()
    solver.SetNLOptions(options)
    solver.SetFileStub(str(folder / "model"))
    solution = solver.Solve(made, shlex.quote(os.path.abspath(os.environ["SIEVOPT"])), "")
    assert (folder / "model.nl").read_bytes()[:1] == (b"g" if is_text else b"b")
    return solution


@pytest.mark.parametrize("is_text, has_comments", [(False, False), (True, False), (True, True)])
def test_each_form_is_solved_and_the_answer_is_read(tmp_path, is_text, has_comments):
    solution = solve(model(), tmp_path, is_text, has_comments)
    assert solution.solve_result_ == 0
    assert solution.x_ == pytest.approx([0.5, 1.5, 0.5], abs=1e-6)
    assert solution.y_ == pytest.approx([-2.0, 1.0], abs=1e-5)
    assert solution.obj_val_ == pytest.approx(1.75, abs=1e-6)


def test_an_integer_variable_in_a_binary_file_is_refused(tmp_path, capfd):
    solve(model(kinds=(0, 0, 1)), tmp_path, is_text=False)
    assert "integer and binary variables are not supported" in capfd.readouterr().err
