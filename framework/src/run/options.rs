//! When a solve stops.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use serde::{Deserialize, Serialize};

use crate::{Backend, Error, Method, Safeguards, Scalar, StoppingRule, StoredSafeguards};

/// The tolerance and the limits of a solve. They mean the same for every algorithm.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(default)]
pub struct Options {
    tolerance: Option<f64>,
    pub(crate) violation_tolerance: Option<f64>,
    acceptable_tolerance: Option<f64>,
    pub(crate) second_derivatives: bool,
    pub(crate) max_iterations: u64,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) max_evaluations: Option<u64>,
    pub(crate) max_time: Option<Duration>,
    /// Absolute and relative.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) noise: Option<(f64, f64)>,
    pub(crate) scaling: bool,
    pub(crate) estimated_factors: bool,
    pub(crate) warm_start: Option<bool>,
    #[serde(
        serialize_with = "StoredSafeguards::save",
        deserialize_with = "StoredSafeguards::load"
    )]
    pub(crate) safeguards: Safeguards,
    pub(crate) linear_solver: Option<Backend>,
    /// The method's own.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) stopping_rule: Option<StoppingRule>,
    #[serde(skip)]
    pub(crate) interrupt: Option<Arc<AtomicBool>>,
    #[serde(skip)]
    pub(crate) log: bool,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            tolerance: None,
            violation_tolerance: None,
            acceptable_tolerance: None,
            second_derivatives: true,
            max_iterations: 3000,
            max_evaluations: None,
            max_time: None,
            noise: None,
            scaling: true,
            estimated_factors: true,
            warm_start: None,
            safeguards: Safeguards::ALL,
            linear_solver: None,
            stopping_rule: None,
            interrupt: None,
            log: false,
        }
    }
}

impl Options {
    /// Whether the run keeps a [`Log`](crate::observation::Log) of each iteration's trials and
    /// evaluations; by default it does not. That takes memory, and changes no iterate.
    #[must_use]
    pub fn with_log(self, log: bool) -> Self {
        Self { log, ..self }
    }

    /// The largest relative violation and KKT residual of a solution: by default 1e-6 in `f64`,
    /// and 1e-3 in `f32`.
    #[must_use]
    pub fn with_tolerance(self, tolerance: f64) -> Self {
        Self { tolerance: Some(tolerance), ..self }
    }

    /// The largest violation of a solution in the problem's own units, where that is stricter than
    /// the tolerance. Rounding in a constraint's terms is still excused.
    #[must_use]
    pub fn with_violation_tolerance(self, tolerance: f64) -> Self {
        Self { violation_tolerance: Some(tolerance), ..self }
    }

    /// The largest KKT residual at which a stall is [acceptable](crate::Status::Acceptable); by
    /// default 100 times the tolerance, or its square root if that is less.
    #[must_use]
    pub fn with_acceptable_tolerance(self, tolerance: f64) -> Self {
        Self { acceptable_tolerance: Some(tolerance), ..self }
    }

    /// Whether the problem's second derivatives are used; by default they are.
    #[must_use]
    pub fn with_second_derivatives(self, second_derivatives: bool) -> Self {
        Self { second_derivatives, ..self }
    }

    /// The most iterations, restoration and fallbacks included; by default 3000.
    #[must_use]
    pub fn with_max_iterations(self, max_iterations: u64) -> Self {
        Self { max_iterations, ..self }
    }

    /// The most points at which the functions are evaluated; by default unlimited. For a
    /// [black box](crate::black_box) it is never exceeded. A problem that gives some derivatives and
    /// differences others may exceed it by one gradient's evaluations.
    #[must_use]
    #[doc(alias = "budget")]
    pub fn with_max_evaluations(self, max_evaluations: u64) -> Self {
        Self { max_evaluations: Some(max_evaluations), ..self }
    }

    /// States the noise in a [black box](crate::black_box), which is otherwise estimated. Each value `v`
    /// has the standard deviation `max(absolute, relative |v|)`. Two zeros say that there is none.
    #[must_use]
    pub fn with_noise(self, absolute: f64, relative: f64) -> Self {
        Self { noise: Some((absolute, relative)), ..self }
    }

