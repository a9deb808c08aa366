//! What a returned point is, judged from the model alone.
//!
//! This is not the solvers' test of success, on purpose: it knows nothing of their scaling, and a
//! fault in that test cannot hide here. A solver's multipliers serve only as a certificate. Where
//! they fail or are missing, others are estimated.

use std::time::{Duration, Instant};

use serde::{Deserialize, Serialize};
use sievopt::quadratic_program::{ActiveSetSolver, QpStatus, QuadraticProgram, WorkingSet};
use sievopt::{Description, Goal, Lagrangian, Problem, SecondDerivatives, SparseMatrix, Sparsity};

/// A bound of this size is absent, as it is to the solvers.
const NO_BOUND: f64 = 1e19;
/// The terms of `Jᵀy` excuse a residual only up to this multiple of the gradient. Dependent
/// constraints admit huge multipliers that cancel, which would otherwise excuse any.
const MOST_CANCELLATION: f64 = 1e3;
/// For estimating multipliers.
const MOST_TIME: Duration = Duration::from_secs(10);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Finding {
    /// Feasible, and a KKT point if there is an objective.
    Solution,
    Feasible,
    /// Infeasible, and a stationary point of the l2 violation.
    LocallyInfeasible,
    Infeasible,
    /// A variable or a function is not finite.
    Undefined,
}

#[derive(Debug)]
pub struct Verification {
    pub finding: Finding,
    pub objective: f64,
    /// Of a bound or a constraint, relative to its bound's size.
    pub violation: f64,
    /// The relative KKT residual; at an infeasible point, that of minimising the violation.
    pub stationarity: Option<f64>,
}

/// `y` may be empty. `None` if `x` has the wrong length.
pub fn verify(
    problem: &mut dyn Problem,
    model: &Description,
    (x, y): (&[f64], &[f64]),
    tolerance: f64,
) -> Option<Verification> {
    let mut values = vec![0.0; model.constraint_lower.len()];
    let objective = problem.values(x, &mut values).ok()?;
    let variables = Bounded::each(x, &model.lower, &model.upper);
    let rows = Bounded::each(&values, &model.constraint_lower, &model.constraint_upper);
    let outside = worst(variables.iter().map(Bounded::relative_violation));
    let violation = outside.max(worst(rows.iter().map(Bounded::relative_violation)));
    let is_feasible = violation <= tolerance;
    let found =
        |finding, stationarity| Verification { finding, objective, violation, stationarity };
    if !(objective.is_finite() && violation.is_finite()) {
        return Some(found(Finding::Undefined, None));
    }
    if is_feasible && model.goal == Goal::Feasibility {
        return Some(found(Finding::Solution, None));
    }
    let point = Linearisation::new(problem, model, variables, rows);
    let error = point.map(|point| match is_feasible {
        true => point.kkt_residual(objective, y, tolerance),
        false => point.violation_stationarity(),
    });
    let finding = match (is_feasible, error.is_some_and(|error| error <= tolerance)) {
        (true, true) => Finding::Solution,
        (true, false) => Finding::Feasible,
        (false, true) if outside <= tolerance => Finding::LocallyInfeasible,
        (false, _) => Finding::Infeasible,
    };
    Some(found(finding, error.filter(|error| error.is_finite())))
}

/// A variable or a constraint.
struct Bounded {
    value: f64,
    lower: f64,
    upper: f64,
}

impl Bounded {
    fn each(values: &[f64], lower: &[f64], upper: &[f64]) -> Vec<Self> {
        let or = |bound: f64, absent| if bound.abs() < NO_BOUND { bound } else { absent };
        let bounded = |(&value, (&lower, &upper))| Self {
            value,
            lower: or(lower, f64::NEG_INFINITY),
            upper: or(upper, f64::INFINITY),
        };
        values.iter().zip(lower.iter().zip(upper)).map(bounded).collect()
    }

    fn nearest(&self) -> f64 {
        self.value.max(self.lower).min(self.upper)
    }

    fn relative_violation(&self) -> f64 {
        (self.value - self.nearest()).abs() / self.nearest().abs().max(1.0)
    }

    /// How far it may fall, as a negative number, and how far it may rise.
    fn room(&self) -> (f64, f64) {
        (self.lower - self.nearest(), self.upper - self.nearest())
    }

    /// What the objective would gain, to first order, by moving to the bound that a multiplier of
    /// this sign belongs to.
    fn gain(&self, multiplier: f64) -> f64 {
        let (down, up) = self.room();
        match multiplier {
            0.0 => 0.0,
            _ => multiplier.abs() * if multiplier > 0.0 { -down } else { up },
        }
    }
}

/// The first derivatives at a point, for an objective that is minimised.
struct Linearisation {
    variables: Vec<Bounded>,
    rows: Vec<Bounded>,
    /// -1 if the model's objective is maximised.
    sign: f64,
    gradient: Vec<f64>,
    /// Rows, columns and values.
    jacobian: Vec<(usize, usize, f64)>,
    /// The diagonal of the objective's Hessian; zeros if that is not at hand.
    curvatures: Vec<f64>,
}

