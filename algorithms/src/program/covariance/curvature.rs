//! A problem's derivatives at a solution, and the bounds and constraints that hold it there.

use std::iter::zip;

use crate::activity::holds;
use crate::{
    Description, EvaluationError, Goal, Lagrangian, Problem, Scalar, SecondDerivatives, Solution,
    Sparsity,
};

/// A matrix of this many entries, repeats included, takes 1.6 GB.
const MOST_ENTRIES: usize = 1 << 26;

/// A problem does not say how many terms its Hessian sums. This is ours: it covers the rounding that
/// was seen in sums of 1e5 repeated terms.
const ASSUMED_TERMS: usize = 10_000;

/// The columns and the values of the nonzeros in a row.
pub type Row = Vec<(usize, f64)>;

/// A symmetric matrix, as entries of either triangle whose repeats are summed.
#[derive(Clone, Default)]
pub struct Symmetric {
    pub entries: Vec<(usize, usize)>,
    pub values: Vec<f64>,
}

impl Symmetric {
    pub fn diagonal(&self, size: usize) -> Vec<f64> {
        let mut diagonal = vec![0.0; size];
        for (&(row, _), value) in zip(&self.entries, &self.values).filter(|it| it.0.0 == it.0.1) {
            diagonal[row] += value;
        }
        diagonal
    }

    /// Adds `weight × rowᵀ row`. Successive rows with one pattern share their entries.
    pub fn add_square(&mut self, row: &Row, weight: f64) -> Result<(), String> {
        let count = row.len() * (row.len() + 1) / 2;
        let pairs = || (0..row.len()).flat_map(|i| row[..=i].iter().map(move |&it| (row[i], it)));
        let entries = || pairs().map(|(first, second)| (first.0, second.0));
        if !self.entries[self.entries.len().saturating_sub(count)..].iter().copied().eq(entries()) {
            if self.entries.len() + count > MOST_ENTRIES {
                return Err(format!("its matrix would take over {MOST_ENTRIES} entries to form"));
            }
            self.entries.extend(entries());
            self.values.resize(self.entries.len(), 0.0);
        }
        for (value, (first, second)) in zip(&mut self.values[self.entries.len() - count..], pairs())
        {
            *value += weight * first.1 * second.1;
        }
        Ok(())
    }
}

/// The second-order model of a minimisation. Variables on their bounds have no entries in it.
pub struct Curvature {
    /// The Hessian of the Lagrangian, or `JᵀJ` in least squares.
    pub hessian: Symmetric,
    /// What is left of the Lagrangian's gradient, where that makes the Hessian uncertain.
    pub gradient: Vec<f64>,
    /// How many terms were summed in each variable's entries.
    pub terms: Vec<usize>,
    /// The gradients of the active constraints.
    pub normals: Vec<Row>,
    pub is_on_bound: Vec<bool>,
}

impl Curvature {
    /// The description must be well formed, and the solution must have its sizes.
    pub fn new<T: Scalar>(
        problem: &mut dyn Problem<T>,
        description: &Description<T>,
        solution: &Solution<T>,
    ) -> Result<Self, String> {
        let Description { goal, lower, upper, .. } = description;
        let (x, is_fit) = (&solution.x, *goal == Goal::LeastSquares);
        let sign = if *goal == Goal::Maximise { -T::one() } else { T::one() };
        let weights: Vec<_> = match is_fit {
            true => solution.constraints.clone(),
            false => solution.multipliers.iter().map(|&multiplier| -sign * multiplier).collect(),
        };
        let (mut gradient, mut rows) =
            first_derivatives(problem, description, x).map_err(|it| it.to_string())?;
        gradient.iter_mut().for_each(|slope| *slope *= if is_fit { 0.0 } else { sign.as_f64() });
        for (row, weight) in zip(&rows, &weights) {
            row.iter().for_each(|&(column, slope)| gradient[column] += weight.as_f64() * slope);
        }
        let (mut hessian, mut terms) = (Symmetric::default(), vec![0; x.len()]);
        if is_fit {
            rows.iter().flatten().for_each(|entry| terms[entry.0] += 1);
            rows.drain(..).try_for_each(|row| hessian.add_square(&row, 1.0))?;
        } else {
            terms.fill(ASSUMED_TERMS);
            hessian =
                second_derivatives(problem, description, &Lagrangian::new(x, sign, &weights))?;
        }

        let diagonal = hessian.diagonal(x.len());
        let is_on_bound: Vec<_> = (0..x.len())
            .map(|it| holds(solution, (lower[it], upper[it]), x[it], gradient[it], diagonal[it]))
            .collect();
        let is_free =
            |&(&(row, column), _): &(&(usize, usize), _)| !is_on_bound[row] && !is_on_bound[column];
        let (entries, values) = zip(&hessian.entries, &hessian.values).filter(is_free).unzip();
        rows.iter_mut().for_each(|row| row.retain(|it| !is_on_bound[it.0]));
        // `JᵀJ` has the same rank near a solution as at it.
        zip(&mut gradient, &is_on_bound).filter(|it| is_fit || *it.1).for_each(|it| *it.0 = 0.0);
        let normals = active(description, solution, rows, &diagonal);
        Ok(Self { hessian: Symmetric { entries, values }, gradient, terms, normals, is_on_bound })
    }
}

