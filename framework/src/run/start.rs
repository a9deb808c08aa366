//! The first point of a method, and the scaling there.

use super::site::Site;
use super::state::Saved;
use crate::problem::scaling::{Scaling, is_natural};
use crate::problem::sizes;
use crate::safeguards::bound_push;
use crate::{Description, Point, Scalar, Subject, Workspace};

/// The relative distance to the second point at which the sizes of the functions are measured.
pub(super) const PROBE: f64 = 0.1;
/// How often one method's sizes are taken again.
const MOST_RESCALINGS: u32 = 3;

/// Evaluates the start, and scales the problem there; false if it cannot be evaluated.
pub(super) fn prepare<T: Scalar>(site: &mut Site<T>, subject: Subject, is_first: bool) -> bool {
    let description = &site.live.formulation.description;
    let (start, multipliers) = (description.start.clone(), description.start_multipliers.clone());
    if !is_first {
        site.live.formulation.cool();
    }
    site.saved.rescalings = 0;
    site.live.formulation.rescale(Scaling::clear);
    let is_defined = place(site, &start, multipliers.as_deref())
        || site.with_evaluator(|evaluator, work| bound_push::apply(evaluator, &mut work.point));
    if is_defined {
        let mut values = site.saved.workspace.point.x.clone();
        site.live.formulation.gather(&start, &mut values);
        let logarithms = estimate_sizes(site, &values, false);
        scale(site, subject, &logarithms);
        if is_first {
            let formulation = &mut site.live.formulation;
            formulation.dominant_entries = site.saved.workspace.point.dominant_entries(formulation);
            site.saved.dominant_entries.clone_from(&formulation.dominant_entries);
        }
    }
    is_defined
}

/// Why the sizes are in doubt.
#[derive(Clone, Copy)]
pub(super) enum Cause<'a, T> {
    Slow,
    Stuck,
    /// The review has found moves that the variables have yet to make.
    Unresolved(&'a [T]),
}

/// A step of this many sizes shows that a size was wrong.
const OUTGROWN: f64 = 1e4;

/// If the latest step would take a variable that was guessed to be small far beyond its size, how
/// far it would take each such variable, up to the user's unit.
pub(super) fn outgrown<T: Scalar>(site: &Site<T>) -> Option<Vec<T>> {
    let (factors, work) = (site.live.formulation.variable_factors(), &site.saved.workspace);
    let moves = || {
        let reach = |(change, factor): (&T, &T)| change.abs().min(factor.recip());
        work.step().direction.iter().zip(factors).map(reach)
    };
    let limit = T::of(OUTGROWN);
    let may_be_wrong =
        site.live.formulation.has_scaled_variables && site.saved.rescalings < MOST_RESCALINGS;
    (may_be_wrong && moves().any(|reach| reach > limit)).then(|| moves().collect())
}

/// Takes the sizes again at the current point and, if the old ones have proved wrong, scales the
/// problem there. Returns whether it did.
pub(super) fn rescale<T: Scalar>(site: &mut Site<T>, subject: Subject, cause: Cause<T>) -> bool {
    let moves = if let Cause::Unresolved(moves) = cause { Some(moves) } else { None };
    let is_needed = moves.is_some();
    let (formulation, point) = (&site.live.formulation, &site.saved.workspace.point);
    if site.saved.rescalings >= MOST_RESCALINGS || !(is_needed || site.saved.options.scaling) {
        return false;
    }
    // A variable that rests on a bound of zero says nothing of its size.
    let (lower, upper) = formulation.bounds();
    let value = |(index, &x): (usize, &T)| {
        let is_bounded = lower[index].is_zero() || upper[index].is_zero();
        let rests = is_bounded && x.abs() <= formulation.tolerance() * formulation.size(index);
        let shown = if rests { T::zero() } else { x.abs() };
        shown.max(moves.map_or(T::zero(), |moves| moves[index]))
            * formulation.scaling.variables[index]
    };
    let values: Vec<_> = point.x.iter().enumerate().map(value).collect();
    let (old, kept) = (formulation.scaling.clone(), point.clone());
    old.undo(&mut site.saved.workspace.point);
    site.live.formulation.rescale(Scaling::clear);
    let mut logarithms = estimate_sizes(site, &values, is_needed);
    for (logarithm, size) in logarithms.iter_mut().zip(&old.sizes).filter(|it| it.0.is_nan()) {
        *logarithm = size.as_f64().log2();
    }
    // A function that has gone flat in a variable does not make that variable large.
    if !is_needed {
        for ((logarithm, value), &size) in logarithms.iter_mut().zip(&values).zip(&old.sizes) {
            *logarithm = logarithm.min(value.max(size).as_f64().log2());
        }
    }
    if !(is_needed || old.is_outdated_by(&logarithms, matches!(cause, Cause::Stuck))) {
        site.live.formulation.rescale(|scaling| *scaling = old);
        site.saved.workspace.point = kept;
        return false;
    }
    site.saved.rescalings += 1;
    scale(site, subject, &logarithms);
    true
}

