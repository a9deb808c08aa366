//! The problem as its author states it.

use serde::{Deserialize, Serialize};

use crate::black_box::Simulation;
use crate::{EvaluationError, Scalar, Solution};

/// Minimise `f(x)` subject to `xl <= x <= xu` and `cl <= c(x) <= cu`.
///
/// Every `x` that a solver passes lies within the bounds on the variables. Derivatives are usually
/// asked for at the point of the latest [`values`](Self::values), so work can be shared through
/// `self`, but an implementation must compare `x` before it relies on that. Output buffers arrive
/// filled with zeros.
pub trait Problem<T: Scalar = f64> {
    /// The start, the bounds and the structure of the derivatives. It must not change during a solve.
    fn description(&self) -> Description<T>;

    /// Writes `c(x)` and returns `f(x)`; a problem with no objective returns zero.
    fn values(&mut self, x: &[T], constraints: &mut [T]) -> Result<T, EvaluationError>;

    /// Writes the gradient of `f`, and the Jacobian of `c` in the order of its [`Sparsity`]. A problem
    /// [without derivatives](Description::without_derivatives) need not implement it.
    fn gradients(
        &mut self,
        x: &[T],
        gradient: &mut [T],
        jacobian: &mut [T],
    ) -> Result<(), EvaluationError> {
        let _ = (x, gradient, jacobian);
        Err(EvaluationError::fatal(
            "`gradients` is not implemented, and the description does not say `without_derivatives`",
        ))
    }

    /// Gives each of several independent points its values, at the same time if it can. It is called
    /// only if the description says [`in_parallel`](Description::in_parallel). After a fatal error it
    /// may leave the rest.
    fn simulate(&mut self, batch: &mut [Simulation<T>]) {
        for Simulation { x, constraints, objective } in batch {
            if objective.insert(self.values(x, constraints)).as_ref().is_err_and(|it| it.is_fatal())
            {
                break;
            }
        }
    }

    /// Writes one triangle of the Hessian, if [`SecondDerivatives::Matrix`] is declared.
    fn hessian(&mut self, at: &Lagrangian<T>, values: &mut [T]) -> Result<(), EvaluationError> {
        let _ = (at, values);
        Err(EvaluationError::new("a Hessian is declared, but `hessian` is not implemented"))
    }

    /// Writes the Hessian times `vector`, if [`SecondDerivatives::Products`] is declared.
    fn hessian_product(
        &mut self,
        at: &Lagrangian<T>,
        vector: &[T],
        product: &mut [T],
    ) -> Result<(), EvaluationError> {
        let _ = (at, vector, product);
        Err(EvaluationError::new("products are declared, but `hessian_product` is not implemented"))
    }

    /// Writes `J(x) vector`, if the problem is [matrix-free](Description::with_jacobian_products).
    fn jacobian_product(
        &mut self,
        x: &[T],
        vector: &[T],
        product: &mut [T],
    ) -> Result<(), EvaluationError> {
        let _ = (x, vector, product);
        Err(EvaluationError::new(
            "products are declared, but `jacobian_product` is not implemented",
        ))
    }

    /// Writes `J(x)ᵀ vector`, if the problem is [matrix-free](Description::with_jacobian_products).
    fn transposed_jacobian_product(
        &mut self,
        x: &[T],
        vector: &[T],
        product: &mut [T],
    ) -> Result<(), EvaluationError> {
        let _ = (x, vector, product);
        Err(EvaluationError::new(
            "products are declared, but `transposed_jacobian_product` is not implemented",
        ))
    }

