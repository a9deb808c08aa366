use sievopt::*;

pub type Playground = LineSearch<
    model::ExactHessian,
    step::QpStep,
    acceptance::NonMonotone<acceptance::MeritFunction>,
    radius::Backtracking,
    norm::InfinityNorm,
    restoration::Fallback<ElasticRestoration, FiltraneRestoration>,
>;

pub fn playground() -> Playground {
    filter_sqp()
        .with_step(step::QpStep::default())
        .with_acceptance(acceptance::NonMonotone::new(acceptance::MeritFunction::default().initial_penalty(10.0)))
        .with_radius(radius::Backtracking::default())
        .with_norm(norm::InfinityNorm::default())
        .with_loop(loops::LineSearchLoop::default())
        .with_safeguards(Safeguards::NONE)
}