/// Begins a workspace at the user's `x` and multipliers; false if it cannot be evaluated.
pub(super) fn place<T: Scalar>(site: &mut Site<T>, x: &[T], multipliers: Option<&[T]>) -> bool {
    let (formulation, report) = (&site.live.formulation, site.saved.workspace.report);
    site.saved.workspace = Workspace::new(formulation, Point::new(formulation));
    site.saved.workspace.report = report;
    site.saved.workspace.point.take(formulation, x, multipliers);
    evaluate(site)
}

/// Moves the current point to the start, in the workspace that there is.
pub(super) fn place_at_start<T: Scalar>(site: &mut Site<T>) -> bool {
    let formulation = &site.live.formulation;
    let Description { start, start_multipliers, .. } = &formulation.description;
    site.saved.workspace.point.take(formulation, start, start_multipliers.as_deref());
    evaluate(site)
}

/// Moves it to the best point. Only a re-solve keeps its workspace.
pub(super) fn place_at_best<T: Scalar>(site: &mut Site<T>) -> bool {
    let Saved { best, workspace, .. } = &mut *site.saved;
    if !site.live.is_reused {
        let (x, multipliers) = (best.x.clone(), best.multipliers.clone());
        return place(site, &x, Some(&multipliers));
    }
    workspace.point.take(&site.live.formulation, &best.x, Some(&best.multipliers));
    evaluate(site)
}

fn evaluate<T: Scalar>(site: &mut Site<T>) -> bool {
    site.with_evaluator(|evaluator, Workspace { point, .. }| {
        evaluator.values(point) && evaluator.gradients(point)
    })
}

/// The logarithms of the sizes: zero if the units are natural, unless better ones are needed.
fn estimate_sizes<T: Scalar>(site: &mut Site<T>, values: &[T], is_needed: bool) -> Vec<f64> {
    let mut curvatures = Vec::new();
    if site.live.formulation.goal().has_objective() {
        let weights = vec![T::zero(); site.live.formulation.constraints()];
        curvatures = site.hessian(&weights).map_or(curvatures, |matrix| matrix.diagonal());
    }
    let (formulation, point) = (&site.live.formulation, &site.saved.workspace.point);
    let estimates = sizes::estimate(formulation, point, values, &curvatures);
    let departures = sizes::departures(formulation, point, values, &estimates);
    if is_natural(departures.into_iter()) && !is_needed {
        vec![0.0; values.len()]
    } else {
        estimates
    }
}

/// Scales the problem and the current point, neither of which is scaled yet.
fn scale<T: Scalar>(site: &mut Site<T>, subject: Subject, logarithms: &[f64]) {
    let is_on = site.saved.options.scaling;
    let mut scaling = site.live.formulation.scaling.clone();
    scaling.set_sizes(logarithms);
    site.live.formulation.rescale(|own| own.sizes.clone_from(&scaling.sizes));
    let has_probe = Scaling::needs_probe(&site.live.formulation, &site.saved.workspace.point)
        && site.displace(PROBE, 0);
    let Workspace { point, trial, .. } = &mut site.saved.workspace;
    scaling.set_units(point, has_probe.then_some(trial));
    if is_on {
        scaling.set_factors(&site.live.formulation, point, subject);
        scaling.apply(point);
    }
    site.live.formulation.rescale(|own| own.clone_from(&scaling));
    site.saved.scaling = scaling;
}
