//! The refusals of components that handle only some kinds of problem.

use sievopt_framework::{Error, Formulation, Scalar, Subject};

/// The error of a component that handles only bounds, if the problem asks for more.
pub(crate) fn require_unconstrained<T: Scalar>(
    component: &str,
    formulation: &Formulation<T>,
    subject: Subject,
) -> Result<(), Error> {
    match formulation.constraints() {
        count @ 1.. if subject == Subject::Lagrangian => Err(Error::Unsuited(format!(
            "{component} cannot handle general constraints, and the problem has {count}"
        ))),
        _ => Ok(()),
    }
}

/// The error of a component that handles only equalities, if the problem asks for more.
pub(crate) fn require_equalities<T: Scalar>(
    component: &str,
    formulation: &Formulation<T>,
) -> Result<(), Error> {
    let extra = match (formulation.has_inequalities(), formulation.has_bounds()) {
        (true, _) => "inequalities",
        (_, true) => "bounds on its variables",
        _ => return Ok(()),
    };
    Err(Error::Unsuited(format!(
        "{component} handles only equality constraints, and the problem has {extra}"
    )))
}
