use sievopt::*;

pub type Playground = TrustRegion<
    model::ExactHessian,
    step::QpStep,
    acceptance::Filter,
    radius::ClassicRadius,
    norm::InfinityNorm,
    restoration::Fallback<ElasticRestoration, FiltraneRestoration>,
>;

pub fn playground() -> Playground {
    filter_sqp()
        .with_step(step::QpStep::default())
        .with_acceptance(acceptance::Filter::default())
        .with_radius(radius::ClassicRadius::default().initial(2.0).good_ratio(0.5).shrinkage(0.5).least_shrinkage(0.25))
        .with_norm(norm::InfinityNorm::default())
        .with_safeguards(Safeguards::NONE)
}
