//! Beginning a finished run again in place, with new data.

use std::iter::zip;

use super::progress::Event;
use super::state::Saved;
use crate::problem::oracle::Oracle;
use crate::problem::scaling::{is_natural, steepest};
use crate::{
    Description, Error, Formulation, Method, Options, Point, Problem, Run, Scalar, Solution,
    Workspace,
};

/// A function that is smaller than this fraction of its unit needs a new one.
const SHRUNK: f64 = 0.01;
/// A variable that comes to rest on zero counts as having shrunk by this power of two.
const DEEPEST_FALL: f64 = -12.0;

/// What may change from one solve to the next, in the user's variables and units.
#[derive(Debug)]
pub(super) struct Data<T> {
    pub start: Vec<T>,
    pub multipliers: Vec<T>,
    pub bound_multipliers: Vec<T>,
    pub lower: Vec<T>,
    pub upper: Vec<T>,
    pub constraint_lower: Vec<T>,
    pub constraint_upper: Vec<T>,
    /// Whether the multipliers mean anything.
    pub is_warm: bool,
    /// The largest magnitude of each variable at any start since the problem was scaled.
    pub peaks: Vec<T>,
}

impl<T: Scalar> Data<T> {
    pub fn new(description: Description<T>) -> Self {
        let Description { start, lower, upper, constraint_lower, constraint_upper, .. } =
            description;
        let zeros = |length| vec![T::zero(); length];
        Self {
            is_warm: description.start_multipliers.is_some(),
            multipliers: description.start_multipliers.unwrap_or(zeros(constraint_lower.len())),
            bound_multipliers: zeros(start.len()),
            peaks: zeros(start.len()),
            start,
            lower,
            upper,
            constraint_lower,
            constraint_upper,
        }
    }

    /// Makes a solution the next start.
    pub fn follow(&mut self, solution: &Solution<T>) {
        self.start.clone_from(&solution.x);
        self.multipliers.clone_from(&solution.multipliers);
        self.bound_multipliers.clone_from(&solution.bound_multipliers);
        self.is_warm = true;
    }

    pub fn raise_peaks(&mut self) {
        zip(&mut self.peaks, &self.start).for_each(|(peak, x)| *peak = peak.max(x.abs()));
    }

    /// Checks that these are the data of a problem of this size.
    pub fn check(&self, stated: &Description<T>) -> Result<(), Error> {
        Error::check_length("the problem's start", self.start.len(), stated.start.len())?;
        let (rows, found) = (self.constraint_lower.len(), stated.constraint_lower.len());
        Error::check_length("the problem's lower bound on the constraints", rows, found)?;
        Error::check_length("the vector of starting multipliers", rows, self.multipliers.len())
    }

    /// Whether a constraint has a bound that it lacks in `description`. That can put a kink in a
    /// position where a smooth form does not stand for it.
    pub fn has_new_side(&self, description: &Description<T>) -> bool {
        let lower = zip(&self.constraint_lower, &description.constraint_lower);
        let upper = zip(&self.constraint_upper, &description.constraint_upper);
        lower.chain(upper).any(|(new, old)| new.is_finite() && !old.is_finite())
    }

    /// Writes the data over those of the problem, or over the first of its smooth form's.
    pub fn amend(&self, description: &mut Description<T>) {
        overwrite(&mut description.start, &self.start);
        overwrite(&mut description.lower, &self.lower);
        overwrite(&mut description.upper, &self.upper);
        overwrite(&mut description.constraint_lower, &self.constraint_lower);
        overwrite(&mut description.constraint_upper, &self.constraint_upper);
        if self.is_warm {
            let multipliers = description.start_multipliers.get_or_insert_default();
            multipliers.resize(description.constraint_lower.len(), T::zero());
            overwrite(multipliers, &self.multipliers);
        } else {
            description.start_multipliers = None;
        }
    }
}

fn overwrite<T: Copy>(target: &mut [T], source: &[T]) {
    zip(target, source).for_each(|(target, &source)| *target = source);
}