    /// Writes an approximation to `(J(x) diag(weights) J(x)ᵀ)⁻¹ vector`, if a
    /// [preconditioner](Description::with_preconditioner) is declared. It must be linear, symmetric
    /// and positive definite in `vector`; a constant factor does not matter.
    ///
    /// A variable's weight is zero if it is fixed or held on a bound. The other weights are equal
    /// unless the variables are scaled, so a preconditioner may well ignore them.
    fn precondition(
        &mut self,
        x: &[T],
        weights: &[T],
        vector: &[T],
        result: &mut [T],
    ) -> Result<(), EvaluationError> {
        let _ = (x, weights, vector, result);
        Err(EvaluationError::new(
            "a preconditioner is declared, but `precondition` is not implemented",
        ))
    }

    /// How many points the functions have been evaluated at for the sake of derivatives, as by
    /// finite differences. Solvers add the growth of this number to their count of evaluations.
    fn hidden_evaluations(&self) -> u64 {
        0
    }

    /// Says why the derivatives at an optimal solution cannot be trusted to `tolerance`, if they
    /// cannot; the status then becomes a stall. Asked only of a problem with hidden evaluations.
    #[doc(alias = "derivative_error")]
    fn doubt(&mut self, solution: &Solution<T>, tolerance: T) -> Option<String> {
        let _ = (solution, tolerance);
        None
    }

    /// An equivalent problem with fewer kinks or a sparser Hessian, which a method that suits it solves
    /// instead. Its variables and constraints begin with this problem's, and only those are reported.
    /// It may have a smooth form of its own.
    fn smooth_form(&mut self) -> Option<&mut dyn Problem<T>> {
        None
    }

    /// Whether [`hessian_product`](Self::hessian_product) works beside the declared matrix, and would
    /// give a quicker step than forming and factorising that. A method may then take the products.
    fn are_products_cheaper(&self) -> bool {
        false
    }

    /// If the objective is a sum of squares and there are only bounds, the fit with the same
    /// minimisers. A method for fits solves that instead.
    fn least_squares_form(&mut self) -> Option<LeastSquaresForm<'_, T>> {
        None
    }

    /// Names a function, such as `abs`, that has a kink or a jump between two nearby points. Asked
    /// when a method makes no progress.
    fn kink_between(&mut self, first: &[T], second: &[T]) -> Option<String> {
        let _ = (first, second);
        None
    }
}

/// An objective to minimise that is `constant + ½‖r(x)‖²`, or `constant + ‖r(x)‖`.
#[non_exhaustive]
pub struct LeastSquaresForm<'a, T = f64> {
    /// A problem with the same variables and bounds, whose goal is the least squares of `r`.
    pub fit: &'a mut dyn Problem<T>,
    /// The stated goal. If that is to maximise, the stated objective is the negative.
    pub goal: Goal,
    /// The constant.
    pub constant: T,
    /// Whether it is the norm.
    pub is_norm: bool,
}

impl<'a, T: Scalar> LeastSquaresForm<'a, T> {
    /// The form of the objective `½‖r(x)‖²`.
    pub fn new(fit: &'a mut dyn Problem<T>) -> Self {
        Self { fit, goal: Goal::Minimise, constant: T::zero(), is_norm: false }
    }
}

/// The function `objective_weight * f + Σ constraint_weights[i] * c[i]`, at the point `x`.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Lagrangian<'a, T = f64> {
    /// The point.
    pub x: &'a [T],
    /// The factor on the objective.
    pub objective_weight: T,
    /// The factor on each constraint.
    pub constraint_weights: &'a [T],
}

impl<'a, T> Lagrangian<'a, T> {
    /// The weighted sum at `x`.
    pub fn new(x: &'a [T], objective_weight: T, constraint_weights: &'a [T]) -> Self {
        Self { x, objective_weight, constraint_weights }
    }
}

/// What counts as a solution.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Goal {
    /// A feasible point that minimises `f` locally.
    #[default]
    Minimise,
    /// A feasible point that maximises `f` locally.
    Maximise,
    /// Any feasible point; `f` is constant.
    Feasibility,
    /// A local minimiser, within the bounds, of half the squared violation of the constraints.
    LeastSquares,
}

