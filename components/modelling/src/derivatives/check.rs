//! Compares a problem's derivatives with finite differences.

use std::collections::BTreeMap;
use std::fmt;
use std::iter::zip;

use sievopt_framework::differences::{Ladder, Site};
use sievopt_framework::vector::clamp;
use sievopt_framework::{
    Description, Error, EvaluationError, Lagrangian, Problem, Scalar, SecondDerivatives, Sparsity,
};

use super::colouring::{check, entries};

/// An entry is wrong if it misses by this multiple of the differencing error, and by `∛ε` of itself.
const MARGIN: f64 = 100.0;
/// The weight on each function in turn. It is not one, so that a forgotten weight shows.
const WEIGHT: f64 = 2.0;

/// The derivative that holds a wrong entry.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Derivative {
    /// The objective's gradient.
    Gradient,
    /// The constraints' Jacobian.
    Jacobian,
    /// The Hessian, as a matrix.
    Hessian,
    /// The Hessian's product with the unit vector of the second variable.
    HessianProduct,
}

/// An entry that differs from finite differences. It prints as a sentence, with the problem's names.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Mismatch {
    /// Where the entry is.
    pub derivative: Derivative,
    /// The constraint that is differentiated; `None` is the objective.
    pub constraint: Option<usize>,
    /// The variable that it is differentiated by, or the two of them.
    pub variables: Vec<usize>,
    /// The problem's value; `None` if the declared pattern lacks the entry.
    pub given: Option<f64>,
    /// The value by differences.
    pub expected: f64,
    label: String,
}

impl fmt::Display for Mismatch {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.given {
            Some(given) => write!(formatter, "{} is {given:.6e}", self.label)?,
            None => write!(formatter, "{} is missing from the pattern", self.label)?,
        }
        write!(formatter, ", but differences give {:.6e}", self.expected)
    }
}

/// Lists the entries of a problem's derivatives that finite differences contradict at `x`.
///
/// `x` is moved inside the bounds, and every evaluation stays there; so fixed variables are not
/// checked. Second derivatives are checked once the first are right, a function at a time. The
/// work grows with the square of the size, so check a small instance, and at an irregular point,
/// where no wrong term vanishes.
///
/// Fails if the problem is malformed or matrix-free, or cannot be evaluated at `x` and beside it.
pub fn check_derivatives<T: Scalar>(
    problem: &mut dyn Problem<T>,
    x: &[T],
) -> Result<Vec<Mismatch>, Error> {
    let mut description = problem.description();
    Error::check_length("the point to check", description.start.len(), x.len())?;
    description.start = x.to_vec();
    check(&description)?.require_jacobian("the derivative checker")?;
    let Description { start, lower, upper, .. } = &mut description;
    zip(start, zip(lower, upper)).for_each(|(x, (lower, upper))| *x = clamp(*x, *lower, *upper));
    let (constraints, variables) = (description.constraint_lower.len(), x.len());
    let mut slopes: Vec<_> = (0..variables).map(|column| (constraints, column)).collect();
    slopes.extend(entries(constraints, variables, &description.jacobian));
    let checker = Checker { description, slopes };
    let first = checker.first_derivatives(problem);
    first
        .and_then(
            |wrong| if wrong.is_empty() { checker.second_derivatives(problem) } else { Ok(wrong) },
        )
        .map_err(|error| Error::Unsuited(format!("the derivatives cannot be checked: {error}")))
}

/// Functions are numbered as constraints, and the objective comes last.
struct Checker<T> {
    description: Description<T>,
    /// The function and the variable of each value of the gradient, and then of the Jacobian.
    slopes: Vec<(usize, usize)>,
}

/// Sums of values or of errors, by function and variable.
type Table = BTreeMap<(usize, usize), f64>;
type Evaluate<'a, T> = dyn FnMut(&[T], &mut [T]) -> Result<(), EvaluationError> + 'a;

impl<T: Scalar> Checker<T> {
    fn first_derivatives(
        &self,
        problem: &mut dyn Problem<T>,
    ) -> Result<Vec<Mismatch>, EvaluationError> {
        let objective = self.description.constraint_lower.len();
        let columns = self.difference(objective + 1, &mut |x, outputs| {
            outputs[objective] = problem.values(x, &mut outputs[..objective])?;
            Ok(())
        })?;
        let mut values = vec![T::zero(); self.slopes.len()];
        self.gradients(problem, &self.description.start, &mut values)?;
        let given = tabulate(zip(&self.slopes, values).map(|(&key, value)| (key, value.as_f64())));
        let mut wrong = Vec::new();
        for (column, estimates) in columns {
            for (function, estimate) in estimates.into_iter().enumerate() {
                let kind =
                    if function == objective { Derivative::Gradient } else { Derivative::Jacobian };
                let given = given.get(&(function, column)).copied();
                wrong.extend(self.compare(kind, function, &[column], given, estimate));
            }
        }
        Ok(wrong)
    }