/// Begins `run` again from the data; false if it must be analysed or scaled again.
pub(super) fn restart<T: Scalar>(
    run: &mut Run<T>,
    method: &mut dyn Method<T>,
    problem: &mut dyn Problem<T>,
    options: &Options,
    data: &mut Data<T>,
) -> Result<bool, Error> {
    let Run { saved, live: Some(live) } = run else { return Ok(false) };
    let formulation = &mut live.formulation;
    let (bounds, rows) = ((&*data.lower, &*data.upper), &data.constraint_lower);
    // The simulations of a black box say nothing of its new data.
    if formulation.is_black_box()
        || !formulation.has_sides_of(bounds, (rows, &data.constraint_upper))
    {
        return Ok(false);
    }
    // The added variables and constraints of a smooth form go on from where they were.
    formulation.description.start.clone_from(&saved.best.x);
    let multipliers = formulation.description.start_multipliers.get_or_insert_default();
    multipliers.clone_from(&saved.best.multipliers);
    let bound_multipliers = &mut formulation.description.start_bound_multipliers;
    bound_multipliers.clone_from(&saved.best.bound_multipliers);
    overwrite(bound_multipliers, &data.bound_multipliers);
    data.amend(&mut formulation.description);
    formulation.renew(options)?;
    data.raise_peaks();
    if have_variables_shrunk(formulation, data) {
        return Ok(false);
    }

    forget(saved, formulation, options);
    saved.bounds = Some(super::state::checksum_of_bounds(formulation, saved.form));
    live.renew(saved);
    let mut has_begun = false;
    run.drive(method, problem, |driver| {
        let (oracle, work) = (&mut driver.oracle, &mut *driver.work);
        work.point.take_start(oracle.formulation);
        has_begun =
            oracle.evaluator().evaluate(&mut work.point) && !has_function_shrunk(oracle, work);
        if has_begun { driver.begin_here() } else { Event::Continue }
    });
    Ok(has_begun)
}

/// Leaves nothing of the previous run but its scaling, its memory and the name of its last method.
fn forget<T: Scalar>(saved: &mut Saved<T>, formulation: &Formulation<T>, options: &Options) {
    let Saved { options: kept, workspace, best, x, algorithms, .. } = saved;
    kept.take_limits(options);
    workspace.report = Default::default();
    best.x.clone_from(&formulation.description.start);
    x.clone_from(&best.x);
    (best.iteration, best.is_certified) = (None, false);
    algorithms.drain(..algorithms.len().saturating_sub(1));
    saved.clear_progress();
}

/// Makes the current point the one that a run returns, unless it has a solution.
pub(super) fn keep_latest<T: Scalar>(
    run: &mut Run<T>,
    method: &mut dyn Method<T>,
    problem: &mut dyn Problem<T>,
) {
    if let Run { saved, live: Some(live) } = run
        && !saved.best.residuals.is_solution
    {
        saved.best.iteration = None;
        saved.driver(live, method, problem).record();
    }
}

/// Whether the variables whose sizes were estimated as large have since become much smaller.
fn have_variables_shrunk<T: Scalar>(formulation: &Formulation<T>, data: &Data<T>) -> bool {
    let fall = |(index, &place): (usize, &usize)| {
        let is_large =
            formulation.scaling.sizes[index] > T::one() && formulation.stated_size(index).is_none();
        let peak = data.peaks.get(place).filter(|peak| is_large && **peak > T::one())?;
        Some((data.start[place].abs() / *peak).as_f64().log2().max(DEEPEST_FALL))
    };
    !is_natural(formulation.free.iter().enumerate().filter_map(fall))
}

/// Whether some function is now far smaller than the unit that it is judged in, both here and at a
/// second point, since the first may be stationary.
fn has_function_shrunk<T: Scalar>(oracle: &mut Oracle<T>, work: &mut Workspace<T>) -> bool {
    let is_small = |share: T| share < T::of(SHRUNK);
    shares(oracle.formulation, &work.point).any(is_small)
        && oracle.probe(work)
        && zip(shares(oracle.formulation, &work.point), shares(oracle.formulation, &work.trial))
            .map(|(here, there)| here.max(there))
            .any(|share| share > T::zero() && is_small(share))
}

/// The size of each function at a point, as a fraction of its unit.
fn shares<'a, T: Scalar>(
    formulation: &'a Formulation<T>,
    point: &'a Point<T>,
) -> impl Iterator<Item = T> + 'a {
    let objective = formulation.goal().has_objective().then(|| {
        steepest(point.gradient.iter().copied().enumerate(), formulation.sizes())
            / formulation.typical_objective()
    });
    let rows = (0..formulation.constraints()).filter(|&row| !formulation.scaling.is_noise[row]);
    objective.into_iter().chain(rows.map(move |row| {
        let size = point.steepest_in(row, formulation.sizes()).max(point.violations[row].abs());
        size / formulation.constraint_unit(row)
    }))
}
