//! A test problem and its answer.

use std::rc::Rc;

use sievopt::graph::{Expr, GraphProblem};
use sievopt::{Description, Goal, Scalar, Status};

pub const INF: f64 = f64::INFINITY;
pub const ZERO: (f64, f64) = (0.0, 0.0);
pub const FREE: (f64, f64) = (-INF, INF);
pub const POSITIVE: (f64, f64) = (0.0, INF);

pub type Functions = dyn for<'g> Fn(&[Expr<'g>], &mut [Expr<'g>]) -> Expr<'g>;

#[derive(Clone)]
pub struct Case {
    pub name: String,
    pub description: Description,
    pub functions: Rc<Functions>,
    /// The factors on the objective and on the constraints.
    pub scales: (f64, f64),
    /// `None` is success.
    pub failure: Option<Status>,
    /// The solutions; if there are none here, any KKT point will do.
    pub points: Vec<Vec<f64>>,
    /// How near to one of them the tolerance puts a solution.
    pub accuracy: f64,
    pub multipliers: Option<Vec<f64>>,
    pub detail: &'static str,
}

impl Case {
    pub fn new(
        name: &str,
        start: &[f64],
        functions: impl for<'g> Fn(&[Expr<'g>], &mut [Expr<'g>]) -> Expr<'g> + 'static,
    ) -> Self {
        Self {
            name: name.into(),
            description: Description::new(start),
            functions: Rc::new(functions),
            scales: (1.0, 1.0),
            failure: None,
            points: Vec::new(),
            accuracy: 1e-4,
            multipliers: None,
            detail: "",
        }
    }

    /// A problem with no objective.
    pub fn system(
        name: &str,
        start: &[f64],
        functions: impl for<'g> Fn(&[Expr<'g>], &mut [Expr<'g>]) + 'static,
    ) -> Self {
        let case = Self::new(name, start, move |x, c| {
            functions(x, c);
            Expr::default()
        });
        case.goal(Goal::Feasibility)
    }

    pub fn without_objective(self) -> Self {
        let inner = self.functions.clone();
        let functions = Self::system("", &[], move |x, c| _ = inner(x, c)).functions;
        Self { functions, name: self.name + ", no objective", ..self }.goal(Goal::Feasibility)
    }

    pub fn goal(mut self, goal: Goal) -> Self {
        self.description.goal = goal;
        self
    }

    pub fn bounds(mut self, bounds: &[(f64, f64)]) -> Self {
        (self.description.lower, self.description.upper) = bounds.iter().copied().unzip();
        self
    }

    pub fn rows(mut self, bounds: &[(f64, f64)]) -> Self {
        (self.description.constraint_lower, self.description.constraint_upper) =
            bounds.iter().copied().unzip();
        self
    }

    pub fn starting_at(mut self, start: &[f64]) -> Self {
        self.name += &format!(" from {start:?}");
        self.description.start = start.into();
        self
    }

    /// Multiplies the objective by one factor, and the constraints and their bounds by another.
    pub fn scaled(mut self, objective: f64, constraints: f64) -> Self {
        self.name += &format!(" scaled by {objective:e} and {constraints:e}");
        self.scales = (objective, constraints);
        self
    }

    /// Adds a solution.
    pub fn at(mut self, point: &[f64]) -> Self {
        self.points.push(point.into());
        self
    }

    /// Forgets the solutions: any KKT point will do.
    pub fn anywhere(self) -> Self {
        Self { points: Vec::new(), multipliers: None, ..self }
    }

    pub fn within(self, accuracy: f64) -> Self {
        Self { accuracy, ..self }
    }

    pub fn multipliers(self, multipliers: &[f64]) -> Self {
        Self { multipliers: Some(multipliers.into()), ..self }
    }

    /// It must end with `status`, and a detail that contains `detail`.
    pub fn fails(self, status: Status, detail: &'static str) -> Self {
        Self { failure: Some(status), detail, ..self }
    }

    pub fn problem<T: Scalar>(&self) -> GraphProblem<T> {
        let (objective, rows) = self.scales;
        let convert = |values: &[f64], factor: f64| -> Vec<T> {
            values.iter().map(|value| T::of(value * factor)).collect()
        };
        let given = &self.description;
        let mut description = Description::new(convert(&given.start, 1.0))
            .with_goal(given.goal)
            .with_bounds(convert(&given.lower, 1.0), convert(&given.upper, 1.0))
            .with_constraints(
                convert(&given.constraint_lower, rows),
                convert(&given.constraint_upper, rows),
            );
        description.start_multipliers = given.start_multipliers.as_ref().map(|y| convert(y, 1.0));
        let problem = GraphProblem::trace(description, |x, c| {
            let value = (self.functions)(x, c);
            c.iter_mut().for_each(|c| *c *= rows);
            value * objective
        });
        problem.unwrap()
    }
}
