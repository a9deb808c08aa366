//! The covariance of the estimates of any likelihood or fit, also of a large sparse one.
//!
//! It is the inverse of the Hessian `H` on the null space of the active constraints' gradients `A`
//! (Aitchison and Silvey 1958). For a large enough `ρ`, `M = H + ρ AᵀA` is positive semidefinite, and
//! that inverse is `M⁻¹ - W Wᵀ`, where the columns of `W` span `M⁻¹Aᵀ` and `WᵀM W = I`.

pub(super) mod curvature;

use std::iter::zip;

use nalgebra::DMatrix;

use self::curvature::{Curvature, Row};
use super::StandardError;
use crate::numerics::backends::{InversionError, SelectedInverse};
use crate::vector::irregular;
use crate::{Description, Error, Formulation, Goal, Options, Problem, Scalar, Solution};

/// The values of `ρ`, relative to the curvature along each constraint's gradient. The least that
/// works loses the fewest digits. None is a round number, which could cancel `H` exactly.
const PENALTIES: [f64; 4] = [1.37, 137.0, 1.37e4, 1.37e6];
/// Curvature is lost in rounding below this many units in the last place of the diagonal, and one
/// more for each term that was summed. Repeated data make errors add up, rather than cancel.
const ROUNDING: f64 = 50.0;
/// A curved valley that is flat at its floor has curvature beside it, of about the gradient over its
/// radius. That is taken to be at least the reciprocal of this, in conditional standard errors.
const SHARPEST_BEND: f64 = 10.0;
/// A difference of variances that is below this fraction of the first is zero.
const CANCELLED: f64 = 1e-10;
/// The most entries of `W`: 1 GB.
const MOST_CORRECTIONS: usize = 1 << 27;
/// The relative distance within which a kink is at the solution.
const AT_KINK: f64 = 1e-5;

/// The covariance of estimates that maximise a log-likelihood, minimise its negative, or fit
/// residuals of unit variance.
///
/// It is the inverse of the Hessian, or of `JᵀJ` for a least-squares goal, with the active bounds and
/// constraints held. Selected inversion gives all the standard errors, and the block of any variables
/// that share a term, from one sparse factorisation.
///
/// ```
/// use sievopt::prelude::*;
///
/// // The rate of a Poisson process that gave 25 events in 10 hours.
/// let mut problem = Program::new([1.0]).maximise(|x| 25.0 * x[0].ln() - 10.0 * x[0]).build()?;
/// let solution = sievopt::solve(&mut problem)?;
/// let covariance = Covariance::new(&mut problem, &solution)?;
///
/// assert!(covariance.standard_errors()[0].value().is_some_and(|it| (it - 0.5).abs() < 1e-6));
/// # Ok::<(), sievopt::Error>(())
/// ```
#[derive(Clone, Debug)]
#[doc(alias("marginals", "Fisher information"))]
pub struct Covariance {
    inverse: SelectedInverse,
    /// The columns of `W`.
    corrections: Vec<Vec<f64>>,
    standard_errors: Vec<StandardError>,
    undetermined: Vec<String>,
}

impl Covariance {
    /// The covariance at a solution of this problem.
    ///
    /// # Errors
    ///
    /// With the cause, unless the solve succeeded at a minimiser that is not at a kink, and the
    /// problem is a least-squares one or gives its Hessian as a matrix.
    pub fn new<T: Scalar>(
        problem: &mut dyn Problem<T>,
        solution: &Solution<T>,
    ) -> Result<Self, Error> {
        let description = problem.description();
        Formulation::new(description.clone(), &Options::default())?
            .require_jacobian("the covariance")?;
        let rows = description.constraint_lower.len();
        Error::check_length("the solution's point", description.start.len(), solution.x.len())?;
        Error::check_length("the solution's constraints", rows, solution.constraints.len())?;
        Error::check_length("the solution's multipliers", rows, solution.multipliers.len())?;
        Self::at(problem, &description, solution)
            .map_err(|cause| Error::Modelling(format!("there is no covariance: {cause}")))
    }

