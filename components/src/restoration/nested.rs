//! Any method that minimises the violation, as a restoration phase.

use serde::{Deserialize, Serialize};
use sievopt_framework::nested::{self, Nested};
use sievopt_framework::observation::Figures;
use sievopt_framework::vector::norm_2;
use sievopt_framework::{
    Error, Formulation, Halt, Method, Point, RestorationContext, RestorationPhase, Scalar, Scratch,
    Stationarity, StepKind, Subject, Workspace,
};

use super::kkt_equations::KktEquations;
use crate::parameters::{FRACTION, is_small};

/// The phase gives up when this many iterations cut the violation by less than the share below.
const ITERATION_BUDGET: usize = 100;
const LEAST_PROGRESS: f64 = 0.01;

/// Runs a method whose model describes the violation, such as FILTRANE or an elastic SQP, until the
/// main iteration would go on from its point. Its iterations and evaluations count with the rest.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(
    deny_unknown_fields,
    bound(serialize = "M: Serialize", deserialize = "M: Deserialize<'de>")
)]
pub struct Restoration<M, T = f64> {
    #[serde(default)]
    until_consistent: bool,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    reduction: Option<f64>,
    #[serde(default, skip_serializing_if = "crate::parameters::is_default")]
    stationarity: bool,
    method: M,
    #[serde(skip)]
    scratch: Scratch<(Workspace<T>, Stationarity<T>)>,
}

impl<M, T> Restoration<M, T> {
    /// Restores with `method`.
    pub fn new(method: M) -> Self {
        let scratch = Scratch::default();
        Self { until_consistent: false, reduction: None, stationarity: false, method, scratch }
    }

    /// Whether to run the method on the KKT conditions, in `x` and `y`, and so to lower `‖c‖ + ‖∇ₓL‖`
    /// (Liu, Li and Wu 2012, §2.2); by default it does not. If that fails at an infeasible point, the
    /// method turns to the violation alone. The constraints must be equalities, with no bounds.
    #[must_use]
    pub fn stationarity(self, stationarity: bool) -> Self {
        Self { stationarity, ..self }
    }

    /// Whether to go on until a step also satisfies the linearised constraints, as SQP's next
    /// subproblem must; by default it does not.
    #[must_use]
    pub fn until_consistent(self, until_consistent: bool) -> Self {
        Self { until_consistent, ..self }
    }

    /// Goes on until the violation has fallen by this factor, as long as each step lowers it by a
    /// hundredth. By default it ends as soon as it may.
    #[must_use]
    pub fn reduction(self, reduction: f64) -> Self {
        Self { reduction: Some(reduction), ..self }
    }
}

/// Starts `method` at the context's point.
fn begin<'s, T: Scalar>(
    method: &mut impl Method<T>,
    scratch: &'s mut Scratch<(Workspace<T>, Stationarity<T>)>,
    context: &mut RestorationContext<T>,
) -> Result<&'s mut (Workspace<T>, Stationarity<T>), Halt> {
    let formulation = context.evaluator.formulation();
    let scratch = scratch.get(formulation, || {
        (Workspace::new(formulation, Point::new(formulation)), Stationarity::new(formulation))
    });
    let point = scratch.0.point_mut();
    point.move_to(context.point);
    for (multiplier, &violation) in point.multipliers.iter_mut().zip(&context.point.violations) {
        *multiplier = if violation.is_zero() { violation } else { -violation.signum() };
    }
    method.start(context.evaluator, &mut scratch.0)?;
    Ok(scratch)
}

