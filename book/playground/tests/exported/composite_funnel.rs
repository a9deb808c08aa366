use sievopt::*;

pub type Playground = TrustRegion<
    model::ExactHessian,
    step::CompositeStep,
    acceptance::Funnel,
    radius::TwoRadii,
    norm::L2Norm,
    restoration::Fallback<ElasticRestoration, FiltraneRestoration>,
>;

pub fn playground() -> Playground {
    filter_sqp()
        .with_step(step::CompositeStep::default())
        .with_acceptance(acceptance::Funnel::default())
        .with_radius(radius::TwoRadii::default().initial(2.0))
        .with_norm(norm::L2Norm::default())
        .with_safeguards(Safeguards::NONE.with(Safeguard::SecondOrderCorrection))
}
