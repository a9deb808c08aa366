//! What a solve returns.

use std::fmt;

use serde::{Deserialize, Serialize};

use crate::black_box::Estimates;

/// How a solve ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Status {
    /// The violation and the KKT residual are within the tolerance, and a search has found nothing
    /// lower. [`Solution::detail`] says what could not be checked, which variables are flat, and
    /// whether rounding in `x` explains a larger residual.
    Optimal,
    /// The problem has no objective, and the violation is within the tolerance.
    Feasible,
    /// No feasible point was seen, and this one minimises the violation. [`Solution::detail`] names
    /// constraints that conflict.
    LocallyInfeasible,
    /// The objective improves without limit along feasible points.
    Unbounded,
    /// The iterations ran out.
    IterationLimit,
    /// The time ran out.
    TimeLimit,
    /// The algorithm makes no more progress, and the tolerance is not met.
    Stalled,
    /// A function or a derivative is undefined where the algorithm cannot step around it.
    EvaluationError,
    /// A callback, a flag or an executor stopped the solve.
    Interrupted,
    /// Nothing is lower than this feasible point, but its KKT residual is only within the
    /// [acceptable tolerance](crate::Options::with_acceptable_tolerance), or its variables still
    /// creep. It is not a success, but is usually as good as one.
    Acceptable,
    /// The [budget of evaluations](crate::Options::with_max_evaluations) ran out.
    EvaluationLimit,
    /// The problem is a noisy [black box](crate::black_box). The point is feasible to within the noise,
    /// and a search has found nothing that is lower by more than the noise. The tolerance cannot be
    /// checked, so it is not a success. [`Solution::detail`] gives the level of the noise.
    WithinNoise,
}

impl Status {
    /// Whether the returned point solves the problem.
    pub fn is_success(self) -> bool {
        matches!(self, Self::Optimal | Self::Feasible)
    }

    pub(crate) fn is_limit(self) -> bool {
        matches!(
            self,
            Self::IterationLimit | Self::EvaluationLimit | Self::TimeLimit | Self::Interrupted
        )
    }
}

impl fmt::Display for Status {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(match self {
            Self::Optimal => "optimal",
            Self::Feasible => "feasible",
            Self::LocallyInfeasible => "locally infeasible",
            Self::Unbounded => "unbounded",
            Self::IterationLimit => "iteration limit",
            Self::TimeLimit => "time limit",
            Self::Stalled => "stalled",
            Self::EvaluationError => "evaluation error",
            Self::Interrupted => "interrupted",
            Self::Acceptable => "acceptable",
            Self::EvaluationLimit => "evaluation limit",
            Self::WithinNoise => "within noise",
        })
    }
}

/// Why a component cannot go on. No component can claim success: only residuals do.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Halt {
    /// There is no useful step from here; the loop turns to its restoration phase.
    NoStep,
    /// The violation cannot be reduced further.
    LocallyInfeasible,
    /// No more progress is possible.
    Stalled,
    /// The iterations ran out.
    IterationLimit,
    /// The time ran out.
    TimeLimit,
    /// The solve was interrupted.
    Interrupted,
    /// The problem failed to give second derivatives, or has had a fatal error.
    EvaluationError,
    /// The evaluations ran out.
    EvaluationLimit,
}

impl From<Halt> for Status {
    fn from(halt: Halt) -> Self {
        match halt {
            Halt::NoStep | Halt::Stalled => Self::Stalled,
            Halt::LocallyInfeasible => Self::LocallyInfeasible,
            Halt::IterationLimit => Self::IterationLimit,
            Halt::EvaluationLimit => Self::EvaluationLimit,
            Halt::TimeLimit => Self::TimeLimit,
            Halt::Interrupted => Self::Interrupted,
            Halt::EvaluationError => Self::EvaluationError,
        }
    }
}

