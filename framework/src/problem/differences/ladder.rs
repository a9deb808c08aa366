//! The search for a step that gives each derivative accurately.
//!
//! The first step is `∛ε max(|x|, 1)`, where `ε` is the relative rounding or noise of the values. If
//! truncation spoils it, shorter ones are tried; if rounding or noise does, longer ones. So the step
//! balances the two errors, as in Shi, Xie, Xuan and Nocedal (2022). Each function keeps its own best estimate. Nothing is
//! remembered between points, so a derivative depends on `x` alone.

use std::ops::Range;

use super::stencil::{Estimate, Side, Stencil};
use crate::Scalar;

/// The ratio of one step to the next.
const RUNG: f64 = 16.0;
/// In `f64` these reach steps from 5e-18 to 100 times `max(|x|, 1)`.
const RUNGS_DOWN: i32 = 10;
const RUNGS_UP: i32 = 6;
/// A longer step must agree with a shorter within this multiple of their errors.
const AGREEMENT: f64 = 10.0;

/// With known noise, no step is longer than this fraction of `max(|x|, 1)`.
const LONGEST_NOISY_STEP: f64 = 0.2;

/// The search for one entry.
#[derive(Clone, Copy, Debug)]
struct Entry {
    row: usize,
    best: Option<Estimate>,
    /// The error at the latest step.
    latest_error: f64,
    /// The search goes on in the present direction.
    is_open: bool,
    has_descended: bool,
}

impl Entry {
    fn descend(&mut self, new: Estimate) {
        let Some(old) = self.best else {
            (self.best, self.is_open) = (Some(new), new.is_truncated());
            return;
        };
        // Noise looks ever rougher at shorter steps, and then flat; a fine feature turns smooth.
        let is_smooth = new.is_resolved && !new.is_flat;
        let is_better = is_smooth && (!old.is_resolved || new.error() < old.error());
        if is_better {
            (self.best, self.has_descended) = (Some(new), true);
        }
        self.is_open = new.is_truncated() && (is_better || !old.is_resolved);
    }

    fn climb(&mut self, mut new: Estimate) {
        let Some(old) = self.best else { return };
        let is_smooth = new.is_resolved || !new.is_truncated();
        // Noise that a shorter step showed is still there, even if these few values hide it.
        new.rounding = new.rounding.max(self.latest_error / RUNG);
        let agrees = (new.slope - old.slope).abs() <= AGREEMENT * (new.error() + old.error());
        if agrees && new.error() < old.error() && is_smooth {
            self.best = Some(new);
        }
        self.is_open = agrees && new.error() < self.latest_error;
        self.latest_error = new.error();
    }
}

/// The search for one column.
#[derive(Clone, Debug)]
struct Search<T> {
    column: usize,
    entries: Range<usize>,
    /// The present step still lacks finite values.
    is_pending: bool,
    stencil: Option<Stencil<T>>,
}

/// A vector function near a point.
pub struct Site<'a, T> {
    x: &'a [T],
    lower: &'a [T],
    upper: &'a [T],
    /// The values at `x`.
    base: &'a [T],
    function: &'a mut dyn FnMut(&[T], &mut [T]),
    noise: &'a [T],
    precision: T,
}

impl<'a, T: Scalar> Site<'a, T> {
    /// `function` has the values `base` at `x`, is evaluated only within the `bounds`, and writes
    /// NaN where it is undefined.
    pub fn new(
        x: &'a [T],
        (lower, upper): (&'a [T], &'a [T]),
        base: &'a [T],
        function: &'a mut dyn FnMut(&[T], &mut [T]),
    ) -> Self {
        Self { x, lower, upper, base, function, noise: &[], precision: T::epsilon() }
    }

    /// Gives the standard deviation of the noise in each value, and the largest relative one.
    #[must_use]
    pub fn with_noise(self, noise: &'a [T], precision: T) -> Self {
        Self { noise, precision: precision.max(T::epsilon()), ..self }
    }

    /// The points at which a column is sampled first.
    pub(crate) fn first_points(&self, column: usize) -> impl Iterator<Item = Vec<T>> {
        let values = self.stencil(column, 0, Side::Either).into_iter().flat_map(|it| it.points);
        values.map(move |value| {
            let mut point = self.x.to_vec();
            point[column] = value;
            point
        })
    }

    /// `None` if the step would be lost in the last digits of `x`, or is too long.
    fn stencil(&self, column: usize, rung: i32, side: Side) -> Option<Stencil<T>> {
        let (x, root) = (self.x[column], T::epsilon().cbrt());
        let longest =
            if self.precision > T::epsilon() { T::of(LONGEST_NOISY_STEP) } else { T::infinity() };
        let (first, factor) = (self.precision.cbrt().min(longest), T::of(RUNG.powi(rung)));
        let step = first * x.abs().max(T::one()) * factor;
        (step >= root * root * x.abs() && first * factor <= longest).then_some(())?;
        Stencil::new(x, (self.lower[column], self.upper[column]), step, side)
    }

    /// Whether the bounds leave a variable no room for differences.
    pub fn is_fixed(&self, column: usize) -> bool {
        let (x, bounds) = (self.x[column], (self.lower[column], self.upper[column]));
        Stencil::new(x, bounds, x.abs().max(T::one()), Side::Either).is_none()
    }
}