impl Goal {
    pub(crate) fn has_objective(self) -> bool {
        matches!(self, Self::Minimise | Self::Maximise)
    }
}

/// Which entries of a matrix can be nonzero, and the order in which their values are written.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Sparsity {
    /// All of them, row by row. For a Hessian, the lower triangle: (0,0), (1,0), (1,1), (2,0), …
    #[default]
    Dense,
    /// These `(row, column)` pairs. Repeats are summed. In a Hessian, `(i, j)` and `(j, i)` are the
    /// same entry.
    Entries(Vec<(usize, usize)>),
}

/// Where a problem's first derivatives come from.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum FirstDerivatives {
    /// From [`Problem::gradients`].
    #[default]
    Given,
    /// [`Problem::gradients`] takes finite differences of every function. A run may ignore it, and treat
    /// the problem as a [black box](crate::black_box); with a budget or a stated noise, it always does.
    Differenced,
    /// It has none: it is a [black box](crate::black_box), whose values are taken to be costly.
    None,
}

/// The form in which a problem gives second derivatives.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum SecondDerivatives {
    /// It gives none: use a quasi-Newton or Gauss-Newton model.
    #[default]
    None,
    /// Through [`Problem::hessian`].
    Matrix(Sparsity),
    /// Through [`Problem::hessian_product`].
    Products,
}

/// Everything about a [`Problem`] that needs no evaluation.
///
/// A bound that is infinite, or at least 1e19 in size, is absent. Bounds that cross by rounding
/// alone are equal.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Description<T = f64> {
    /// What counts as a solution.
    pub goal: Goal,
    /// The starting point; it is moved inside the bounds.
    pub start: Vec<T>,
    /// Estimates of the constraints' multipliers, with `∇f = Jᵀy + z`. They make the start warm.
    pub start_multipliers: Option<Vec<T>>,
    /// Estimates of `z`, for a warm start. Those beyond its end follow from the point and `y`.
    pub start_bound_multipliers: Vec<T>,
    /// `xl`.
    pub lower: Vec<T>,
    /// `xu`.
    pub upper: Vec<T>,
    /// `cl`.
    pub constraint_lower: Vec<T>,
    /// `cu`.
    pub constraint_upper: Vec<T>,
    /// Where the gradient and the Jacobian come from.
    pub first_derivatives: FirstDerivatives,
    /// [`Problem::simulate`] runs several points of a black box at the same time.
    pub is_parallel: bool,
    /// The structure of the Jacobian.
    pub jacobian: Sparsity,
    /// The Jacobian is known only by its products, and `jacobian` is not read.
    pub has_jacobian_products: bool,
    /// [`Problem::precondition`] is implemented.
    pub has_preconditioner: bool,
    /// The form and structure of the Hessian.
    pub second_derivatives: SecondDerivatives,
    /// The objective's name in messages.
    pub objective_name: Option<String>,
    /// The variables' names in messages; those beyond its end are called `x[i]`.
    pub variable_names: Vec<String>,
    /// The constraints' names in messages; those beyond its end are called `c[i]`.
    pub constraint_names: Vec<String>,
    /// A positive factor that brings the objective near one, in place of the automatic choice.
    pub objective_factor: Option<T>,
    /// The same for each variable: 1e-5 suits a pressure in pascals. The list may be short.
    pub variable_factors: Vec<Option<T>>,
    /// The same for each constraint. Only a method that minimises the objective uses these.
    pub constraint_factors: Vec<Option<T>>,
}