/// Runs `method` on the KKT conditions. If that ends nowhere acceptable, the point stays where it was.
fn restore_stationarity<T: Scalar>(
    method: &mut impl Method<T>,
    context: &mut RestorationContext<T>,
) -> Result<(), Halt> {
    let (formulation, origin) = (context.evaluator.formulation(), context.point.clone());
    let options = nested::options(formulation).with_max_iterations(ITERATION_BUDGET as u64);
    let mut nested = Nested::start(context.evaluator, &origin, KktEquations, method, &options)?;
    while nested.run().status().is_none() {
        context.evaluator.begin_iteration()?;
        nested.advance(context.evaluator, method)?;
        if let Some(point) = nested.point(context.evaluator) {
            context.point.move_to(point);
            context.point.multipliers.copy_from_slice(&nested.run().x()[origin.x.len()..]);
        }
        if context.is_acceptable() {
            return Ok(());
        }
    }
    *context.point = origin;
    Err(Halt::Stalled)
}

impl<T: Scalar, M: Method<T>> RestorationPhase<T> for Restoration<M, T> {
    fn start(&mut self, context: &mut RestorationContext<T>) {
        if is_small(context.evaluator.formulation()) {
            // A failure will recur, and be reported, if the phase is ever needed.
            let _ = begin(&mut self.method, &mut self.scratch, context);
        }
    }

    fn restore(&mut self, context: &mut RestorationContext<T>) -> Result<(), Halt> {
        let formulation = context.evaluator.formulation();
        if self.stationarity {
            let result = restore_stationarity(&mut self.method, context);
            self.method.prepare(formulation).map_err(|_| Halt::Stalled)?;
            if result != Err(Halt::Stalled) || formulation.is_feasible(context.point) {
                return result;
            }
        }
        let tolerance = formulation.tolerance();
        let (work, stationarity) = begin(&mut self.method, &mut self.scratch, context)?;
        let mut milestone = work.iteration().measures.objective;
        let target = self.reduction.map(|share| T::of(share) * norm_2(&work.point().violations));
        for count in 1.. {
            let (before, length) =
                (work.iteration().measures.objective, norm_2(&work.point().violations));
            self.method.iterate(context.evaluator, work)?;
            let after = work.iteration().measures.objective;
            if work.iteration().kind != StepKind::Rejected {
                context.point.move_to(work.point());
                let is_consistent =
                    work.step().predicted(T::one()).objective >= before * (T::one() - tolerance);
                let left = norm_2(&work.point().violations);
                let is_paying = target.is_some_and(|target| left > target)
                    && left <= length * T::of(1.0 - LEAST_PROGRESS);
                let may_end = (is_consistent || !self.until_consistent) && !is_paying
                    || formulation.is_feasible(work.point());
                if may_end && context.is_acceptable() {
                    break;
                }
                let is_level = (length - left).abs() <= tolerance * length;
                if is_level && stationarity.of_violation(formulation, work.point()) <= tolerance {
                    return Err(Halt::LocallyInfeasible);
                }
            }
            if count % ITERATION_BUDGET == 0 {
                if after > milestone * T::of(1.0 - LEAST_PROGRESS) {
                    return Err(Halt::Stalled);
                }
                milestone = after;
            }
        }
        Ok(())
    }

    fn takes_products(&self) -> bool {
        !self.stationarity && self.method.takes_products()
    }

    fn restores_stationarity(&self) -> bool {
        self.stationarity
    }

    fn add_figures(&self, figures: &mut Figures) {
        figures.add_counters(&self.method.figures());
    }

    fn warnings(&self) -> Vec<String> {
        self.method.warnings()
    }

    fn validate(&self) -> Result<(), Error> {
        if self.method.subject() == Subject::Lagrangian {
            return Err(Error::Pairing(
                "a restoration phase needs a method whose model describes the violation".into(),
            ));
        }
        if self.method.linear_solver().is_some() {
            return Err(Error::Pairing(
                "a restoration phase uses the linear solver of the method around it; choose it there"
                    .into(),
            ));
        }
        self.reduction.map_or(Ok(()), |it| FRACTION.check("Restoration", "reduction", it))?;
        self.method.validate()
    }

    fn prepare(&mut self, formulation: &Formulation<T>) -> Result<(), Error> {
        if self.stationarity {
            formulation.require_equalities("restoring stationarity")?;
        }
        self.method.prepare(formulation)
    }
}
