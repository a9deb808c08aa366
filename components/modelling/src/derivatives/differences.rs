//! A black box as a [`Problem`].

use std::fmt;

use sievopt_framework::differences::{Ladder, Site};
use sievopt_framework::limits::Clock;
use sievopt_framework::vector::norm_2;
use sievopt_framework::{
    Description, Error, EvaluationError, FirstDerivatives, Goal, Problem, Scalar,
    SecondDerivatives, Solution,
};

use super::colouring::{check_length, entries};
use super::functions::{Functions, Sweep, Wanted, deliver, plan};

/// A problem whose first derivatives come from finite differences. It has no second derivatives.
///
/// A run may treat it as a [black box](sievopt_framework::black_box), and take the same differences
/// itself, or none. What follows describes its own.
///
/// A derivative takes three evaluations, which give a third-order formula and an estimate of its
/// error. If that exceeds `√ε` of the derivative, as it does when `|f|` is large or `x` is badly
/// scaled, other steps are tried. Every point lies within the bounds, and a side on which a
/// function is not finite is avoided. The derivatives by a fixed variable are given as zero.
///
/// A slope of the objective that is smaller than its own error is given the size of that error,
/// so that a function too coarse to difference is never taken for a stationary one. With
/// constraints or residuals that is not enough, so it also answers [`Problem::doubt`].
///
/// With a dense Jacobian, the objective and then the constraints are evaluated at each point. With
/// [`Sparsity::Entries`](sievopt_framework::Sparsity), the constraints are differenced apart, a
/// whole [colour](super::Colouring) at a time.
pub struct DifferenceProblem<'a, T = f64> {
    description: Description<T>,
    functions: Functions<'a, T>,
    sweeps: Vec<Sweep>,
    ladder: Ladder<T>,
    /// The latest point, if there is one, and the constraints and the objective there.
    point: Option<Vec<T>>,
    base: Vec<T>,
    /// The Jacobian and then the gradient, and their errors.
    slopes: Vec<T>,
    errors: Vec<T>,
    /// They belong to the latest point.
    has_slopes: bool,
    hidden_evaluations: u64,
}

impl<'a, T: Scalar> DifferenceProblem<'a, T> {
    /// `constraints` writes over zeros. A function returns NaN where it is undefined.
    ///
    /// Fails if the description is malformed.
    pub fn new(
        description: Description<T>,
        objective: impl FnMut(&[T]) -> T + Send + 'a,
        constraints: impl FnMut(&[T], &mut [T]) + Send + 'a,
    ) -> Result<Self, Error> {
        let mut description = description.with_second_derivatives(SecondDerivatives::None);
        description.first_derivatives = FirstDerivatives::Differenced;
        let (sweeps, places) = plan(&description)?;
        let (objective, constraints) = (Box::new(objective), Box::new(constraints));
        Ok(Self {
            functions: Functions { objective, constraints, zero: T::zero() },
            sweeps,
            ladder: Ladder::default(),
            point: None,
            base: vec![T::zero(); description.constraint_lower.len() + 1],
            slopes: vec![T::zero(); places],
            errors: vec![T::zero(); places],
            has_slopes: false,
            hidden_evaluations: 0,
            description,
        })
    }

    /// For each variable, the error of the gradient of the Lagrangian, or of the squared residuals,
    /// relative to the size of its terms.
    fn doubts(&self, solution: &Solution<T>) -> Vec<T> {
        let Description { goal, jacobian, lower, upper, .. } = &self.description;
        let (variables, is_fit) = (lower.len(), *goal == Goal::LeastSquares);
        let weights = if is_fit { &solution.constraints } else { &solution.multipliers };
        let entries = entries(weights.len(), variables, jacobian);
        let mut errors = self.errors[entries.len()..].to_vec();
        let mut sizes = vec![T::zero(); variables];
        for (place, &(row, column)) in entries.iter().enumerate() {
            errors[column] += weights[row].abs() * self.errors[place];
            let slope = self.slopes[place];
            sizes[column] += if is_fit { slope * slope } else { (weights[row] * slope).abs() };
        }
        let (gradient, length) = (&self.slopes[entries.len()..], norm_2(weights));
        let doubt = |column: usize| {
            let (x, error) = (solution.x[column], errors[column]);
            let (size, push) = (sizes[column], solution.bound_multipliers[column].abs());
            let size = if is_fit {
                // A column can vanish at the minimiser, and the cost is then the yardstick.
                size.sqrt().max(length / x.abs().max(T::one())) * length
            } else {
                size.max(gradient[column].abs()).max(T::one())
            };
            // Where a bound surely holds the variable, only its distance from the bound is in doubt.
            let gap = (x - lower[column]).min(upper[column] - x);
            let freedom = if push > error { gap } else { upper[column] - lower[column] };
            if size.is_zero() { T::zero() } else { error / size * freedom.min(T::one()) }
        };
        (0..variables).map(doubt).collect()
    }