/// The work of a solve, restoration and fallbacks included.
///
/// A resumed run repeats linear algebra that a checkpoint does not hold. So that it still equals an
/// uninterrupted one, `==` and `Debug` leave out the counts of that work: `factorisations`,
/// `inner_iterations`, `jacobian_products` and `preconditionings`.
#[derive(Clone, Copy, Default, Eq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Counts {
    /// Steps computed, whether or not they were taken.
    pub iterations: u64,
    /// Points at which `f` and `c` were evaluated.
    pub evaluations: u64,
    /// Points at which the gradient and the Jacobian were evaluated.
    pub gradients: u64,
    /// Hessians evaluated.
    pub hessians: u64,
    /// Products with the Hessian that the problem gave.
    pub hessian_products: u64,
    /// Matrices factorised, in steps and in the test of success.
    pub factorisations: u64,
    /// Iterations on subproblems: Krylov steps, active-set pivots, and those of a nested method.
    pub inner_iterations: u64,
    /// The most entries that the main iteration's filter held.
    pub largest_filter: u64,
    /// Products with the Jacobian or its transpose that a matrix-free problem gave.
    #[serde(skip_serializing_if = "is_zero")]
    pub jacobian_products: u64,
    /// Applications of the problem's preconditioner.
    #[serde(skip_serializing_if = "is_zero")]
    pub preconditionings: u64,
}

fn is_zero(count: &u64) -> bool {
    *count == 0
}

impl PartialEq for Counts {
    fn eq(&self, other: &Self) -> bool {
        self.of_path() == other.of_path()
    }
}

impl fmt::Debug for Counts {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = formatter.debug_struct("Counts");
        for (name, count) in self.of_path() {
            fields.field(name, &count);
        }
        fields.finish_non_exhaustive()
    }
}

impl Counts {
    /// The counts that depend on the iterates alone.
    fn of_path(&self) -> [(&'static str, u64); 6] {
        [
            ("iterations", self.iterations),
            ("evaluations", self.evaluations),
            ("gradients", self.gradients),
            ("hessians", self.hessians),
            ("hessian_products", self.hessian_products),
            ("largest_filter", self.largest_filter),
        ]
    }

    pub(crate) fn add(&mut self, other: Self) {
        self.iterations += other.iterations;
        self.evaluations += other.evaluations;
        self.gradients += other.gradients;
        self.hessians += other.hessians;
        self.jacobian_products += other.jacobian_products;
        self.preconditionings += other.preconditionings;
        self.hessian_products += other.hessian_products;
        self.factorisations += other.factorisations;
        self.inner_iterations += other.inner_iterations;
        self.largest_filter = self.largest_filter.max(other.largest_filter);
    }
}

/// The best point of a solve, in the problem's own variables and units.
///
/// Multipliers have AMPL's sign, `∇f = Jᵀy + z`, whether `f` is minimised or maximised: each is
/// the rate at which the optimal value changes with its bound.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Solution<T = f64> {
    /// How the solve ended.
    pub status: Status,
    /// The variables.
    pub x: Vec<T>,
    /// `f(x)`; for least squares, half the sum of the squared residuals.
    pub objective: T,
    /// `c(x)`.
    pub constraints: Vec<T>,
    /// `y`, one for each constraint.
    pub multipliers: Vec<T>,
    /// `z`, one for each variable.
    pub bound_multipliers: Vec<T>,
    /// The largest violation of a constraint; zero for least squares.
    pub violation: T,
    /// The largest relative error in stationarity and complementarity.
    pub kkt_residual: T,
    /// The work done.
    pub counts: Counts,
    /// The algorithms that ran, in order.
    pub algorithms: Vec<String>,
    /// What the status alone does not say: the violated constraints, the function that failed, or
    /// how errors in the derivatives or rounding bear on the result.
    pub detail: Option<String>,
    /// Whether the method met its own [stopping rule](crate::StoppingRule), if it has one.
    pub meets_stopping_rule: Option<bool>,
    /// For a [black box](crate::black_box), its derivatives and its noise at the point.
    pub estimates: Option<Estimates<T>>,
}

impl<T: Default> Solution<T> {
    pub(crate) fn blank() -> Self {
        Self {
            status: Status::Interrupted,
            x: Vec::new(),
            objective: T::default(),
            constraints: Vec::new(),
            multipliers: Vec::new(),
            bound_multipliers: Vec::new(),
            violation: T::default(),
            kkt_residual: T::default(),
            counts: Counts::default(),
            algorithms: Vec::new(),
            detail: None,
            meets_stopping_rule: None,
            estimates: None,
        }
    }
}

impl<T: fmt::LowerExp> fmt::Display for Solution<T> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { status, objective, violation, kkt_residual, counts, .. } = self;
        write!(
            formatter,
            "{status}: objective {objective:.9e}, violation {violation:.1e}, \
             KKT residual {kkt_residual:.1e}; {} iterations, {} evaluations",
            counts.iterations, counts.evaluations
        )?;
        self.detail.iter().try_for_each(|detail| write!(formatter, "; {detail}"))
    }
}
