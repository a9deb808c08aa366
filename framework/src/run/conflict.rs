//! Tells the user which constraints are in conflict at an infeasible point.

use super::record::Record;
use crate::success::search::MOST_NAMED;
use crate::{Formulation, Scalar};

/// Names the worst constraint, the violated ones that are tied to it through variables which are
/// off their bounds, and the bounds that they press on. Where the violation is stationary, these
/// conflict by themselves.
pub(super) fn describe<T: Scalar>(
    formulation: &Formulation<T>,
    best: &Record<T>,
) -> Option<String> {
    best.iteration.filter(|_| !best.residuals.is_feasible)?;
    let (description, pattern) = (&formulation.description, formulation.jacobian_pattern());
    let excess = |row: usize| {
        let value = best.constraints[row];
        (description.constraint_lower[row] - value).max(value - description.constraint_upper[row])
    };
    let scaled = |row: usize| (excess(row) * formulation.scaling.constraints[row]).as_f64();
    let mut rows: Vec<_> = (0..formulation.constraints()).collect();
    rows.sort_by(|&a, &b| scaled(b).total_cmp(&scaled(a)));
    let tolerance = formulation.tolerance();
    let least = rows.first().map_or(0.0, |&worst| tolerance.as_f64() * scaled(worst));
    let is_on_bound = |column: usize| {
        let (place, size) = (formulation.free[column], formulation.scaling.sizes[column]);
        let x = best.x[place];
        (x - description.lower[place]).min(description.upper[place] - x) <= tolerance * size
    };

    let (by_column, mut pending) = (pattern.by_column(), rows[..rows.len().min(1)].to_vec());
    let (mut has_row, mut has_column) = (vec![false; rows.len()], vec![false; pattern.columns()]);
    while let Some(row) = pending.pop() {
        if scaled(row) < least || std::mem::replace(&mut has_row[row], true) {
            continue;
        }
        for &column in pattern.row(row) {
            if !std::mem::replace(&mut has_column[column], true) && !is_on_bound(column) {
                pending.extend(by_column.get(column).iter().map(|entry| entry.0));
            }
        }
    }
    rows.retain(|&row| has_row[row]);
    let bounds: Vec<_> =
        (0..has_column.len()).filter(|&it| has_column[it] && is_on_bound(it)).collect();
    let row = |&row: &usize| format!("{} by {:.3e}", description.constraint_name(row), excess(row));
    let bound = |&column: &usize| description.variable_name(formulation.free[column]);
    let pressed = if bounds.is_empty() { "" } else { "; on their bounds: " };
    Some(format!("violated: {}{pressed}{}", list(&rows, row), list(&bounds, bound)))
}

pub(super) fn list(items: &[usize], name: impl Fn(&usize) -> String) -> String {
    let mut names: Vec<_> = items.iter().take(MOST_NAMED).map(name).collect();
    if items.len() > MOST_NAMED {
        names.push(format!("and {} more", items.len() - MOST_NAMED));
    }
    names.join(", ")
}
