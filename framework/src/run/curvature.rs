//! Negative curvature along the active constraints.
//!
//! The Hessian is positive definite on the null space of `A` exactly when `[H Aᵀ; A 0]` has as many
//! negative eigenvalues as `A` has rows (Gould 1985). Where it is not, the least shift that makes it
//! so brings the lowest curvature near zero, and inverse iteration finds its direction.

use std::fmt;

use crate::linear_solver::{Breakdown, Effort, Request, Structure, SymmetricMatrix};
use crate::vector::{irregular, norm_infinity};
use crate::{Backend, Formulation, LinearSolver, Point, Scalar, SparseMatrix};

/// A bound is active within this relative distance.
const ACTIVE: f64 = 1e-4;
/// Curvature counts as negative below this share of the Hessian's entries in the same variables.
const CLEARLY_NEGATIVE: f64 = 1e-4;
/// Lets the active rows, which are scaled to length one, be dependent.
const REGULARISATION: f64 = 1e-10;
const SHIFT_GROWTH: f64 = 3.0;
const MOST_SHIFTS: usize = 20;
const INVERSE_ITERATIONS: usize = 20;

/// The system `[H + shift I, Aᵀ; A, 0]` in the variables that are off their bounds.
struct System {
    solver: Box<dyn LinearSolver>,
    matrix: SymmetricMatrix,
    /// The shifts come first.
    values: Vec<f64>,
    variables: usize,
}

impl System {
    /// `None` if the factorisation cannot tell.
    fn is_convex(&mut self, shift: f64) -> Option<bool> {
        self.values[..self.variables].fill(shift);
        let rows = self.matrix.size() - self.variables;
        self.matrix.load(&self.values).then_some(())?;
        [Effort::Quick, Effort::Strict].into_iter().find_map(|effort| {
            match self.solver.factorise(&self.matrix, Request::new(rows, effort)) {
                Ok(inertia) if inertia.is_perturbed && effort == Effort::Quick => None,
                Ok(inertia) => Some(inertia.negative <= rows),
                Err(Breakdown::TooManyNegative) => Some(false),
                Err(_) => None,
            }
        })
    }

    fn lowest_eigenvector(&mut self) -> Vec<f64> {
        let order = self.matrix.order.iter().map(|&row| row as usize);
        let mut vector: Vec<f64> = order.clone().map(irregular).collect();
        for _ in 0..INVERSE_ITERATIONS {
            let duals = vector.iter_mut().zip(order.clone()).filter(|it| it.1 >= self.variables);
            duals.for_each(|(value, _)| *value = 0.0);
            let length = norm_infinity(&vector);
            vector.iter_mut().for_each(|value| *value /= length);
            self.solver.solve(&mut vector);
        }
        let mut unpermuted = vec![0.0; vector.len()];
        order.zip(vector).for_each(|(row, value)| unpermuted[row] = value);
        unpermuted
    }
}

/// What one test leaves to the next.
#[derive(Default)]
pub(super) struct Memory {
    /// Each variable's place in the system, and the reach of each place.
    places: Vec<Option<usize>>,
    reaches: Vec<f64>,
    weights: Vec<f64>,
    entries: Vec<(usize, usize, f64)>,
    system: Option<System>,
}

impl fmt::Debug for Memory {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str("Memory")
    }
}