impl Linearisation {
    fn new(
        problem: &mut dyn Problem,
        model: &Description,
        variables: Vec<Bounded>,
        rows: Vec<Bounded>,
    ) -> Option<Self> {
        let Sparsity::Entries(entries) = &model.jacobian else { return None };
        let x: Vec<f64> = variables.iter().map(|variable| variable.value).collect();
        let sign = if model.goal == Goal::Maximise { -1.0 } else { 1.0 };
        let (mut gradient, mut values) = (vec![0.0; x.len()], vec![0.0; entries.len()]);
        problem.gradients(&x, &mut gradient, &mut values).ok()?;
        let mut jacobian: Vec<_> =
            entries.iter().zip(values).map(|(&(i, j), a)| (i, j, a)).collect();
        // A fixed variable cannot move, and its derivatives need not exist.
        let is_fixed = |column: usize| variables[column].lower == variables[column].upper;
        jacobian.retain(|entry| !is_fixed(entry.1));
        for (column, slope) in gradient.iter_mut().enumerate() {
            *slope = if is_fixed(column) { 0.0 } else { sign * *slope };
        }
        let mut curvatures = vec![0.0; x.len()];
        if let SecondDerivatives::Matrix(Sparsity::Entries(entries)) = &model.second_derivatives {
            let (mut values, zeros) = (vec![0.0; entries.len()], vec![0.0; rows.len()]);
            problem.hessian(&Lagrangian::new(&x, sign, &zeros), &mut values).ok()?;
            let is_used = |((i, j), value): &(&(usize, usize), f64)| i == j && value.is_finite();
            entries.iter().zip(values).filter(is_used).for_each(|(at, it)| curvatures[at.0] += it);
        }
        Some(Self { variables, rows, sign, gradient, jacobian, curvatures })
    }

    fn kkt_residual(&self, objective: f64, given: &[f64], tolerance: f64) -> f64 {
        let y: Vec<f64> = match given.len() == self.rows.len() {
            true => given.iter().map(|y| self.sign * y).collect(),
            false => vec![0.0; self.rows.len()],
        };
        let size = objective.abs().max(1.0);
        let error = self.error_with(&y, size);
        if error <= tolerance || self.rows.is_empty() {
            return error;
        }
        self.estimate_multipliers().map_or(error, |y| error.min(self.error_with(&y, size)))
    }

    /// A multiplier is in order if it is small beside the other terms of `∇f − Jᵀy`, or if moving
    /// onto its bound would change the objective little, beside its `size`.
    fn error_with(&self, y: &[f64], size: f64) -> f64 {
        let (mut residuals, mut terms) = (self.gradient.clone(), vec![0.0; self.gradient.len()]);
        for &(row, column, value) in self.jacobian.iter().filter(|entry| y[entry.0] != 0.0) {
            residuals[column] -= y[row] * value;
            terms[column] += (y[row] * value).abs();
        }
        let steepest = self.gradient.iter().fold(1.0, |most: f64, slope| most.max(slope.abs()));
        // Where the objective curves sharply, a large slope is worth little: r²/2h.
        let scale = |column: usize| {
            let curving = (self.curvatures[column].max(0.0) * size).sqrt();
            let terms = terms[column].min(MOST_CANCELLATION * steepest);
            self.gradient[column].abs().max(terms).max(curving).max(1.0)
        };
        let of_variables = self.variables.iter().zip(&residuals).enumerate();
        let of_variables =
            of_variables.map(|(column, (it, &z))| (z.abs() / scale(column)).min(it.gain(z) / size));
        let of_rows = self.jacobian.iter().map(|&(row, column, value)| {
            ((y[row] * value).abs() / scale(column)).min(self.rows[row].gain(y[row]) / size)
        });
        worst(of_variables.chain(of_rows))
    }

    /// The multipliers of projecting the steepest descent on the linearised constraints.
    fn estimate_multipliers(&self) -> Option<Vec<f64>> {
        let (n, m) = (self.variables.len(), self.rows.len());
        let steepest = self.gradient.iter().fold(1.0, |most: f64, slope| most.max(slope.abs()));
        let gradient: Vec<f64> = self.gradient.iter().map(|slope| slope / steepest).collect();
        let ones: Vec<_> = (0..n).map(|index| (index, index, 1.0)).collect();
        let identity = SparseMatrix::from_triplets(n, n, &ones).ok()?;
        let jacobian = SparseMatrix::from_triplets(m, n, &self.jacobian).ok()?;
        let (lower, upper): (Vec<_>, Vec<_>) = self.variables.iter().map(Bounded::room).unzip();
        let (row_lower, row_upper): (Vec<_>, Vec<_>) = self.rows.iter().map(Bounded::room).unzip();
        let program = QuadraticProgram::new(&gradient)
            .with_hessian(&identity)
            .with_bounds(&lower, &upper)
            .with_constraints(&jacobian, &row_lower, &row_upper);
        let (mut solver, began) = (ActiveSetSolver::default(), Instant::now());
        let is_late = || began.elapsed() > MOST_TIME;
        let status = solver.solve_until(&program, &mut WorkingSet::default(), &is_late).ok()?;
        let y = solver.multipliers().iter().map(|y| y * steepest);
        (status == QpStatus::Optimal).then(|| y.collect())
    }

