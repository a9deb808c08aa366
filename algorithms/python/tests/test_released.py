"""What release 0.3.0 promised is still there. Nothing here is ever removed."""

import inspect
from pathlib import Path

import pytest

import sievopt

NAMES = (
    "Bounds FatalError LinearConstraint NonlinearConstraint OptimizeResult "
    "OptimizeWarning Outputs Plot Problem TraceError algorithms curve_fit least_squares "
    "method minimize read recipe root "
)
ARGUMENTS = {
    "minimize": (
        "fun x0 args method jac hess hessp bounds constraints tol callback options workers "
    ),
    "method": (
        "fun x0 args jac hess hessp bounds constraints callback algorithm derivatives options "
    ),
    "least_squares": (
        "fun x0 jac bounds method ftol xtol gtol x_scale loss f_scale diff_step tr_solver "
        "tr_options jac_sparsity max_nfev verbose args kwargs callback workers options "
    ),
    "curve_fit": (
        "f xdata ydata p0 sigma absolute_sigma check_finite bounds method jac full_output "
        "nan_policy kwargs "
    ),
    "root": "fun x0 args method jac tol callback options",
    "read": "path parameters relax_integrality",
    "recipe": "name",
    "Outputs": "lb ub",
}
FIELDS = {
    "minimize": (
        "algorithms bound_multipliers constraint_multipliers constraint_noise counts fun jac "
        "kkt_residual message nfev nhev nit njev noise outcome status success violation x "
    ),
    "least_squares": (
        "active_mask algorithms bound_multipliers constraint_noise cost counts fun grad jac "
        "kkt_residual message nfev nit njev noise optimality outcome status success violation "
        "x "
    ),
    "root": (
        "algorithms bound_multipliers constraint_noise counts fun kkt_residual message method "
        "nfev nit njev noise outcome status success violation x "
    ),
}
PROBLEM = (
    "bounds constraint_bounds constraint_names constraints goal gradient hessian jacobian "
    "name objective solve variable_names x0 "
)


def test_the_names_are_kept():
    assert set(NAMES.split()) <= set(sievopt.__all__) <= set(dir(sievopt))


@pytest.mark.parametrize("name", ARGUMENTS)
def test_the_arguments_are_kept_in_their_order(name):
    released = ARGUMENTS[name].split()
    present = inspect.signature(getattr(sievopt, name)).parameters
    assert [it for it in present if it in released] == released


@pytest.mark.parametrize("name", FIELDS)
def test_the_fields_of_results_are_kept(name):
    result = getattr(sievopt, name)(lambda x: (x[0] - 1) ** 2 if name == "minimize" else x - 1, [0])
    assert set(FIELDS[name].split()) <= set(result)


def test_a_problem_keeps_its_attributes():
    model = Path(__file__).parents[2] / "cli/models/hs71.nl"
    assert set(PROBLEM.split()) <= set(dir(sievopt.read(model)))