/// Differences groups of columns that share no row, in workspace of its own.
#[derive(Debug, Default)]
pub struct Ladder<T> {
    searches: Vec<Search<T>>,
    entries: Vec<Entry>,
    point: Vec<T>,
    samples: [Vec<T>; 3],
}

impl<T: Scalar> Ladder<T> {
    /// Call it before differencing at a new site.
    pub fn move_to(&mut self, x: &[T], outputs: usize) {
        x.clone_into(&mut self.point);
        self.samples.iter_mut().for_each(|sample| sample.resize(outputs, T::zero()));
    }

    /// Differences each `(column, its rows)` of `group`.
    pub fn difference<'r>(
        &mut self,
        site: &mut Site<T>,
        group: impl Iterator<Item = (usize, &'r [usize])>,
    ) {
        self.searches.clear();
        self.entries.clear();
        for (column, rows) in group {
            let entries = self.entries.len()..self.entries.len() + rows.len();
            self.searches.push(Search { column, entries, is_pending: false, stencil: None });
            self.entries.extend(rows.iter().map(|&row| Entry {
                row,
                best: None,
                latest_error: f64::INFINITY,
                is_open: true,
                has_descended: false,
            }));
        }
        for rung in 0..=RUNGS_DOWN {
            if !self.try_rung(site, -rung, Entry::descend) {
                break;
            }
        }
        for entry in &mut self.entries {
            entry.is_open = entry.best.is_some() && !entry.has_descended;
            entry.latest_error = entry.best.map_or(f64::INFINITY, |best| best.error());
        }
        for rung in 1..=RUNGS_UP {
            if !self.try_rung(site, rung, Entry::climb) {
                break;
            }
        }
    }

    /// The estimates of the group's `member`th column, in the order of its rows. There is none
    /// where the function is undefined, or the bounds leave no room.
    pub fn estimates(&self, member: usize) -> impl Iterator<Item = Option<Estimate>> + '_ {
        self.entries[self.searches[member].entries.clone()].iter().map(|entry| entry.best)
    }

    /// Tries one length of step on every column that needs it; false if none does.
    fn try_rung(&mut self, site: &mut Site<T>, rung: i32, learn: fn(&mut Entry, Estimate)) -> bool {
        for search in &mut self.searches {
            let entries = &mut self.entries[search.entries.clone()];
            close_accurate(entries, site.x[search.column], site.precision);
            search.is_pending = entries.iter().any(|entry| entry.is_open);
        }
        let is_needed = self.searches.iter().any(|search| search.is_pending);
        for side in [Side::Either, Side::Above, Side::Below] {
            for search in &mut self.searches {
                search.stencil =
                    search.is_pending.then(|| site.stencil(search.column, rung, side)).flatten();
            }
            if self.searches.iter().any(|search| search.stencil.is_some()) {
                self.sample(site);
                self.absorb(site, learn);
            }
        }
        // Where a long step meets no values, a longer one is not worth trying.
        for search in self.searches.iter().filter(|search| search.is_pending && rung > 0) {
            self.entries[search.entries.clone()].iter_mut().for_each(|entry| entry.is_open = false);
        }
        is_needed
    }

    fn sample(&mut self, site: &mut Site<T>) {
        for (index, sample) in self.samples.iter_mut().enumerate() {
            for search in &self.searches {
                if let Some(stencil) = &search.stencil {
                    self.point[search.column] = stencil.points[index];
                }
            }
            (site.function)(&self.point, sample);
        }
        self.searches.iter().for_each(|search| self.point[search.column] = site.x[search.column]);
    }

    fn absorb(&mut self, site: &Site<T>, learn: fn(&mut Entry, Estimate)) {
        for search in &mut self.searches {
            let Some(stencil) = search.stencil else { continue };
            let estimate = |row: usize| {
                let values = self.samples.each_ref().map(|sample| sample[row]);
                stencil.estimate(
                    site.base[row],
                    values,
                    site.noise.get(row).copied().unwrap_or_default(),
                )
            };
            let entries = &mut self.entries[search.entries.clone()];
            let is_defined = |row: usize| self.samples.iter().all(|sample| sample[row].is_finite());
            search.is_pending = entries.iter().any(|entry| entry.is_open && !is_defined(entry.row));
            for entry in entries.iter_mut().filter(|entry| entry.is_open && !search.is_pending) {
                if let Some(estimate) = estimate(entry.row) {
                    learn(entry, estimate);
                }
            }
        }
    }
}

/// Ends the search for entries with a relative error of `√ε`. A slope near zero is judged against
/// the slope a unit away, up to one. A function that did not change may not depend on this
/// variable; but if none did, the step may be too short to show.
fn close_accurate<T: Scalar>(entries: &mut [Entry], x: T, precision: T) {
    let (accuracy, reach) = (precision.as_f64().sqrt(), x.as_f64().abs().max(1.0));
    let is_all_flat = entries.iter().all(|entry| entry.best.is_some_and(|best| best.is_flat));
    for entry in entries {
        let Some(best) = entry.best else { continue };
        let unit =
            if best.is_flat && !is_all_flat { 1.0 } else { (best.curvature * reach).min(1.0) };
        let unit = if best.is_resolved { unit } else { 0.0 };
        entry.is_open &= best.error() > accuracy * best.slope.abs().max(unit);
    }
}