/// Those of the constraints' gradients that are active, given the Hessian's diagonal.
pub fn active<T: Scalar>(
    description: &Description<T>,
    solution: &Solution<T>,
    rows: Vec<Row>,
    diagonal: &[f64],
) -> Vec<Row> {
    let is_active = |(index, row): &(usize, Row)| {
        let bounds = (description.constraint_lower[*index], description.constraint_upper[*index]);
        let compliance: f64 =
            row.iter().map(|&(column, it)| it * it / diagonal[column].abs()).sum();
        let (value, multiplier) = (solution.constraints[*index], solution.multipliers[*index]);
        !row.is_empty() && holds(solution, bounds, value, multiplier.as_f64(), compliance.recip())
    };
    rows.into_iter().enumerate().filter(is_active).map(|it| it.1).collect()
}

/// The gradient, and the rows of the Jacobian.
pub fn first_derivatives<T: Scalar>(
    problem: &mut dyn Problem<T>,
    description: &Description<T>,
    x: &[T],
) -> Result<(Vec<f64>, Vec<Row>), EvaluationError> {
    let (count, columns) = (description.constraint_lower.len(), x.len());
    let entries = match &description.jacobian {
        Sparsity::Entries(entries) => entries.clone(),
        _ => (0..count * columns).map(|place| (place / columns, place % columns)).collect(),
    };
    let (mut gradient, mut values) = (vec![T::zero(); columns], vec![T::zero(); entries.len()]);
    problem.gradients(x, &mut gradient, &mut values)?;
    let mut rows = vec![Row::new(); count];
    zip(entries, values)
        .for_each(|((row, column), value)| rows[row].push((column, value.as_f64())));
    for row in &mut rows {
        row.sort_by_key(|entry| entry.0);
        row.dedup_by(|later, first| {
            first.1 += if later.0 == first.0 { later.1 } else { 0.0 };
            later.0 == first.0
        });
        row.retain(|entry| entry.1 != 0.0);
    }
    Ok((gradient.into_iter().map(T::as_f64).collect(), rows))
}

fn second_derivatives<T: Scalar>(
    problem: &mut dyn Problem<T>,
    description: &Description<T>,
    at: &Lagrangian<T>,
) -> Result<Symmetric, String> {
    let entries: Vec<_> = match &description.second_derivatives {
        SecondDerivatives::Matrix(Sparsity::Entries(entries)) => entries.clone(),
        SecondDerivatives::Matrix(_) => {
            (0..at.x.len()).flat_map(|row| (0..=row).map(move |column| (row, column))).collect()
        }
        _ => return Err("the problem does not give its Hessian as a matrix".into()),
    };
    let mut values = vec![T::zero(); entries.len()];
    problem.hessian(at, &mut values).map_err(|error| error.to_string())?;
    Ok(Symmetric { entries, values: values.into_iter().map(T::as_f64).collect() })
}
