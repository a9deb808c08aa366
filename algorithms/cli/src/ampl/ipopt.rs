//! Ipopt's options, so that scripts written for it run unchanged.

use std::path::{Path, PathBuf};

use sievopt::interior_filter;
use sievopt::model::LimitedMemoryBfgs;
use sievopt::step::{BarrierStep, BarrierUpdate};
use sievopt::{Method, Options};

use super::keywords::{Keyword, Keywords};

/// The options of Ipopt 3.14 that have no meaning here.
const IDLE: &str = include_str!("ipopt_options.txt");
const LINEAR_SOLVERS: [&str; 11] = [
    "ma27",
    "ma57",
    "ma77",
    "ma86",
    "ma97",
    "pardiso",
    "pardisomkl",
    "spral",
    "wsmp",
    "mumps",
    "custom",
];
const DEFAULT_TOLERANCE: f64 = 1e-6;

/// What only Ipopt's options can ask for.
#[derive(Debug, Default)]
pub struct Requests {
    pub option_file: Option<PathBuf>,
    violation_tolerance: Option<f64>,
    acceptable_tolerance: Option<f64>,
    /// On stationarity and on complementarity.
    residual_tolerances: [Option<f64>; 2],
    is_limited_memory: bool,
    initial_barrier: Option<f64>,
    is_monotone: bool,
    is_user_scaling: bool,
}

pub const KEYWORDS: &[Keyword] = &[
    Keyword {
        name: "acceptable_tol",
        meaning: "the largest KKT residual at which a stall is acceptable (default 100 tol)",
        set: |all, text| limit(text).map(|it| all.ipopt.acceptable_tolerance = it),
    },
    Keyword {
        name: "compl_inf_tol",
        meaning: "lowers tol to this",
        set: |all, text| limit(text).map(|it| all.ipopt.residual_tolerances[0] = it),
    },
    Keyword {
        name: "constr_viol_tol",
        meaning: "the largest absolute violation of a solution, if below tol",
        set: |all, text| limit(text).map(|it| all.ipopt.violation_tolerance = it),
    },
    Keyword {
        name: "dual_inf_tol",
        meaning: "lowers tol to this",
        set: |all, text| limit(text).map(|it| all.ipopt.residual_tolerances[1] = it),
    },
    Keyword {
        name: "hessian_approximation",
        meaning: "exact (default), or limited-memory to use no second derivatives",
        set: |all, text| {
            one_of(text, &["exact", "limited-memory"])
                .map(|it| all.ipopt.is_limited_memory = it == 1)
        },
    },
    Keyword {
        name: "mu_init",
        meaning: "the first barrier parameter; makes `auto` run interior-filter",
        set: |all, text| positive(text).map(|it| all.ipopt.initial_barrier = Some(it)),
    },
    Keyword {
        name: "mu_strategy",
        meaning: "adaptive (default), or monotone, which makes `auto` run interior-filter",
        set: |all, text| {
            one_of(text, &["adaptive", "monotone"]).map(|it| all.ipopt.is_monotone = it == 1)
        },
    },
    Keyword {
        name: "nlp_scaling_method",
        meaning: "none means scaling=no, and user-scaling takes only the model's own factors",
        set: |all, text| {
            let methods = ["none", "user-scaling", "gradient-based", "equilibration-based"];
            let method = one_of(text, &methods)?;
            (all.settings.scaling, all.ipopt.is_user_scaling) = (Some(method > 0), method == 1);
            Ok(())
        },
    },
    Keyword {
        name: "option_file_name",
        meaning: "a file with a name and a value on each line, which override all others",
        set: |all, text| {
            all.ipopt.option_file = Some(text.into());
            Ok(())
        },
    },
];

/// Whether the program was started under Ipopt's name, as through a link.
pub fn is_own_name() -> bool {
    let program = std::env::args_os().next().unwrap_or_default();
    Path::new(&program).file_stem().is_some_and(|name| name.eq_ignore_ascii_case("ipopt"))
}

pub fn idle_names() -> impl Iterator<Item = &'static str> {
    IDLE.split_whitespace()
}

/// Whether this is a setting of Ipopt's that changes nothing here.
pub fn is_idle(name: &str, value: &str) -> Result<bool, String> {
    Ok(match name.to_ascii_lowercase().as_str() {
        "linear_solver" => one_of(value, &LINEAR_SOLVERS).is_ok(),
        // To Ipopt a negative factor means the opposite goal, which cannot be passed over.
        "obj_scaling_factor" => positive(value)
            .map(|_| true)
            .map_err(|cause| format!("{cause}; to maximise, say so in the model"))?,
        name => idle_names().any(|idle| idle == name),
    })
}

impl Requests {
    /// The options of the solve.
    pub fn options(&self, keywords: &Keywords) -> Options {
        let options = keywords.settings.options().with_second_derivatives(!self.is_limited_memory);
        let options = options.with_estimated_factors(!self.is_user_scaling);
        let tolerance = keywords.settings.tolerance.unwrap_or(DEFAULT_TOLERANCE);
        let stricter = self.residual_tolerances.into_iter().flatten().filter(|&it| it < tolerance);
        let options = stricter.reduce(f64::min).into_iter().fold(options, Options::with_tolerance);
        let options =
            self.violation_tolerance.into_iter().fold(options, Options::with_violation_tolerance);
        self.acceptable_tolerance.into_iter().fold(options, Options::with_acceptable_tolerance)
    }

    /// The barrier method, if its parameters were set.
    pub fn method(&self) -> Option<Box<dyn Method>> {
        (self.is_monotone || self.initial_barrier.is_some()).then_some(())?;
        let update =
            if self.is_monotone { BarrierUpdate::Monotone } else { BarrierUpdate::Adaptive };
        let mut step = BarrierStep::default().update(update);
        if let Some(barrier) = self.initial_barrier {
            step = step.initial_barrier(barrier).warm_barrier(barrier.min(0.01));
        }
        let method = interior_filter::<f64>().with_step(step).named("interior-filter");
        Some(if self.is_limited_memory {
            Box::new(method.with_model(LimitedMemoryBfgs::default()))
        } else {
            Box::new(method)
        })
    }
}

fn positive(text: &str) -> Result<f64, String> {
    // Ipopt also reads Fortran's exponents.
    let number = text.replace(['d', 'D'], "e").parse().ok().filter(|&number: &f64| number > 0.0);
    number.ok_or_else(|| "expected a number above 0".into())
}

/// A tolerance of one or more sets no limit.
fn limit(text: &str) -> Result<Option<f64>, String> {
    positive(text).map(|number| (number < 1.0).then_some(number))
}

fn one_of(text: &str, values: &[&str]) -> Result<usize, String> {
    let place = values.iter().position(|value| value.eq_ignore_ascii_case(text));
    place.ok_or_else(|| format!("expected one of {}", values.join(", ")))
}