    fn second_derivatives(
        &self,
        problem: &mut dyn Problem<T>,
    ) -> Result<Vec<Mismatch>, EvaluationError> {
        let (x, objective) = (&self.description.start, self.description.constraint_lower.len());
        let kind = match self.description.second_derivatives {
            SecondDerivatives::Matrix(_) => Derivative::Hessian,
            SecondDerivatives::Products => Derivative::HessianProduct,
            _ => return Ok(Vec::new()),
        };
        let columns = self
            .difference(self.slopes.len(), &mut |x, outputs| self.gradients(problem, x, outputs))?;
        let mut wrong = Vec::new();
        for function in std::iter::once(objective).chain(0..objective) {
            let mut weights = vec![T::zero(); objective + 1];
            weights[function] = T::of(WEIGHT);
            let at = Lagrangian::new(x, weights[objective], &weights[..objective]);
            let given = self.hessian(problem, &at)?;
            let own: Vec<_> =
                self.slopes.iter().enumerate().filter(|(_, key)| key.0 == function).collect();
            for (column, estimates) in &columns {
                let mut expected = vec![(0.0, 0.0); x.len()];
                for &(place, &(_, row)) in &own {
                    expected[row].0 += estimates[place].0;
                    expected[row].1 += estimates[place].1;
                }
                let first = if kind == Derivative::Hessian { *column } else { 0 };
                for (row, &estimate) in expected.iter().enumerate().skip(first) {
                    let given = given.get(&(row, *column)).map(|value| value / WEIGHT);
                    wrong.extend(self.compare(kind, function, &[row, *column], given, estimate));
                }
            }
        }
        Ok(wrong)
    }

    /// Evaluates the values first, as a solver does, for a problem that shares work.
    fn gradients(
        &self,
        problem: &mut dyn Problem<T>,
        x: &[T],
        outputs: &mut [T],
    ) -> Result<(), EvaluationError> {
        problem.values(x, &mut vec![T::zero(); self.description.constraint_lower.len()])?;
        let (gradient, jacobian) = outputs.split_at_mut(x.len());
        problem.gradients(x, gradient, jacobian)
    }

    /// The lower triangle of a matrix, or both triangles from products.
    fn hessian(
        &self,
        problem: &mut dyn Problem<T>,
        at: &Lagrangian<T>,
    ) -> Result<Table, EvaluationError> {
        let variables = at.x.len();
        self.gradients(problem, at.x, &mut vec![T::zero(); self.slopes.len()])?;
        let mut keys = entries(
            variables,
            variables,
            match &self.description.second_derivatives {
                SecondDerivatives::Matrix(sparsity) => sparsity,
                _ => &Sparsity::Dense,
            },
        );
        if let SecondDerivatives::Matrix(sparsity) = &self.description.second_derivatives {
            keys.retain(|(row, column)| row >= column || *sparsity != Sparsity::Dense);
            let mut values = vec![T::zero(); keys.len()];
            problem.hessian(at, &mut values)?;
            let lower = keys.into_iter().map(|(row, column)| (row.max(column), row.min(column)));
            return Ok(tabulate(zip(lower, values.into_iter().map(T::as_f64))));
        }
        let (mut values, mut unit) = (vec![T::zero(); keys.len()], vec![T::zero(); variables]);
        for column in 0..variables {
            unit[column] = T::one();
            problem.hessian_product(at, &unit, &mut values[column * variables..][..variables])?;
            unit[column] = T::zero();
        }
        let transposed = keys.into_iter().map(|(column, row)| (row, column));
        Ok(tabulate(zip(transposed, values.into_iter().map(T::as_f64))))
    }

    /// For each variable that is not fixed, the slope of each output and its error.
    fn difference(
        &self,
        outputs: usize,
        evaluate: &mut Evaluate<T>,
    ) -> Result<BTreeMap<usize, Vec<(f64, f64)>>, EvaluationError> {
        let Description { start: x, lower, upper, .. } = &self.description;
        let mut base = vec![T::zero(); outputs];
        evaluate(x, &mut base)?;
        let function = &mut |x: &[T], outputs: &mut [T]| {
            outputs.fill(T::zero());
            if evaluate(x, outputs).is_err() {
                outputs.fill(T::nan());
            }
        };
        let mut site = Site::new(x, (lower, upper), &base, function);
        let (mut ladder, rows) = (Ladder::default(), Vec::from_iter(0..outputs));
        ladder.move_to(x, outputs);
        let free = (0..x.len()).filter(|&column| lower[column] < upper[column]);
        free.map(|column| {
            ladder.difference(&mut site, [(column, &rows[..])].into_iter());
            let estimates =
                ladder.estimates(0).map(|found| found.map(|found| (found.slope, found.error())));
            let name = || self.description.variable_name(column);
            let undefined = || EvaluationError::new(format!("no finite differences in {}", name()));
            Ok((column, estimates.collect::<Option<_>>().ok_or_else(undefined)?))
        })
        .collect()
    }

    fn compare(
        &self,
        derivative: Derivative,
        function: usize,
        variables: &[usize],
        given: Option<f64>,
        (expected, error): (f64, f64),
    ) -> Option<Mismatch> {
        let epsilon = T::epsilon().as_f64();
        // Terms that cancel leave a few roundings in an entry that should be zero.
        let allowed = MARGIN * (error + epsilon) + epsilon.cbrt() * expected.abs();
        if (given.unwrap_or(0.0) - expected).abs() <= allowed {
            return None;
        }
        let description = &self.description;
        let constraint = (function < description.constraint_lower.len()).then_some(function);
        let objective = description.objective_name.as_deref().unwrap_or("the objective");
        let function =
            constraint.map_or_else(|| objective.into(), |row| description.constraint_name(row));
        let names: Vec<_> =
            variables.iter().map(|&index| description.variable_name(index)).collect();
        let kind = match derivative {
            Derivative::Gradient => "gradient",
            Derivative::Jacobian => "Jacobian",
            Derivative::Hessian => "Hessian",
            Derivative::HessianProduct => "Hessian product",
        };
        let label = format!("the {kind} entry of {function} in {}", names.join(" and "));
        Some(Mismatch {
            derivative,
            constraint,
            variables: variables.to_vec(),
            given,
            expected,
            label,
        })
    }
}

fn tabulate(values: impl Iterator<Item = ((usize, usize), f64)>) -> Table {
    let mut table = Table::new();
    values.for_each(|(key, value)| *table.entry(key).or_default() += value);
    table
}
