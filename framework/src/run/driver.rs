//! The course of a run: iterate, certify the best point, and look up a remedy.

use serde::{Deserialize, Serialize};

use super::ending::Ending;
use super::progress::{Event, Progress};
use super::record::Record;
use crate::black_box::noise::SPACING;
use crate::black_box::{DerivativeErrors, Estimates};
use crate::limits::take_shortage;
use crate::problem::oracle::Oracle;
use crate::safeguards::perturbation::{self, Perturbation};
use crate::safeguards::polishing;
use crate::safeguards::rescaling::Rescaling;
use crate::success::residuals::Residuals;
use crate::success::{Certificate, Probe, certify};
use crate::{Goal, Halt, Iteration, Method, Safeguard, Scalar, Status, Subject, Workspace};

/// How often one method goes on from a lower point that the certificate found.
const MOST_DESCENTS: u32 = 10;

/// A way to get further from a point.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Remedy {
    /// Let the method go on, to a tighter tolerance.
    Polish,
    /// Begin again at the lower point.
    Descend,
    Rescale,
    /// Begin again with the method's next choice: at the start, or at the best point of a black box.
    FallBack,
    Perturb,
}

/// What is tried, in order, at a point with this certificate. With none left, the run ends.
fn remedies(certificate: &Certificate) -> &'static [Remedy] {
    use Certificate::*;
    use Remedy::*;
    match certificate {
        Feasible | Minimiser { is_second_order: true } | Flat(_) => &[],
        Minimiser { is_second_order: false } | FirstOrder | WithinNoise => &[Perturb],
        NearMinimiser(_) => &[Polish, Rescale, FallBack, Perturb],
        Lower { is_stationary: true, is_near: false } => &[Descend, FallBack],
        Lower { is_stationary: true, is_near: true } => &[Polish, Descend, FallBack],
        Lower { is_stationary: false, .. } => &[Rescale, FallBack, Descend, Perturb],
        Infeasible => &[Perturb, FallBack],
        Unbounded | Kink(_) => &[FallBack],
        NotStationary => &[Rescale, FallBack, Perturb],
    }
}

/// What the running method has had so far.
#[derive(Debug, Default, Serialize, Deserialize)]
#[serde(default, bound = "T: Scalar")]
pub(super) struct History<T> {
    #[serde(rename = "termination")]
    pub progress: Progress<T>,
    #[serde(flatten)]
    pub perturbation: Perturbation<T>,
    pub descents: u32,
    rescalings: Rescaling,
    /// A limit has cut short the evaluation of the current point, so the method must begin again.
    is_unevaluated: bool,
    /// A limit has cut short the certificate of a black box, whose simulations are too dear to waste.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    is_certifying: bool,
    /// The largest radius since the noise was last estimated.
    #[serde(skip_serializing_if = "Option::is_none")]
    largest_radius: Option<T>,
}

/// The parts of a run, for the length of one call. Everything that it calls gets only those it needs.
pub(super) struct Driver<'a, T: Scalar> {
    pub oracle: Oracle<'a, T>,
    pub method: &'a mut dyn Method<T>,
    pub work: &'a mut Workspace<T>,
    pub probe: &'a mut Probe<T>,
    pub best: &'a mut Record<T>,
    pub history: &'a mut History<T>,
    pub algorithms: &'a mut Vec<String>,
    /// The current point is the best one.
    pub is_at_best: bool,
}

