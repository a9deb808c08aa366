use sievopt::*;

pub type Playground = LineSearch<
    model::ExactHessian,
    step::BarrierStep,
    acceptance::MeritFunction,
    radius::Backtracking,
    norm::L1Norm,
    restoration::Fallback<ElasticRestoration, FiltraneRestoration>,
>;

pub fn playground() -> Playground {
    filter_sqp()
        .with_step(step::BarrierStep::default())
        .with_acceptance(acceptance::MeritFunction::default().initial_penalty(10.0))
        .with_radius(radius::Backtracking::default())
        .with_norm(norm::L1Norm::default())
        .with_loop(loops::LineSearchLoop::default())
        .with_safeguards(Safeguards::NONE.with(Safeguard::SecondOrderCorrection))
}
