//! The problem together with its formulation, which it can scale.

use web_time::Instant;

use super::evaluator::Buffers;
use super::scaling::{PROBE, Scaling, is_natural};
use super::sizes;
use crate::black_box::archive::Archive;
use crate::black_box::noise::SPACING;
use crate::run::iteration::Journal;
use crate::safeguards::bound_push;
use crate::{
    Counts, Evaluator, Formulation, Lagrangian, Method, Options, Point, Problem, Scalar,
    SparseMatrix, Subject, Workspace,
};

/// What an [`Evaluator`] is made from. An evaluator cannot change the scaling, and this can.
pub(crate) struct Oracle<'a, T> {
    pub problem: &'a mut dyn Problem<T>,
    pub formulation: &'a mut Formulation<T>,
    pub records: (&'a mut Buffers<T>, &'a mut Journal, &'a mut Counts),
    pub archive: &'a mut Archive<T>,
    pub options: &'a Options,
    pub deadline: Option<Instant>,
}

impl<T: Scalar> Oracle<'_, T> {
    pub fn evaluator(&mut self) -> Evaluator<'_, T> {
        let (buffers, journal, counts) = &mut self.records;
        let mut evaluator = Evaluator::new(
            self.problem,
            self.formulation,
            (buffers, journal, counts),
            self.archive,
            self.options,
        );
        evaluator.deadline = self.deadline;
        evaluator
    }

    /// Evaluates the problem's start, or the `best` point with its multipliers, in a new workspace, and
    /// scales the problem there; false if it cannot be evaluated.
    pub fn start(
        &mut self,
        work: &mut Workspace<T>,
        method: &mut dyn Method<T>,
        best: Option<(&[T], &[T])>,
    ) -> bool {
        self.formulation.rescale(Scaling::clear);
        let (formulation, report) = (&*self.formulation, work.report);
        *work = Workspace::new(formulation, Point::new(formulation));
        work.report = report;
        match best {
            Some((x, multipliers)) => work.point.take(formulation, x, Some(multipliers)),
            None => work.point.take_start(formulation),
        }
        let values = work.point.x.clone();
        if self.formulation.is_black_box() && !method.supplies_derivatives() {
            if self.evaluator().values(&mut work.point) {
                self.measure_noise(&work.point, T::of(SPACING));
            }
            // A method that chooses among others may choose again, now that the noise is known.
            if best.is_none() && self.formulation.is_noisy() {
                let _ = method.prepare(self.formulation);
            }
        }
        if method.supplies_derivatives() {
            return self.start_sampling(work, method.subject());
        }
        if !bound_push::evaluate_start(&mut self.evaluator(), &mut work.point, Evaluator::evaluate)
        {
            return false;
        }
        let logarithms = self.estimate_sizes(&work.point, &values, method);
        let scaling = self.choose_scaling(work, &logarithms, method.subject());
        self.adopt(scaling, &mut work.point);
        self.evaluator().sketch(&mut work.point).is_ok()
    }

    /// The rest of [`start`](Self::start) for a model that supplies derivatives. Only the start and the
    /// bounds can tell the variables' magnitudes, since the first samples depend on them.
    fn start_sampling(&mut self, work: &mut Workspace<T>, subject: Subject) -> bool {
        if !bound_push::evaluate_start(&mut self.evaluator(), &mut work.point, Evaluator::values) {
            return false;
        }
        let mut logarithms = sizes::of_black_box(self.formulation, &work.point.x);
        loop {
            self.formulation.rescale(|scaling| scaling.set_sizes(&logarithms));
            if !self.evaluator().take_secants(&mut work.point) {
                return false;
            }
            if !sizes::raise_accidents(self.formulation, &work.point, &mut logarithms) {
                break;
            }
        }
        let scaling = self.scaling_at(&work.point, None, subject);
        self.adopt(scaling, &mut work.point);
        true
    }

    /// The logarithms of the variables' sizes at an unscaled point: zero if the units are natural.
    /// With no Jacobian to estimate them from, they are those that the problem states.
    pub fn estimate_sizes(
        &mut self,
        point: &Point<T>,
        values: &[T],
        method: &dyn Method<T>,
    ) -> Vec<f64> {
        if self.formulation.is_matrix_free() {
            let stated =
                |index| self.formulation.stated_size(index).map_or(0.0, |it| it.as_f64().log2());
            return (0..values.len()).map(stated).collect();
        }
        let is_read = self.formulation.goal().has_objective() && method.has_exact_model();
        let pattern = self.formulation.hessian_pattern().filter(|_| is_read).cloned();
        let weights = vec![T::zero(); point.constraints.len()];
        let at = Lagrangian::new(&point.x, T::one(), &weights);
        let curvatures = pattern.map(SparseMatrix::zeros).and_then(|mut matrix| {
            let is_known =
                matrix.values().is_empty() || self.evaluator().hessian(&at, &mut matrix).is_ok();
            is_known.then(|| matrix.diagonal())
        });
        let estimates =
            sizes::estimate(self.formulation, point, values, &curvatures.unwrap_or_default());
        let departures = sizes::departures(self.formulation, point, values, &estimates);
        if is_natural(departures.into_iter()) { vec![0.0; values.len()] } else { estimates }
    }

    /// The scaling for those sizes, at the workspace's unscaled point.
    pub fn choose_scaling(
        &mut self,
        work: &mut Workspace<T>,
        logarithms: &[f64],
        subject: Subject,
    ) -> Scaling<T> {
        self.formulation.rescale(|scaling| scaling.set_sizes(logarithms));
        // A sketch depends on the sizes. A product that fails here fails again once the point is scaled.
        let _ = self.evaluator().sketch(&mut work.point);
        let has_probe = Scaling::needs_probe(self.formulation, &work.point) && self.probe(work);
        self.scaling_at(&work.point, has_probe.then_some(&work.trial), subject)
    }

    fn scaling_at(
        &self,
        point: &Point<T>,
        probe: Option<&Point<T>>,
        subject: Subject,
    ) -> Scaling<T> {
        let mut scaling = self.formulation.scaling.clone();
        scaling.set_units(point, probe);
        if self.options.scaling {
            let point = self.options.estimated_factors.then_some(point);
            scaling.set_factors(self.formulation, subject, point);
        }
        scaling
    }

    /// Scales the problem, and a point that is unscaled.
    pub fn adopt(&mut self, scaling: Scaling<T>, point: &mut Point<T>) {
        scaling.apply(point);
        self.formulation.rescale(|own| *own = scaling);
    }

    /// Evaluates the trial point some way from the current one, which may be stationary.
    pub fn probe(&mut self, work: &mut Workspace<T>) -> bool {
        work.trial.x.copy_from_slice(&work.point.x);
        self.formulation.displace(&mut work.trial.x, T::of(PROBE), 0);
        self.evaluator().evaluate(&mut work.trial)
    }
}