impl<T: Scalar> Description<T> {
    /// Unconstrained minimisation from `start`, with no second derivatives.
    pub fn new(start: impl Into<Vec<T>>) -> Self {
        let start = start.into();
        Self {
            goal: Goal::Minimise,
            lower: vec![T::neg_infinity(); start.len()],
            upper: vec![T::infinity(); start.len()],
            start,
            start_multipliers: None,
            start_bound_multipliers: Vec::new(),
            constraint_lower: Vec::new(),
            constraint_upper: Vec::new(),
            first_derivatives: FirstDerivatives::Given,
            is_parallel: false,
            jacobian: Sparsity::Dense,
            has_jacobian_products: false,
            has_preconditioner: false,
            second_derivatives: SecondDerivatives::None,
            objective_name: None,
            variable_names: Vec::new(),
            constraint_names: Vec::new(),
            objective_factor: None,
            variable_factors: Vec::new(),
            constraint_factors: Vec::new(),
        }
    }

    /// The system `c(x) = 0` of `count` equations.
    pub fn equations(start: impl Into<Vec<T>>, count: usize) -> Self {
        let zeros = vec![T::zero(); count];
        Self { goal: Goal::Feasibility, ..Self::new(start).with_constraints(zeros.clone(), zeros) }
    }

    /// Minimisation of `½‖c(x)‖²` over `count` residuals.
    pub fn least_squares(start: impl Into<Vec<T>>, count: usize) -> Self {
        Self { goal: Goal::LeastSquares, ..Self::equations(start, count) }
    }

    /// Sets the goal.
    #[must_use]
    pub fn with_goal(self, goal: Goal) -> Self {
        Self { goal, ..self }
    }

    /// Sets the bounds on the variables.
    #[must_use]
    pub fn with_bounds(self, lower: impl Into<Vec<T>>, upper: impl Into<Vec<T>>) -> Self {
        Self { lower: lower.into(), upper: upper.into(), ..self }
    }

    /// Sets the bounds on the constraints, and so their number.
    #[must_use]
    pub fn with_constraints(self, lower: impl Into<Vec<T>>, upper: impl Into<Vec<T>>) -> Self {
        Self { constraint_lower: lower.into(), constraint_upper: upper.into(), ..self }
    }

    /// Makes the problem a [black box](crate::black_box), which gives only [`Problem::values`].
    #[must_use]
    #[doc(alias = "derivative-free")]
    pub fn without_derivatives(self) -> Self {
        Self { first_derivatives: FirstDerivatives::None, ..self }
    }

    /// Declares that [`Problem::simulate`] runs its points at the same time.
    #[must_use]
    pub fn in_parallel(self) -> Self {
        Self { is_parallel: true, ..self }
    }

    /// Sets the structure of the Jacobian.
    #[must_use]
    pub fn with_jacobian(self, jacobian: Sparsity) -> Self {
        Self { jacobian, ..self }
    }

    /// Makes the problem matrix-free: it gives [`Problem::jacobian_product`] and
    /// [`Problem::transposed_jacobian_product`], and [`Problem::gradients`] writes no Jacobian.
    #[must_use]
    #[doc(alias = "matrix-free")]
    pub fn with_jacobian_products(self) -> Self {
        Self { has_jacobian_products: true, jacobian: Sparsity::Entries(Vec::new()), ..self }
    }

    /// Declares [`Problem::precondition`].
    #[must_use]
    pub fn with_preconditioner(self) -> Self {
        Self { has_preconditioner: true, ..self }
    }

    /// Declares second derivatives.
    #[must_use]
    pub fn with_second_derivatives(self, second_derivatives: SecondDerivatives) -> Self {
        Self { second_derivatives, ..self }
    }

    /// The typical magnitude of variable `index`, if it has a scaling factor.
    pub fn typical_magnitude(&self, index: usize) -> Option<T> {
        self.variable_factors.get(index)?.map(T::recip)
    }

    /// The name of variable `index`.
    pub fn variable_name(&self, index: usize) -> String {
        self.variable_names.get(index).cloned().unwrap_or_else(|| format!("x[{index}]"))
    }

    /// The name of constraint `index`.
    pub fn constraint_name(&self, index: usize) -> String {
        self.constraint_names.get(index).cloned().unwrap_or_else(|| format!("c[{index}]"))
    }
}