    /// For each variable, the root of its variance, or the reason that it has none.
    pub fn standard_errors(&self) -> &[StandardError] {
        &self.standard_errors
    }

    /// The names of the variables that the data do not determine, as far as the accuracy of the solve
    /// can tell.
    pub fn undetermined(&self) -> &[String] {
        &self.undetermined
    }

    /// The covariance of the variables with these indices. It is zero for one on a bound, and NaN for
    /// an undetermined one. Variables that share no term may cost a substitution each.
    ///
    /// # Errors
    ///
    /// If an index is out of range.
    pub fn block(&self, variables: &[usize]) -> Result<DMatrix<f64>, Error> {
        let count = self.standard_errors.len();
        if let Some(&index) = variables.iter().find(|&&index| index >= count) {
            let requirement = format!("below {count}, the number of variables");
            return Err(Error::Value {
                item: "a variable's index".into(),
                value: index as f64,
                requirement,
            });
        }
        let mut block = DMatrix::zeros(variables.len(), variables.len());
        for (j, &column) in variables.iter().enumerate() {
            let mut solved = None;
            for (i, &row) in variables.iter().enumerate().skip(j) {
                use StandardError::{Estimated, OnBound, Undetermined};
                let entry = match [row, column].map(|it| self.standard_errors[it]) {
                    [OnBound | Estimated(0.0), _] | [_, OnBound | Estimated(0.0)] => 0.0,
                    [Undetermined, _] | [_, Undetermined] => f64::NAN,
                    _ => {
                        let solve = || self.inverse.solve([(column, 1.0)]);
                        let known = self.inverse.entry(row, column);
                        known.unwrap_or_else(|| solved.get_or_insert_with(solve)[row])
                            - correction(&self.corrections, row, column)
                    }
                };
                (block[(i, j)], block[(j, i)]) = (entry, entry);
            }
        }
        Ok(block)
    }

    fn at<T: Scalar>(
        problem: &mut dyn Problem<T>,
        description: &Description<T>,
        solution: &Solution<T>,
    ) -> Result<Self, String> {
        if !matches!(description.goal, Goal::Minimise | Goal::Maximise | Goal::LeastSquares) {
            return Err("the problem has no objective".into());
        }
        if !solution.status.is_success() {
            return Err(format!("the solve ended with `{}`", solution.status));
        }
        let curvature = Curvature::new(problem, description, solution)?;
        if let Some(name) = kink(problem, &solution.x, &curvature) {
            return Err(format!("`{name}` has a kink at the solution"));
        }
        let inverse = invert(&curvature, description)?;
        let corrections = corrections(&inverse, &curvature.normals, solution.x.len())?;
        let standard_error = |(index, &is_on_bound): (usize, &bool)| {
            let unconstrained = inverse.entry(index, index).unwrap_or(f64::NAN);
            match unconstrained - correction(&corrections, index, index) {
                _ if is_on_bound => StandardError::OnBound,
                variance if inverse.is_undetermined(index) || !variance.is_finite() => {
                    StandardError::Undetermined
                }
                variance if variance <= CANCELLED * unconstrained => StandardError::Estimated(0.0),
                variance => StandardError::Estimated(variance.sqrt()),
            }
        };
        let standard_errors: Vec<_> =
            curvature.is_on_bound.iter().enumerate().map(standard_error).collect();
        let undetermined = (0..standard_errors.len())
            .filter(|&index| standard_errors[index] == StandardError::Undetermined)
            .map(|index| description.variable_name(index))
            .collect();
        Ok(Self { inverse, corrections, standard_errors, undetermined })
    }
}

