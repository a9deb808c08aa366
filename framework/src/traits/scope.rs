//! The refusals of components that handle only some kinds of problem.

use crate::{Error, Formulation, Scalar, Subject};

/// Checks for the `suits` method of the component that they name.
impl<T: Scalar> Formulation<T> {
    /// Fails if `subject` is to be minimised under general constraints.
    pub fn require_no_constraints(&self, component: &str, subject: Subject) -> Result<(), Error> {
        match self.constraints() {
            count @ 1.. if subject == Subject::Lagrangian => Err(Error::Unsuited(format!(
                "{component} cannot handle general constraints, and the problem has {count}"
            ))),
            _ => Ok(()),
        }
    }

    /// Fails if there are general constraints, as above, or bounds.
    pub fn require_unconstrained(&self, component: &str, subject: Subject) -> Result<(), Error> {
        self.require_no_constraints(component, subject)?;
        if self.has_bounds() {
            return Err(Error::Unsuited(format!(
                "{component} cannot handle bounds; put it inside gradient projection"
            )));
        }
        Ok(())
    }

    /// Fails if the problem is [matrix-free](Self::is_matrix_free).
    pub fn require_jacobian(&self, component: &str) -> Result<(), Error> {
        if !self.is_matrix_free() {
            return Ok(());
        }
        Err(Error::Unsuited(format!(
            "{component} needs a stored Jacobian, and the problem gives only its products"
        )))
    }

    /// Fails if there are inequalities or bounds.
    pub fn require_equalities(&self, component: &str) -> Result<(), Error> {
        let extra = match (self.has_inequalities(), self.has_bounds()) {
            (true, _) => "inequalities",
            (_, true) => "bounds on its variables",
            _ => return Ok(()),
        };
        Err(Error::Unsuited(format!(
            "{component} handles only equality constraints, and the problem has {extra}"
        )))
    }
}
