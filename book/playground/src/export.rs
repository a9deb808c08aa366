//! The chosen method as a recipe and as Rust, for the reader to take away.

use sievopt::recipe::{Recipe, RecipeError};
use sievopt::{Algorithm, StoredSafeguards};

use crate::choice::{Acceptance, Choice, Radius, Step};

/// One part of a method, in both languages.
struct Part {
    /// Its key in a recipe. Its builder in Rust is `with_` and this.
    key: &'static str,
    toml: String,
    rust_type: String,
    rust_value: String,
}

impl Part {
    fn new(key: &'static str, name: &str, rust_type: &str) -> Self {
        let (toml, rust_value) =
            (format!("{{ type = '{name}' }}"), format!("{rust_type}::default()"));
        Self { key, toml, rust_type: rust_type.into(), rust_value }
    }

    fn with(self, parameter: &str, value: f64) -> Self {
        let toml = self.toml.replace(" }", &format!(", {parameter} = {value:?} }}"));
        Self { toml, rust_value: format!("{}.{parameter}({value:?})", self.rust_value), ..self }
    }

    fn non_monotone(self) -> Self {
        Self {
            toml: format!("{{ type = 'non-monotone', inner = {} }}", self.toml),
            rust_type: format!("acceptance::NonMonotone<{}>", self.rust_type),
            rust_value: format!("acceptance::NonMonotone::new({})", self.rust_value),
            ..self
        }
    }
}

/// In the order of a composition's type parameters.
fn parts(choice: &Choice) -> [Part; 4] {
    let (step, norm) = match choice.step {
        Step::Qp => (("qp-step", "step::QpStep"), ("infinity-norm", "norm::InfinityNorm")),
        Step::Composite => (("composite-step", "step::CompositeStep"), ("l2-norm", "norm::L2Norm")),
        Step::Barrier => (("barrier-step", "step::BarrierStep"), ("l1-norm", "norm::L1Norm")),
    };
    let test = |name, rust_type| Part::new("acceptance", name, rust_type);
    let merit = test("merit-function", "acceptance::MeritFunction")
        .with("initial_penalty", choice.first_penalty);
    let acceptance = match choice.acceptance {
        Acceptance::Filter => test("filter", "acceptance::Filter"),
        Acceptance::Funnel => test("funnel", "acceptance::Funnel"),
        Acceptance::MeritFunction => merit,
        Acceptance::NonMonotone => merit.non_monotone(),
        Acceptance::AcceptAll => test("accept-all", "acceptance::AcceptAll"),
    };
    let rule = |name, rust_type| Part::new("radius", name, rust_type);
    let region = |name, rust_type| rule(name, rust_type).with("initial", choice.first_radius);
    let radius = match choice.radius {
        Radius::Classic => region("classic-radius", "radius::ClassicRadius")
            .with("good_ratio", 0.5)
            .with("shrinkage", 0.5)
            .with("least_shrinkage", 0.25),
        Radius::TwoRadii => region("two-radii", "radius::TwoRadii"),
        Radius::Backtracking => rule("backtracking", "radius::Backtracking"),
    };
    [Part::new("step", step.0, step.1), acceptance, radius, Part::new("norm", norm.0, norm.1)]
}

/// The recipe, with every parameter written out.
pub fn recipe(choice: &Choice) -> Result<String, RecipeError> {
    let parts = parts(choice);
    let safeguards = serde_json::json!(StoredSafeguards(choice.safeguards())).to_string();
    let main_loop = if choice.has_region() { "trust-region" } else { "line-search" };
    let mut settings =
        vec![("name", "playground"), ("loop", main_loop), ("safeguards", &safeguards)];
    settings.extend(parts.iter().map(|part| (part.key, part.toml.as_str())));
    Recipe::built_in(Algorithm::FilterSqp)?.with_settings(&settings)?.to_toml()
}

/// The method's type, and a function that gives it its parameters.
pub fn rust(choice: &Choice) -> String {
    let parts = parts(choice);
    let types: String = parts.iter().map(|part| format!("    {},\n", part.rust_type)).collect();
    let builder = |part: &Part| format!("        .with_{}({})\n", part.key, part.rust_value);
    let mut builders: String = parts.iter().map(builder).collect();
    let main_loop = if choice.has_region() { "TrustRegion" } else { "LineSearch" };
    if !choice.has_region() {
        builders += "        .with_loop(loops::LineSearchLoop::default())\n";
    }
    let correction = if choice.corrects { ".with(Safeguard::SecondOrderCorrection)" } else { "" };
    format!(
        "use sievopt::*;

pub type Playground = {main_loop}<
    model::ExactHessian,
{types}    restoration::Fallback<ElasticRestoration, FiltraneRestoration>,
>;

pub fn playground() -> Playground {{
    filter_sqp()
{builders}        .with_safeguards(Safeguards::NONE{correction})
}}
"
    )
}