impl<T: Scalar> Driver<'_, T> {
    /// Acts on an event, and on those that follow from it, until the run goes on or ends.
    pub fn settle(&mut self, mut event: Event) -> Option<Ending> {
        loop {
            event = match event {
                Event::Continue => return None,
                Event::Grown | Event::Slow if self.is_unbounded() => {
                    return Some(Ending::Certified(Certificate::Unbounded));
                }
                Event::Grown => Event::Continue,
                Event::Slow => self.rescale(false).unwrap_or(Event::Continue),
                Event::Stopped(status) => {
                    let limit = self.oracle.options.max_iterations;
                    let is_own = status == Status::IterationLimit && self.iterations() < limit;
                    if !(is_own && self.method.fall_back(status)) {
                        return Some(Ending::Stopped(status));
                    }
                    self.begin_at_start()
                }
                Event::OutOfMemory(bytes) if !self.method.fall_back(Status::Stalled) => {
                    return Some(Ending::OutOfMemory(bytes));
                }
                Event::OutOfMemory(_) => self.begin_at_start(),
                // The best point may be far behind, and say nothing of the magnitudes here.
                Event::Stagnated
                    if !self.is_at_best
                        && let Some(next) = self.rescale(true) =>
                {
                    next
                }
                Event::Converged | Event::Stagnated => {
                    let can_go_on = event == Event::Converged && self.is_at_best;
                    let certificate = match self.certify_best() {
                        Ok(certificate) => certificate,
                        Err(halt) => return Some(Ending::Stopped(halt.into())),
                    };
                    let remedies = remedies(&certificate);
                    match remedies.iter().find_map(|&it| self.apply(it, &certificate, can_go_on)) {
                        Some(next) => next,
                        None => return Some(Ending::Certified(certificate)),
                    }
                }
            };
        }
    }

    /// Takes one iteration.
    pub fn iterate(&mut self) -> Event {
        *self.oracle.records.1 = Default::default();
        if std::mem::take(&mut self.history.is_certifying) {
            return Event::Stagnated;
        }
        if self.history.is_unevaluated {
            self.algorithms.pop();
            return self.begin_at_start();
        }
        let result = self.method.iterate(&mut self.oracle.evaluator(), self.work);
        self.observe(result)
    }

    /// Starts the method at the problem's start. A black box is too dear for that, once it has a better point.
    pub fn begin_at_start(&mut self) -> Event {
        let is_first = self.algorithms.is_empty();
        self.algorithms.push(self.method.name().into());
        *self.history = History::default();
        if !is_first {
            self.oracle.formulation.is_warm = false;
        }
        let Record { x, multipliers, iteration, .. } = &*self.best;
        let goes_on = !is_first && iteration.is_some() && self.oracle.formulation.is_black_box();
        if !self.oracle.start(self.work, self.method, goes_on.then_some((x, multipliers))) {
            self.history.is_unevaluated = true;
            let halt = self.oracle.evaluator().check_clock().err();
            return Event::Stopped(halt.map_or(Status::EvaluationError, Status::from));
        }
        if is_first {
            let formulation = &mut *self.oracle.formulation;
            formulation.dominant_entries = self.work.point.dominant_entries(formulation);
        }
        self.begin_here()
    }

    /// Starts the method at the current point, unless that needs no method.
    pub fn begin_here(&mut self) -> Event {
        self.history.progress = Progress::default();
        // The method may move off a good start, as a barrier method does.
        let (residuals, formulation) = (self.record(), &*self.oracle.formulation);
        let is_trusted = formulation.is_warm() || formulation.goal() == Goal::Feasibility;
        if self.work.point.x.is_empty()
            || is_trusted
                && residuals.is_solution
                && residuals.strict_error <= T::one()
                && !residuals.may_vanish
        {
            return Event::Stagnated;
        }
        let result = self.method.start(&mut self.oracle.evaluator(), self.work);
        // A method that chooses among others may have chosen again, now that it has seen the point.
        if let Some(name) = self.algorithms.last_mut().filter(|name| *name != self.method.name()) {
            *name = self.method.name().into();
        }
        self.observe(result)
    }

    /// Applies a remedy, if it is allowed and has not been used up.
    fn apply(
        &mut self,
        remedy: Remedy,
        certificate: &Certificate,
        can_go_on: bool,
    ) -> Option<Event> {
        let Residuals { cost, violation_2, is_feasible, .. } = self.best.residuals;
        let (formulation, from) = (&*self.oracle.formulation, (cost, violation_2));
        if self.work.point.x.is_empty() {
            return None;
        }
        match remedy {
            Remedy::Polish => {
                let is_due = can_go_on && self.oracle.options.stopping_rule.is_none();
                let is_allowed = is_due && self.oracle.evaluator().allows(Safeguard::Polishing);
                (is_allowed && polishing::tighten(self.oracle.formulation)).then_some(())?;
                self.work.report.safeguards =
                    self.work.report.safeguards.with(Safeguard::Polishing);
                return Some(Event::Continue);
            }
            Remedy::Rescale => return self.rescale(true),
            Remedy::FallBack => {
                let status = Some(certificate.status()).filter(|&it| it != Status::Acceptable);
                let has_next = self.method.fall_back(status.unwrap_or(Status::Stalled));
                return has_next.then(|| self.begin_at_start());
            }
            Remedy::Descend => {
                let is_due = self.history.descents < MOST_DESCENTS;
                (is_due && self.oracle.evaluator().fire(Safeguard::Perturbation)).then_some(())?;
                self.history.descents += 1;
                self.work.point.move_to(self.probe.lower_point()?);
                self.best.iteration = None;
                self.history.rescalings.apply(&mut self.oracle, self.work, self.method, true);
            }
            Remedy::Perturb => {
                let perturbation = &mut self.history.perturbation;
                let is_linear = formulation.hessian_pattern().is_some_and(|it| it.nonzeros() == 0);
                let is_due = !(is_linear && *certificate == Certificate::Infeasible)
                    && perturbation.is_due(from, is_feasible, formulation.tolerance())
                    && (!self.best.is_certified
                        || perturbation::is_unexplored(formulation, self.work)
                        || perturbation::has_landed_exactly(formulation, self.best.residuals.kkt));
                let evaluator = &mut self.oracle.evaluator();
                let is_allowed = is_due && evaluator.fire(Safeguard::Perturbation);
                (is_allowed && perturbation.apply(evaluator, self.work, from)).then_some(())?;
            }
        }
        self.oracle.formulation.is_warm =
            *certificate == Certificate::Lower { is_stationary: true, is_near: true };
        let event = self.begin_here();
        self.oracle.formulation.is_warm = false;
        Some(event)
    }

    fn rescale(&mut self, has_stagnated: bool) -> Option<Event> {
        let Self { oracle, work, method, history, .. } = self;
        history.rescalings.apply(oracle, work, *method, has_stagnated).then(|| self.begin_here())
    }

    /// Moves to the best point, and certifies it. A search that a limit has cut short proves nothing.
    fn certify_best(&mut self) -> Result<Certificate, Halt> {
        if !self.is_at_best {
            let Record { x, multipliers, .. } = &*self.best;
            self.work.point.take(self.oracle.formulation, x, Some(multipliers));
        }
        if self.oracle.formulation.is_black_box() {
            self.history.is_unevaluated = !self.difference_best();
        } else if !self.is_at_best {
            self.history.is_unevaluated = !self.oracle.evaluator().evaluate(&mut self.work.point);
        }
        let certificate =
            if self.history.is_unevaluated { Certificate::NotStationary } else { self.certify() };
        let is_black_box = self.oracle.formulation.is_black_box();
        self.oracle
            .evaluator()
            .check_clock()
            .inspect_err(|_| self.history.is_certifying = is_black_box)?;
        self.history.is_unevaluated = false;
        let is_success = certificate.status().is_success();
        (self.best.is_certified, self.best.residuals.is_solution) = (is_success, is_success);
        Ok(certificate)
    }

    /// Measures the noise and takes finite differences at the best point of a black box, so that no claim
    /// rests on a method's model. False if they fail.
    fn difference_best(&mut self) -> bool {
        let Self { oracle, work: Workspace { point, .. }, .. } = self;
        let is_evaluated = oracle.evaluator().values(point) && {
            oracle.measure_noise(point, T::of(SPACING));
            oracle.evaluator().gradients(point)
        };
        if is_evaluated {
            if self.method.supplies_derivatives() && self.method.subject() == Subject::Lagrangian {
                self.work.point.refine_multipliers(self.oracle.formulation);
            }
            let now =
                self.probe.stationarity.measure(&mut self.oracle.evaluator(), &self.work.point);
            self.keep(now, self.best.iteration, false);
        }
        is_evaluated
    }

    /// Whether the current point is feasible, and on a ray of descent. Only a matrix can tell. That takes
    /// many simulations, so a model of a black box must first go beyond where a bound could be.
    fn is_unbounded(&mut self) -> bool {
        let (formulation, point) = (&*self.oracle.formulation, &self.work.point);
        formulation.goal().has_objective()
            && !formulation.is_matrix_free()
            && point.objective < T::zero()
            && formulation.is_feasible(point)
            && (!self.method.supplies_derivatives()
                || formulation.is_beyond_bounds(&point.x)
                    && self.oracle.evaluator().gradients(&mut self.work.point))
            && self.certify() == Certificate::Unbounded
    }

    fn certify(&mut self) -> Certificate {
        let is_read = self.method.has_exact_model() || self.method.subject() != Subject::Lagrangian;
        let certificate =
            certify(&mut self.oracle.evaluator(), &self.work.point, self.probe, is_read);
        // Without memory for Newton's step, the certificate has said what it could not check.
        take_shortage();
        certificate
    }

    /// Records the point that the method has reached, and says what that calls for.
    fn observe(&mut self, result: Result<(), Halt>) -> Event {
        if result.is_ok() && self.oracle.formulation.is_black_box() {
            let is_modelled = self.method.supplies_derivatives();
            self.oracle.follow_noise(self.work, is_modelled, &mut self.history.largest_radius);
        }
        let now = self.record();
        let (formulation, options) = (&*self.oracle.formulation, self.oracle.options);
        if let Some(bytes) = take_shortage() {
            return Event::OutOfMemory(bytes);
        }
        match result.map_err(Status::from) {
            Err(Status::Stalled | Status::LocallyInfeasible) => return Event::Stagnated,
            Err(status) => return Event::Stopped(status),
            Ok(()) => {}
        }
        let (progress, may_polish) =
            (&mut self.history.progress, options.safeguards.contains(Safeguard::Polishing));
        let event =
            progress.observe(formulation, self.work, &now, (self.method.subject(), may_polish));
        if let Some(rule) = options.stopping_rule {
            progress.meets_own_rule = rule.holds(formulation, self.work);
            let otherwise =
                if matches!(event, Event::Slow | Event::Grown) { event } else { Event::Continue };
            return if progress.meets_own_rule { Event::Converged } else { otherwise };
        }
        if now.is_solution && event == Event::Continue {
            self.work.report.safeguards = self.work.report.safeguards.with(Safeguard::Polishing);
        }
        event
    }

    /// Measures the current point, and keeps it if it is the best.
    fn offer(&mut self) -> Residuals<T> {
        let now = self.probe.stationarity.measure(&mut self.oracle.evaluator(), &self.work.point);
        let (measured, gradient) = ((&self.work.point, &now), &self.probe.stationarity.gradient);
        self.is_at_best = self.best.is_beaten_by(self.oracle.formulation, measured, gradient);
        if self.is_at_best {
            self.keep(now, Some(self.iterations()), self.method.supplies_derivatives());
        }
        now
    }

    /// Makes the current point, which has just been measured, the best.
    fn keep(&mut self, now: Residuals<T>, iteration: Option<u64>, is_modelled: bool) {
        let (best, formulation, point) =
            (&mut *self.best, &*self.oracle.formulation, &self.work.point);
        (best.residuals, best.iteration, best.is_certified) = (now, iteration, false);
        best.keep(formulation, point, &self.probe.stationarity.gradient);
        best.estimates =
            formulation.is_black_box().then(|| Estimates::at(formulation, point, is_modelled));
    }

    /// Lets every simulation of a run that was cut short compete for the best point, since a sample that
    /// was no iterate may be better than them all. Nothing is known of the derivatives at such a point.
    pub fn record_simulations(&mut self) {
        let evaluator = self.oracle.evaluator();
        let points: Vec<Vec<T>> = evaluator.simulations().map(|it| it.x().collect()).collect();
        if points.is_empty() || self.history.is_certifying {
            return;
        }
        let (current, known) = (self.work.point.clone(), self.best.x.clone());
        for x in points {
            let (formulation, point) = (&*self.oracle.formulation, &mut self.work.point);
            (point.x, point.errors) = (x, Some(DerivativeErrors::unknown(formulation).into()));
            let is_new = formulation
                .free
                .iter()
                .zip(&point.x)
                .zip(formulation.variable_factors())
                .any(|((&place, &x), &factor)| known[place] != x * factor);
            if (is_new || self.best.iteration.is_none()) && self.oracle.evaluator().values(point) {
                self.offer();
            }
        }
        self.work.point = current;
    }

    /// Measures the current point, reports it, and keeps it if it is the best.
    pub fn record(&mut self) -> Residuals<T> {
        let now = self.offer();
        let (formulation, Workspace { point, report, .. }) =
            (&*self.oracle.formulation, &mut *self.work);
        let (_, journal, counts) = &self.oracle.records;
        // A call that only ends the run leaves the previous iteration's notes in place.
        if (report.number, report.evaluations) != (counts.iterations, counts.evaluations) {
            journal.write(report);
        }
        *report = Iteration {
            number: counts.iterations,
            evaluations: counts.evaluations,
            objective: now.objective,
            violation: now.violation,
            kkt_residual: now.kkt,
            ..*report
        };
        if self.is_at_best && formulation.is_matrix_free() && !formulation.fixed.is_empty() {
            self.best.keep_fixed_slopes(&mut self.oracle.evaluator(), point);
        }
        now
    }

    fn iterations(&self) -> u64 {
        self.oracle.records.2.iterations
    }
}
