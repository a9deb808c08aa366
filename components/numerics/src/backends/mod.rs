//! The built-in [linear solvers](sievopt_framework::LinearSolver).
//!
//! | Name | Feature | Method |
//! |---|---|---|
//! | `ldl` | | sievopt's own, and the default |
//! | `feral` | `feral` | The feral crate's multifrontal `LDLᵀ`, with Bunch-Kaufman pivots |
//! | `faer` | `faer` | The faer crate's supernodal `LDLᵀ`, in a fixed order |

#[cfg(feature = "faer")]
mod faer;
#[cfg(feature = "feral")]
mod feral;
mod ldl;

#[cfg(feature = "faer")]
pub use self::faer::{FAER, Faer};
#[cfg(feature = "feral")]
pub use self::feral::{FERAL, Feral};
pub use self::ldl::{InversionError, LDL, Ldl, SelectedInverse};

#[cfg(test)]
mod tests {
    use sievopt_framework::testing::check_linear_solver;

    #[test]
    fn every_back_end_conforms() {
        check_linear_solver(super::Ldl::default).unwrap();
        #[cfg(feature = "faer")]
        check_linear_solver(super::Faer::default).unwrap();
        #[cfg(feature = "feral")]
        check_linear_solver(super::Feral::default).unwrap();
    }
}