/// A direction of clearly negative curvature that keeps every active bound and constraint. It moves
/// no variable by more than its size, and some variable by that much.
///
/// If it `is_padded`, the system has zeros for the variables on their bounds and for the inactive
/// constraints, so that the analysis in `memory` serves every point.
pub(super) fn negative<T: Scalar>(
    formulation: &Formulation<T>,
    point: &Point<T>,
    hessian: &SparseMatrix<T>,
    memory: &mut Memory,
    is_padded: bool,
) -> Option<Vec<T>> {
    let Memory { places, reaches, weights, entries, system } = memory;
    let (lower, upper) = formulation.bounds();
    reaches.clear();
    places.clear();
    places.extend(point.x.iter().enumerate().map(|(index, &x)| {
        let reach = x.abs().max(formulation.size(index)).as_f64();
        let is_inside = (x - lower[index]).min(upper[index] - x).as_f64() > ACTIVE * reach;
        (is_inside || is_padded).then(|| {
            reaches.push(if is_inside { reach } else { 0.0 });
            reaches.len() - 1
        })
    }));

    let variables = reaches.len();
    let entry = |((row, column), value): ((usize, usize), &T)| {
        let (row, column) = (places[row]?, places[column]?);
        Some((row, column, value.as_f64() * reaches[row] * reaches[column]))
    };
    let curvatures = hessian.pattern().entries().zip(hessian.values()).filter_map(entry);
    entries.clear();
    entries.extend((0..variables).map(|place| (place, place, 0.0)));
    entries.extend(curvatures.filter(|entry| is_padded || entry.2 != 0.0));
    weights.resize(variables, 0.0);
    if is_diagonally_dominant(entries, weights) {
        return None;
    }
    equilibrate(entries, weights);
    let (mut size, mut pairs) = (variables, Vec::new());
    let is_analysed = system.is_some() && is_padded;
    let mut dominant = formulation.dominant_entries().iter().filter(|_| !is_analysed).peekable();
    for row in 0..formulation.constraints() {
        let entry = |(column, value): (usize, T)| {
            places[column].map(|at| (size, at, value.as_f64() * (reaches[at] * weights[at])))
        };
        let own = || point.jacobian.row(row).filter_map(entry);
        let length = own().fold(0.0, |most, entry| entry.2.abs().max(most));
        let partner = dominant
            .next_if(|it| it.0 as usize == row)
            .and_then(|it| *places.get(it.1 as usize)?);
        if length > 0.0 && is_active(formulation, point, row) {
            pairs.extend(partner.map(|place| ((size - variables) as u32, place as u32)));
            entries.extend(own().map(|(row, place, value)| (row, place, value / length)));
            entries.push((size, size, -REGULARISATION));
        } else if is_padded {
            entries.extend(own().map(|(row, place, _)| (row, place, 0.0)));
            entries.push((size, size, -1.0));
        } else {
            continue;
        }
        size += 1;
    }

    if !is_analysed {
        let mut solver = formulation.linear_solver().or(Backend::from_name("ldl"))?.create();
        let pattern: Vec<_> = entries.iter().map(|entry| (entry.0, entry.1)).collect();
        let matrix = solver
            .analyse(&Structure::new(size, variables, &pattern)?.with_dominant_entries(&pairs));
        *system = Some(System { solver, matrix, values: Vec::new(), variables });
    }
    let system = system.as_mut()?;
    system.values.clear();
    system.values.extend(entries.iter().map(|entry| entry.2));
    if system.is_convex(CLEARLY_NEGATIVE)? {
        return None;
    }
    (1..=MOST_SHIFTS as i32).find(|&power| {
        system.is_convex(CLEARLY_NEGATIVE * SHIFT_GROWTH.powi(power)) == Some(true)
    })?;
    let vector = system.lowest_eigenvector();
    let relative: Vec<_> = weights.iter().zip(vector).map(|(weight, it)| weight * it).collect();
    let length = norm_infinity(&relative);
    let entry = |place: &Option<usize>| {
        T::of(place.map_or(0.0, |place| relative[place] / length * reaches[place]))
    };
    length.is_normal().then(|| places.iter().map(entry).collect())
}

fn is_active<T: Scalar>(formulation: &Formulation<T>, point: &Point<T>, row: usize) -> bool {
    let ((lower, upper), value) = (formulation.constraint_bounds(), point.constraints[row]);
    let size = formulation.terms(point, row, T::one()).max(formulation.constraint_unit(row));
    (value - lower[row]).min(upper[row] - value) <= T::of(ACTIVE) * size
}

/// Such a matrix has no negative curvature, by Gershgorin's theorem.
fn is_diagonally_dominant(entries: &[(usize, usize, f64)], margins: &mut [f64]) -> bool {
    margins.fill(0.0);
    for &(row, column, value) in entries {
        if row == column {
            margins[row] += value;
        } else {
            margins[row] -= value.abs();
            margins[column] -= value.abs();
        }
    }
    margins.iter().all(|&margin| margin >= 0.0)
}

/// Scales by `weights` that bring each row's largest entry near one, unless it is negligible beside
/// the rest.
fn equilibrate(entries: &mut [(usize, usize, f64)], weights: &mut [f64]) {
    weights.fill(0.0);
    for &(row, column, value) in &*entries {
        weights[row] = value.abs().max(weights[row]);
        weights[column] = value.abs().max(weights[column]);
    }
    let least = CLEARLY_NEGATIVE * norm_infinity(weights);
    weights.iter_mut().for_each(|entry| *entry = entry.max(least).sqrt().recip());
    entries.iter_mut().for_each(|(i, j, value)| *value = *value * weights[*i] * weights[*j]);
}
