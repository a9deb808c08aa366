//! The reader's problem.

use serde::Deserialize;
use sievopt::graph::{GraphProblem, apply};
use sievopt::{Description, EvaluationError, Lagrangian, Problem, Program};

use crate::formula::{Formula, Relation};

/// More curves than this cannot be told apart in one picture.
const MOST_CONSTRAINTS: usize = 8;
/// Beyond this, a picture's coordinates would lose too many digits.
const FARTHEST_START: f64 = 1e6;

/// A problem as it was typed.
#[derive(Deserialize)]
pub struct Statement {
    pub objective: String,
    /// One on each line.
    pub constraints: String,
    pub start: [f64; 2],
}

/// A problem that has been read.
pub struct Functions {
    pub objective: Formula,
    /// Each is compared with zero.
    pub constraints: Vec<(Formula, Relation)>,
    pub start: [f64; 2],
}

impl Statement {
    pub fn parse(&self) -> Result<Functions, String> {
        let objective =
            Formula::parse(&self.objective).map_err(|why| format!("In the objective, {why}."))?;
        let mut constraints = Vec::new();
        for (number, line) in (1..).zip(self.constraints.lines()) {
            if line.trim().is_empty() {
                continue;
            }
            if constraints.len() == MOST_CONSTRAINTS {
                return Err(format!("There can be at most {MOST_CONSTRAINTS} constraints."));
            }
            let constraint = Formula::parse_constraint(line)
                .map_err(|why| format!("In line {number} of the constraints, {why}."))?;
            constraints.push(constraint);
        }
        if !self.start.iter().all(|x| x.abs() <= FARTHEST_START) {
            return Err(format!("The start must lie within {FARTHEST_START} of zero."));
        }
        Ok(Functions { objective, constraints, start: self.start })
    }
}

impl Functions {
    /// The objective, and then each constraint.
    pub fn formulas(&self) -> impl Iterator<Item = &Formula> {
        std::iter::once(&self.objective).chain(self.constraints.iter().map(|it| &it.0))
    }

    /// Traces the formulas, which gives them exact derivatives.
    pub fn trace(&self) -> Result<GraphProblem, sievopt::Error> {
        let mut program = Program::new(self.start).variable_names(["x0", "x1"]);
        program = program.minimise(|x| apply(|x| self.objective.at(x), x));
        for (number, (formula, relation)) in (1..).zip(&self.constraints) {
            let range = match relation {
                Relation::Equal => 0.0..=0.0,
                Relation::AtMost => f64::NEG_INFINITY..=0.0,
                Relation::AtLeast => 0.0..=f64::INFINITY,
            };
            program = program.constraint(range, |x| apply(|x| formula.at(x), x));
            program = program.named(&format!("constraint {number}"));
        }
        program.build()
    }
}

/// A problem that notes where it was undefined, since no acceptance test is shown such a trial.
pub struct Watched {
    pub problem: GraphProblem,
    pub undefined: Vec<[f64; 2]>,
}

impl Problem for Watched {
    fn description(&self) -> Description {
        self.problem.description()
    }

    fn values(&mut self, x: &[f64], constraints: &mut [f64]) -> Result<f64, EvaluationError> {
        let result = self.problem.values(x, constraints);
        let is_defined = result.as_ref().is_ok_and(|objective| objective.is_finite())
            && constraints.iter().all(|value| value.is_finite());
        self.undefined.extend((!is_defined).then(|| [x[0], x[1]]));
        result
    }

    fn gradients(
        &mut self,
        x: &[f64],
        gradient: &mut [f64],
        jacobian: &mut [f64],
    ) -> Result<(), EvaluationError> {
        self.problem.gradients(x, gradient, jacobian)
    }

    fn hessian(&mut self, at: &Lagrangian, values: &mut [f64]) -> Result<(), EvaluationError> {
        self.problem.hessian(at, values)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn statement(constraints: &str, start: [f64; 2]) -> Statement {
        Statement { objective: "x0^2 + x1^2".into(), constraints: constraints.into(), start }
    }

    #[test]
    fn each_relation_bounds_its_own_side() {
        for (constraints, x) in
            [("x0 >= 1\n\nx1 <= 2", [1.0, 0.0]), ("x0 <= -1\nx1 = 2\n", [-1.0, 2.0])]
        {
            let mut problem = statement(constraints, [3.0, 3.0]).parse().unwrap().trace().unwrap();
            let found = sievopt::solve(&mut problem).unwrap().x;
            assert!((found[0] - x[0]).hypot(found[1] - x[1]) < 1e-5, "{found:?}");
        }
    }

    #[test]
    fn a_mistake_says_where_it_is() {
        let error = |constraints: &str, start| statement(constraints, start).parse().err().unwrap();
        assert!(error("x0 = 1\n\nx1", [0.0; 2]).starts_with("In line 3 of the constraints"));
        assert!(error(&"x0 = 1\n".repeat(9), [0.0; 2]).contains("at most 8 constraints"));
        assert!(error("", [0.0, 1e7]).starts_with("The start must"));
    }
}
