//! Ipopt's options, so that scripts written for it run unchanged.

mod log;
pub mod option_file;

use std::path::{Path, PathBuf};

use sievopt::interior_filter;
use sievopt::model::LimitedMemoryBfgs;
use sievopt::step::{BarrierStep, BarrierUpdate};
use sievopt::{Method, Options};

use self::log::{Destination, Log};
use super::keywords::{Keyword, Keywords, PrintLevel};
use crate::failure::Failure;
use crate::model::Model;
use crate::{choice, output};

/// The options of Ipopt 3.14 that have no meaning here.
const IDLE: &str = include_str!("idle_options.txt");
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
/// Ipopt's defaults for `tol`, `constr_viol_tol` and `acceptable_tol`.
const IPOPT_TOLERANCES: [f64; 3] = [1e-8, 1e-4, 1e-6];
/// Ipopt takes any `tol`, since its other tests keep the answer sensible. This does so here.
const LOOSEST_TOLERANCE: f64 = 1e-2;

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
    is_goal_reversed: bool,
    log: Destination,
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
        set: |all, text| positive(text).map(|it| all.ipopt.violation_tolerance = Some(it)),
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

/// Those that have Ipopt's meaning only under its name.
const OWN_KEYWORDS: &[Keyword] = &[
    Keyword {
        name: "file_append",
        meaning: "yes or no: add to the output file (default no)",
        set: |all, text| choice::switch(text).map(|it| all.ipopt.log.is_appended = it),
    },
    Keyword {
        name: "file_print_level",
        meaning: "print_level for the output file (default print_level)",
        set: |all, text| choice::count(text).map(|it| all.ipopt.log.file_level = Some(it)),
    },
    Keyword {
        name: "obj_scaling_factor",
        meaning: "a negative one reverses the goal",
        set: |all, text| {
            let factor = choice::number(text).ok_or("expected a number")?;
            all.ipopt.is_goal_reversed = factor < 0.0;
            Ok(())
        },
    },
    Keyword {
        name: "output_file",
        meaning: "a file that gets the log too",
        set: |all, text| {
            all.ipopt.log.file = (!text.is_empty()).then(|| text.into());
            Ok(())
        },
    },
    Keyword {
        name: "print_level",
        meaning: "0 prints nothing, 3 the summary, 5 every iteration (default)",
        set: |all, text| {
            let level = *all.ipopt.log.level.insert(choice::count(text)?);
            all.print_level = if level == 0 { PrintLevel::Silent } else { PrintLevel::Message };
            Ok(())
        },
    },
    Keyword {
        name: "tol",
        meaning: "the largest relative violation and KKT residual of a solution (default 1e-8)",
        set: |all, text| {
            positive(text).map(|it| all.settings.tolerance = Some(it.min(LOOSEST_TOLERANCE)))
        },
    },
];

pub fn own_keywords() -> &'static [Keyword] {
    if is_own_name() { OWN_KEYWORDS } else { &[] }
}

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
        let [usual, violation, acceptable] = IPOPT_TOLERANCES.map(|it| is_own_name().then_some(it));
        let tolerance = keywords.settings.tolerance.or(usual).unwrap_or(DEFAULT_TOLERANCE);
        let tolerance = self.residual_tolerances.into_iter().flatten().fold(tolerance, f64::min);
        let violation = self.violation_tolerance.or(violation).filter(|&it| it < 1.0);
        let options = options.with_tolerance(tolerance);
        let options = violation.into_iter().fold(options, Options::with_violation_tolerance);
        let acceptable = self.acceptable_tolerance.or(acceptable);
        acceptable.into_iter().fold(options, Options::with_acceptable_tolerance)
    }

    /// Begins Ipopt's log, under its name.
    pub fn log(&self, keywords: &Keywords) -> Result<Option<Log>, Failure> {
        let backend = keywords.settings.linear_solver.unwrap_or(sievopt::numerics::backends::LDL);
        is_own_name().then(|| Log::open(&self.log, backend.name())).transpose()
    }

    /// Makes the model what it would be to Ipopt.
    pub fn amend(&self, model: &mut Model) {
        let Some(problem) = model.nl_problem().filter(|_| is_own_name()) else { return };
        if self.is_goal_reversed {
            problem.reverse_goal();
        }
        if let count @ 1.. = problem.drop_bad_factors() {
            output::note(format_args!(
                "warning: {count} of the scaling factors are not positive, and are ignored"
            ));
        }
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
    let number = choice::number(text).filter(|&number| number > 0.0);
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