    /// The same measure for `½‖θ‖²`, where `θ` is what each constraint exceeds its bounds by.
    fn violation_stationarity(&self) -> f64 {
        let excess: Vec<f64> = self.rows.iter().map(|row| row.value - row.nearest()).collect();
        let size: f64 = excess.iter().map(|excess| excess * excess).sum();
        let mut columns = vec![(0.0, 0.0); self.variables.len()];
        for &(row, column, value) in self.jacobian.iter().filter(|entry| excess[entry.0] != 0.0) {
            columns[column].0 += excess[row] * value;
            columns[column].1 += value * value;
        }
        worst(self.variables.iter().zip(columns).map(|(variable, (slope, squares))| {
            (slope.abs() / (squares.max(1.0) * size).sqrt()).min(variable.gain(slope) / size)
        }))
    }
}

/// The largest of some errors; infinite if one is NaN.
fn worst(errors: impl Iterator<Item = f64>) -> f64 {
    errors.map(|error| if error.is_nan() { f64::INFINITY } else { error }).fold(0.0, f64::max)
}

#[cfg(test)]
mod tests {
    use sievopt::collection;
    use sievopt::graph::GraphProblem;

    use super::Finding::*;
    use super::*;

    fn finding(problem: &mut dyn Problem, x: &[f64], y: &[f64]) -> Finding {
        let model = problem.description();
        verify(problem, &model, (x, y), 1e-4).unwrap().finding
    }

    #[test]
    fn a_solution_is_recognised_whatever_multipliers_come_with_it() {
        let hs43 = &mut collection::find("HS43").unwrap().problem().unwrap();
        for y in [&[1.0, 0.0, 2.0][..], &[-1.0, 0.0, -2.0], &[f64::NAN; 3], &[]] {
            assert_eq!(finding(hs43, &[0.0, 1.0, 2.0, -1.0], y), Solution, "{y:?}");
            assert_eq!(finding(hs43, &[0.0, 0.99, 1.99, -1.0], y), Feasible, "{y:?}");
        }
        assert_eq!(finding(hs43, &[9.0; 4], &[]), Infeasible);
        assert_eq!(finding(hs43, &[f64::NAN; 4], &[]), Undefined);
        let model = hs43.description();
        assert!(verify(hs43, &model, (&[0.0; 3], &[]), 1e-4).is_none());
    }

    #[test]
    fn a_multiplier_needs_a_near_bound_on_its_own_side() {
        for (goal, best, worst) in [(Goal::Minimise, 1.0, 3.0), (Goal::Maximise, 3.0, 1.0)] {
            let free = Description::new([0.0]).with_goal(goal);
            let row = free.clone().with_constraints([1.0], [3.0]);
            for description in [row, free.with_bounds([1.0], [3.0])] {
                let line = &mut GraphProblem::trace(description, |x, c| {
                    c.fill(x[0]);
                    x[0]
                })
                .unwrap();
                let found = [best, 2.0, worst].map(|x| finding(line, &[x], &[1.0]));
                assert_eq!(found, [Solution, Feasible, Feasible], "{goal:?}");
            }
        }
    }

    #[test]
    fn huge_multipliers_that_cancel_excuse_nothing() {
        let description = Description::new([0.0; 2]).with_constraints([0.0; 2], [0.0; 2]);
        let twice = &mut GraphProblem::trace(description, |x, c| {
            c.fill(x[0] - x[1]);
            x[0] + x[1]
        })
        .unwrap();
        assert_eq!(finding(twice, &[0.0; 2], &[1e12, -1e12]), Feasible);
    }

    #[test]
    fn a_slope_is_weighed_against_the_curvature() {
        let steep = Description::new([0.0]);
        let steep = &mut GraphProblem::trace(steep, |x, _| 1e12 * (x[0] - 1.0).powi(2)).unwrap();
        assert_eq!(finding(steep, &[1.0 + 1e-14], &[]), Solution);
        assert_eq!(finding(steep, &[1.0 + 1e-7], &[]), Feasible);
    }

    #[test]
    fn the_least_violation_of_inconsistent_equations_is_told_from_other_points() {
        let apart = &mut GraphProblem::trace(Description::equations([0.0], 2), |x, c| {
            (c[0], c[1]) = (x[0] - 1.0, x[0] - 3.0);
            0.0.into()
        })
        .unwrap();
        assert_eq!(finding(apart, &[2.0], &[]), LocallyInfeasible);
        assert_eq!(finding(apart, &[2.1], &[]), Infeasible);
    }
}
