use sievopt::*;

pub type Playground = TrustRegion<
    model::ExactHessian,
    step::CompositeStep,
    acceptance::AcceptAll,
    radius::ClassicRadius,
    norm::L2Norm,
    restoration::Fallback<ElasticRestoration, FiltraneRestoration>,
>;

pub fn playground() -> Playground {
    filter_sqp()
        .with_step(step::CompositeStep::default())
        .with_acceptance(acceptance::AcceptAll::default())
        .with_radius(radius::ClassicRadius::default().initial(2.0).good_ratio(0.5).shrinkage(0.5).least_shrinkage(0.25))
        .with_norm(norm::L2Norm::default())
        .with_safeguards(Safeguards::NONE)
}
