//! Published methods that sievopt does not have, each built on another part of its interface.

mod augmented_lagrangian;
mod cubic;
mod dense;
mod dogleg;
mod elastic;
mod sl1qp;
mod slp_eqp;
mod watchdog;

pub use augmented_lagrangian::{AugmentedLagrangian, ResidualFilter};
pub use cubic::{AdaptiveWeight, CubicStep};
pub use dense::DenseEigen;
pub use dogleg::Dogleg;
pub use sl1qp::Sl1Qp;
pub use slp_eqp::SlpEqp;
pub use watchdog::Watchdog;

sievopt::register!(Loop, "watchdog", Watchdog);
sievopt::register!(SubproblemSolver, "dogleg", Dogleg);
sievopt::register!(StepComputer, "cubic-step", CubicStep);
sievopt::register!(RadiusPolicy, "adaptive-weight", AdaptiveWeight);
sievopt::register!(StepComputer, "slp-eqp", SlpEqp);
sievopt::register!(StepComputer, "sl1qp", Sl1Qp);
sievopt::register!(StepComputer, "augmented-lagrangian", AugmentedLagrangian);
sievopt::register!(AcceptanceTest, "residual-filter", ResidualFilter);
sievopt::register!(LinearSolver, "dense-eigen", DenseEigen);