/// Looks on both sides of `x` in the free variables, a little way in conditional standard errors.
/// Only a kink that has a smooth form can hold a solution that is called optimal.
fn kink<T: Scalar>(problem: &mut dyn Problem<T>, x: &[T], curvature: &Curvature) -> Option<String> {
    problem.smooth_form()?;
    let diagonal = curvature.hessian.diagonal(x.len());
    let [first, second] = [AT_KINK, -AT_KINK].map(|fraction| {
        let moved = |(index, &x): (usize, &T)| {
            let size = diagonal[index].abs().sqrt().recip().min(x.as_f64().abs().max(1.0));
            let size = if curvature.is_on_bound[index] { 0.0 } else { size };
            x + T::of(fraction * size * irregular::<f64>(index))
        };
        x.iter().enumerate().map(moved).collect::<Vec<_>>()
    });
    problem.kink_between(&first, &second)
}

/// The inverse of `M`.
fn invert<T: Scalar>(
    curvature: &Curvature,
    description: &Description<T>,
) -> Result<SelectedInverse, String> {
    let Curvature { hessian, gradient, terms, normals, .. } = curvature;
    let diagonal = hessian.diagonal(gradient.len());
    // The curvature along a gradient, in the variables that have any.
    let stiffness = |normal: &Row| {
        let compliance = |scale: &dyn Fn(usize) -> f64| -> f64 {
            normal
                .iter()
                .map(|&(column, it)| it * it / scale(column))
                .filter(|it| it.is_finite())
                .sum()
        };
        let own = compliance(&|column| diagonal[column].abs());
        if own > 0.0 { own } else { compliance(&|_| 1.0) }.recip()
    };
    let mut culprit = 0;
    for penalty in PENALTIES.into_iter().take(if normals.is_empty() { 1 } else { usize::MAX }) {
        let mut matrix = hessian.clone();
        normals
            .iter()
            .try_for_each(|normal| matrix.add_square(normal, penalty * stiffness(normal)))?;
        let noise = |(index, entry): (usize, f64)| {
            let ulps = ROUNDING + terms[index] as f64;
            ulps * T::epsilon().as_f64() * entry.abs()
                + SHARPEST_BEND * gradient[index].abs() * entry.abs().sqrt()
        };
        let noise: Vec<_> =
            matrix.diagonal(gradient.len()).into_iter().enumerate().map(noise).collect();
        match SelectedInverse::new(&matrix.entries, &matrix.values, &noise) {
            Ok(inverse) => return Ok(inverse),
            Err(InversionError::Indefinite(row)) => culprit = row,
            Err(InversionError::TooLarge) => return Err("the Hessian's factor is too large".into()),
            Err(_) => return Err("a derivative is not finite at the solution".into()),
        }
    }
    let name = description.variable_name(culprit);
    Err(format!("the objective curves the wrong way along a direction that moves {name}"))
}

/// The columns of `W`, by Gram and Schmidt's method. A constraint that repeats others adds none.
fn corrections(
    inverse: &SelectedInverse,
    normals: &[Row],
    variables: usize,
) -> Result<Vec<Vec<f64>>, String> {
    if normals.len().saturating_mul(variables) > MOST_CORRECTIONS {
        return Err(format!(
            "{} active constraints on {variables} variables are too many",
            normals.len()
        ));
    }
    let mut columns: Vec<Vec<f64>> = Vec::new();
    for normal in normals {
        let along =
            |vector: &[f64]| normal.iter().map(|&(index, it)| it * vector[index]).sum::<f64>();
        let mut column = inverse.solve(normal.iter().copied());
        let whole = along(&column);
        for (earlier, weight) in columns.iter().map(|it| (it, along(it))).filter(|it| it.1 != 0.0) {
            zip(&mut column, earlier).for_each(|(entry, earlier)| *entry -= weight * earlier);
        }
        let rest = along(&column);
        if rest > CANCELLED * whole {
            column.iter_mut().for_each(|entry| *entry /= rest.sqrt());
            columns.push(column);
        }
    }
    Ok(columns)
}

/// An entry of `W Wᵀ`.
fn correction(columns: &[Vec<f64>], row: usize, column: usize) -> f64 {
    columns.iter().map(|it| it[row] * it[column]).sum()
}
