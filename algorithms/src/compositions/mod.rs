//! The named algorithms. Each is a type alias, and a function that gives it its constants.
//! Those named `-paper` follow their paper as printed; the others are tuned.

mod bound_filter;
mod derivative_free;
mod filter_ir;
mod filtrane;
mod interior_filter;
mod lbfgs;
mod line_search_filter;
mod matrix_free;
mod predictor_corrector;
mod sqp;
mod trust_funnel;
mod trust_funnel_paper;

pub use bound_filter::*;
pub use derivative_free::*;
pub use filter_ir::*;
pub use filtrane::*;
pub use interior_filter::*;
pub use lbfgs::*;
pub use line_search_filter::*;
pub use matrix_free::*;
pub use predictor_corrector::*;
pub use sqp::*;
pub use trust_funnel::*;
pub use trust_funnel_paper::*;

use crate::{Composition, Safeguards, StoppingRule};

/// The method with no safeguard and no scaling, and with its paper's stopping rule.
fn as_printed<L, M, S, A, R, N, P>(
    method: Composition<L, M, S, A, R, N, P>,
    rule: StoppingRule,
    name: &'static str,
) -> Composition<L, M, S, A, R, N, P> {
    method.with_safeguards(Safeguards::NONE).with_stopping_rule(Some(rule)).named(name)
}