    fn evaluate(&mut self, x: &[T]) -> Result<(), EvaluationError> {
        check_length("x", self.description.start.len(), x)?;
        self.has_slopes = false;
        self.functions.evaluate(x, Wanted::Both, &mut self.base);
        x.clone_into(self.point.get_or_insert_default());
        Ok(())
    }

    fn difference(&mut self, x: &[T]) -> Result<(), EvaluationError> {
        if self.point.as_deref() != Some(x) {
            self.evaluate(x)?;
            self.hidden_evaluations += 1;
        }
        if std::mem::replace(&mut self.has_slopes, true) {
            return Ok(());
        }
        self.ladder.move_to(x, self.base.len());
        let clock = Clock::current();
        let Description { lower, upper, .. } = &self.description;
        for sweep in &self.sweeps {
            let function = &mut |x: &[T], outputs: &mut [T]| {
                self.hidden_evaluations += 1;
                self.functions.evaluate(x, sweep.wanted, outputs);
            };
            let mut site = Site::new(x, (lower, upper), &self.base, function);
            let mut results = (&mut self.slopes[sweep.offset..], &mut self.errors[sweep.offset..]);
            for group in &sweep.columns.groups {
                if clock.has_run_out() {
                    self.has_slopes = false;
                    return Err(EvaluationError::new("the differences were cut short"));
                }
                let mut run = |group: &[usize], results: &mut _| {
                    difference_group(&mut self.ladder, &mut site, sweep, group, results);
                };
                run(group, &mut results);
                // One column's undefined side can spoil the values of its whole group.
                for &column in group.iter().filter(|_| group.len() > 1) {
                    if sweep.columns.entries(column).any(|(_, place)| results.0[place].is_nan()) {
                        run(&[column], &mut results);
                    }
                }
            }
        }
        Ok(())
    }
}

fn difference_group<T: Scalar>(
    ladder: &mut Ladder<T>,
    site: &mut Site<T>,
    sweep: &Sweep,
    group: &[usize],
    (slopes, errors): &mut (&mut [T], &mut [T]),
) {
    ladder.difference(site, group.iter().map(|&column| (column, sweep.columns.rows(column))));
    for (member, &column) in group.iter().enumerate() {
        for ((_, place), estimate) in sweep.columns.entries(column).zip(ladder.estimates(member)) {
            (slopes[place], errors[place]) = match estimate {
                Some(estimate) => (T::of(estimate.slope), T::of(estimate.error())),
                None if site.is_fixed(column) => (T::zero(), T::zero()),
                None => (T::nan(), T::nan()),
            };
        }
    }
}

impl<T: Scalar> Problem<T> for DifferenceProblem<'_, T> {
    fn description(&self) -> Description<T> {
        self.description.clone()
    }

    fn values(&mut self, x: &[T], constraints: &mut [T]) -> Result<T, EvaluationError> {
        let count = self.base.len() - 1;
        check_length("constraints", count, constraints)?;
        self.evaluate(x)?;
        constraints.copy_from_slice(&self.base[..count]);
        Ok(self.base[count])
    }

    fn gradients(
        &mut self,
        x: &[T],
        gradient: &mut [T],
        jacobian: &mut [T],
    ) -> Result<(), EvaluationError> {
        self.difference(x)?;
        deliver(&self.slopes, x.len(), gradient, jacobian)?;
        for (slope, &error) in gradient.iter_mut().zip(&self.errors[jacobian.len()..]) {
            if slope.abs() < error {
                *slope = error.copysign(*slope);
            }
        }
        Ok(())
    }

    fn doubt(&mut self, solution: &Solution<T>, tolerance: T) -> Option<String> {
        let Description { start, constraint_lower, goal, .. } = &self.description;
        let lengths = [
            solution.x.len(),
            solution.bound_multipliers.len(),
            solution.constraints.len(),
            solution.multipliers.len(),
        ];
        if lengths != [start.len(), start.len(), constraint_lower.len(), constraint_lower.len()] {
            return Some("the solution is that of another problem".into());
        }
        if *goal == Goal::LeastSquares
            && solution.constraints.iter().all(|residual| residual.abs() <= tolerance)
        {
            return None;
        }
        if let Err(error) = self.difference(&solution.x) {
            return Some(error.to_string());
        }
        let doubts = self.doubts(solution).into_iter().enumerate();
        let (column, doubt) = doubts.max_by(|a, b| a.1.as_f64().total_cmp(&b.1.as_f64()))?;
        let name = self.description.variable_name(column);
        (doubt > tolerance).then(|| format!("differences in {name} are only good to {doubt:.1e}"))
    }

    fn hidden_evaluations(&self) -> u64 {
        self.hidden_evaluations
    }
}

impl<T: Scalar> fmt::Debug for DifferenceProblem<'_, T> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_tuple("DifferenceProblem").field(&self.description).finish()
    }
}