    /// The most wall-clock time; by default unlimited.
    #[must_use]
    pub fn with_max_time(self, max_time: Duration) -> Self {
        Self { max_time: Some(max_time), ..self }
    }

    /// Whether very large or small variables and functions are rescaled; by default they are.
    #[must_use]
    pub fn with_scaling(self, scaling: bool) -> Self {
        Self { scaling, ..self }
    }

    /// Whether scaling estimates the factors that the problem does not state; by default it does.
    /// Otherwise they are one.
    #[must_use]
    pub fn with_estimated_factors(self, estimated_factors: bool) -> Self {
        Self { estimated_factors, ..self }
    }

    /// Whether the start is taken to be near a solution; by default, if it has multipliers.
    #[must_use]
    pub fn with_warm_start(self, warm_start: bool) -> Self {
        Self { warm_start: Some(warm_start), ..self }
    }

    /// The safeguards that may act; by default, all that the method itself allows.
    #[must_use]
    pub fn with_safeguards(self, safeguards: Safeguards) -> Self {
        Self { safeguards, ..self }
    }

    /// The linear solver; by default the method's choice, or else sievopt's own.
    #[must_use]
    pub fn with_linear_solver(self, backend: Backend) -> Self {
        Self { linear_solver: Some(backend), ..self }
    }

    /// A flag that another thread, or a signal handler, sets to stop the solve.
    #[must_use]
    pub fn with_interrupt(self, flag: Arc<AtomicBool>) -> Self {
        Self { interrupt: Some(flag), ..self }
    }

    /// These options, with the choices that a method makes for itself.
    pub(crate) fn for_method<T: Scalar>(&self, method: &dyn Method<T>) -> Self {
        Self {
            safeguards: self.safeguards.intersection(method.safeguards()),
            linear_solver: self.linear_solver.or(method.linear_solver()),
            stopping_rule: method.stopping_rule(),
            scaling: self.scaling && method.stopping_rule().is_none(),
            ..self.clone()
        }
    }

    pub(crate) fn tolerance<T: Scalar>(&self) -> T {
        let is_single = T::epsilon().as_f64() > f64::EPSILON;
        T::of(self.tolerance.unwrap_or(if is_single { 1e-3 } else { 1e-6 }))
    }

    pub(crate) fn acceptable_tolerance<T: Scalar>(&self) -> T {
        let default = (T::of(100.0) * self.tolerance::<T>()).min(self.tolerance::<T>().sqrt());
        self.acceptable_tolerance.map_or(default, T::of)
    }

    pub(crate) fn take_limits(&mut self, other: &Self) {
        (self.max_iterations, self.max_time) = (other.max_iterations, other.max_time);
        self.max_evaluations = other.max_evaluations;
        self.interrupt.clone_from(&other.interrupt);
        self.log = other.log;
    }

    pub(crate) fn is_interrupted(&self) -> bool {
        self.interrupt.as_ref().is_some_and(|flag| flag.load(Ordering::Relaxed))
    }

    pub(crate) fn validate(&self) -> Result<(), Error> {
        let (absolute, relative) = self.noise.unwrap_or_default();
        let budget = self.max_evaluations.map_or(1.0, |it| it as f64);
        let ranges = [
            ("the absolute noise", absolute, 0.0..f64::INFINITY, "finite and not negative"),
            ("the relative noise", relative, 0.0..1.0, "at least 0 and below 1"),
            ("the budget of evaluations", budget, 1.0..f64::INFINITY, "at least 1"),
        ];
        if let Some((item, value, _, rule)) = ranges.into_iter().find(|it| !it.2.contains(&it.1)) {
            return Err(Error::Value { item: item.into(), value, requirement: rule.into() });
        }
        let tolerances = [
            ("the tolerance", self.tolerance),
            ("the violation tolerance", self.violation_tolerance),
            ("the acceptable tolerance", self.acceptable_tolerance),
        ];
        tolerances.into_iter().try_for_each(|(item, value)| match value {
            Some(value) if !(value > 0.0 && value < 1.0) => Err(Error::Value {
                item: item.into(),
                value,
                requirement: "above 0 and below 1".into(),
            }),
            _ => Ok(()),
        })
    }
}
