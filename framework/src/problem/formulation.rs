//! The problem as components see it.

use std::iter::zip;
use std::mem::take;
use std::sync::Arc;

use super::layout::{Declaration, FixedEntry, Layout};
use super::scaling::Scaling;
use crate::vector::{clamp, irregular};
use crate::{
    Backend, Description, Error, FirstDerivatives, Goal, Options, Pattern, Scalar,
    SecondDerivatives,
};

/// A bound of this size is absent, as in AMPL and Ipopt.
pub(crate) const INFINITE_BOUND: f64 = 1e19;
/// Bounds that cross by no more than this many units in the last place are equal.
const CROSSING: f64 = 64.0;

/// A checked minimisation problem, with its fixed variables removed, and the other variables and its
/// functions scaled.
#[derive(Debug)]
pub struct Formulation<T = f64> {
    /// The user's description, less its sparsity.
    pub(crate) description: Description<T>,
    /// The user's index of each free variable.
    pub(crate) free: Vec<usize>,
    pub(crate) fixed: Vec<usize>,
    pub(crate) fixed_entries: Vec<FixedEntry>,
    pub(crate) jacobian: Layout,
    pub(crate) hessian: Option<Layout>,
    pub(crate) scaling: Scaling<T>,
    /// The run has yet to copy the scaling into what it saves.
    pub(crate) has_new_scaling: bool,
    lower: Vec<T>,
    upper: Vec<T>,
    constraint_lower: Vec<T>,
    constraint_upper: Vec<T>,
    /// The size of each scaled variable.
    sizes: Vec<T>,
    pub(crate) has_scaled_variables: bool,
    has_products: bool,
    is_black_box: bool,
    max_evaluations: Option<u64>,
    tolerance: T,
    /// The absolute tolerance on violations, as a fraction of the tolerance.
    pub(crate) violation_share: T,
    pub(crate) is_warm: bool,
    linear_solver: Option<Backend>,
    pub(crate) dominant_entries: Vec<(u32, u32)>,
    /// For a [`LeastSquaresForm`](crate::LeastSquaresForm), its constant and whether it is a norm.
    pub(crate) fit_objective: Option<(T, bool)>,
}

impl<T: Scalar> Formulation<T> {
    /// Checks and reduces a description.
    pub fn new(description: Description<T>, options: &Options) -> Result<Self, Error> {
        Self::of_form(description, options, false)
    }

    /// The same. If it `hides_derivatives`, the problem is a black box whatever it gives.
    pub(crate) fn of_form(
        mut description: Description<T>,
        options: &Options,
        hides_derivatives: bool,
    ) -> Result<Self, Error> {
        options.validate()?;
        let is_black_box =
            hides_derivatives || description.first_derivatives == FirstDerivatives::None;
        if is_black_box && take(&mut description.has_jacobian_products) {
            description.jacobian = crate::Sparsity::Dense;
        }
        if options.noise.is_some() && !is_black_box {
            return Err(Error::Unsuited(
                "noise is stated, but the problem is not a black box".into(),
            ));
        }
        normalise(&mut description)?;
        let (variables, constraints) =
            (description.start.len(), description.constraint_lower.len());
        let (free, fixed): (Vec<_>, Vec<_>) =
            (0..variables).partition(|&index| description.lower[index] < description.upper[index]);
        if description.has_jacobian_products {
            description.jacobian = crate::Sparsity::Entries(Vec::new());
        }
        let (sparsity, size) = (take(&mut description.jacobian), (constraints, variables));
        let (jacobian, fixed_entries) =
            Declaration { item: "the Jacobian", sparsity, size, is_triangle: false }
                .lay_out(&free)?;
        if !options.second_derivatives || is_black_box {
            description.second_derivatives = SecondDerivatives::None;
        }
        let has_products = description.second_derivatives == SecondDerivatives::Products;
        let mut hessian = None;
        if let SecondDerivatives::Matrix(sparsity) = take(&mut description.second_derivatives) {
            let size = (variables, variables);
            hessian = Some(
                Declaration { item: "the Hessian", sparsity, size, is_triangle: true }
                    .lay_out(&free)?
                    .0,
            );
        }
        Ok(Self {
            lower: free.iter().map(|&index| description.lower[index]).collect(),
            upper: free.iter().map(|&index| description.upper[index]).collect(),
            constraint_lower: description.constraint_lower.clone(),
            constraint_upper: description.constraint_upper.clone(),
            scaling: Scaling::none(description.goal, free.len(), constraints),
            has_new_scaling: true,
            sizes: vec![T::one(); free.len()],
            has_scaled_variables: false,
            tolerance: options.tolerance(),
            violation_share: options
                .violation_tolerance
                .map_or(T::one(), |most| (T::of(most) / options.tolerance()).min(T::one())),
            linear_solver: options.linear_solver,
            dominant_entries: Vec::new(),
            fit_objective: None,
            is_warm: options.warm_start.unwrap_or(description.start_multipliers.is_some()),
            description,
            free,
            fixed,
            fixed_entries,
            jacobian,
            hessian,
            has_products,
            is_black_box,
            max_evaluations: options.max_evaluations,
        })
    }

    /// What counts as a solution. A maximised objective has been negated.
    pub fn goal(&self) -> Goal {
        self.description.goal
    }

    /// The number of free variables.
    pub fn variables(&self) -> usize {
        self.free.len()
    }

    /// The number of constraints.
    pub fn constraints(&self) -> usize {
        self.constraint_lower.len()
    }

    /// The lower and upper bounds on the scaled free variables.
    pub fn bounds(&self) -> (&[T], &[T]) {
        (&self.lower, &self.upper)
    }

    /// Writes the problem's start, in the scaled free variables.
    pub fn write_start(&self, x: &mut [T]) {
        self.gather(&self.description.start, x);
    }

    /// The lower and upper bounds on the scaled constraints.
    pub fn constraint_bounds(&self) -> (&[T], &[T]) {
        (&self.constraint_lower, &self.constraint_upper)
    }

    /// Whether constraint `row` is an equality.
    pub fn is_equality(&self, row: usize) -> bool {
        self.constraint_lower[row] == self.constraint_upper[row]
    }

    /// Whether any constraint is not an equality.
    pub fn has_inequalities(&self) -> bool {
        self.constraint_lower != self.constraint_upper
    }

    /// Whether any free variable has a bound.
    pub fn has_bounds(&self) -> bool {
        self.lower.iter().chain(&self.upper).any(|bound| bound.is_finite())
    }

    /// The pattern of the Jacobian.
    pub fn jacobian_pattern(&self) -> &Arc<Pattern> {
        &self.jacobian.pattern
    }

    /// Whether there are constraints, and their Jacobian is known only by its
    /// [products](crate::Evaluator::jacobian_product). Its pattern is then empty.
    pub fn is_matrix_free(&self) -> bool {
        self.description.has_jacobian_products && self.constraints() > 0
    }

    /// Whether only the problem's values are used: see [`black_box`](crate::black_box).
    pub fn is_black_box(&self) -> bool {
        self.is_black_box
    }

    /// What the problem says of its first derivatives.
    pub fn first_derivatives(&self) -> FirstDerivatives {
        self.description.first_derivatives
    }

    /// The solve's budget of evaluations, if it has one.
    pub fn max_evaluations(&self) -> Option<u64> {
        self.max_evaluations
    }

    /// Whether the problem has a [preconditioner](crate::Evaluator::precondition) of its own.
    pub fn has_preconditioner(&self) -> bool {
        self.description.has_preconditioner
    }

    /// The pattern of the Hessian's lower triangle, if the problem gives it as a matrix.
    pub fn hessian_pattern(&self) -> Option<&Arc<Pattern>> {
        self.hessian.as_ref().map(|layout| &layout.pattern)
    }

    /// Whether the problem gives its Hessian, as a matrix or by products.
    pub fn has_second_derivatives(&self) -> bool {
        self.has_products || self.hessian.is_some()
    }

    /// The relative tolerance of the solve.
    pub fn tolerance(&self) -> T {
        self.tolerance
    }

    /// The linear solver that was chosen for the solve; `None` is sievopt's own.
    pub fn linear_solver(&self) -> Option<Backend> {
        self.linear_solver
    }

    /// The [dominant entries](crate::Point::dominant_entries) of the Jacobian at the run's start.
    pub fn dominant_entries(&self) -> &[(u32, u32)] {
        &self.dominant_entries
    }

    /// Whether the start is believed to be near a solution.
    pub fn is_warm(&self) -> bool {
        self.is_warm
    }

    /// At a warm start, the scaled multiplier of the bounds on a free variable, if it is given:
    /// positive for the lower bound, and negative for the upper.
    pub fn start_bound_multiplier(&self, index: usize) -> Option<T> {
        let carried = self.description.start_bound_multipliers.get(*self.free.get(index)?)?;
        let scaled = *carried * self.scaling.objective * self.scaling.variables[index];
        (self.is_warm && scaled.is_finite()).then_some(scaled)
    }

    /// The typical value of the objective: the size below which a method should judge the scaled objective and its gradient absolutely.
    /// It shrinks if the run finds that a point which met the tolerance can still be improved.
    #[doc(alias = "typical_value")]
    pub fn objective_unit(&self) -> T {
        self.typical_objective() * self.polishing_factor()
    }

    pub(crate) fn polishing_factor(&self) -> T {
        self.tolerance.sqrt().powi(self.scaling.polishings)
    }

    /// The size below which the test of success judges them so.
    pub(crate) fn typical_objective(&self) -> T {
        self.scaling.objective_unit * self.scaling.objective.abs()
    }

    /// The typical value of scaled constraint `row`: the size below which it is judged absolutely.
    #[doc(alias = "typical_value")]
    pub fn constraint_unit(&self, row: usize) -> T {
        self.scaling.constraint_units[row] * self.scaling.constraints[row]
    }

    /// The user's value of each free variable is its factor here times the value in a point.
    pub fn variable_factors(&self) -> &[T] {
        &self.scaling.variables
    }

    /// The scaled objective is this times the user's. It is negative if that is maximised.
    pub fn objective_factor(&self) -> T {
        self.scaling.objective
    }

    /// Each scaled constraint is its factor here times the user's.
    pub fn constraint_factors(&self) -> &[T] {
        &self.scaling.constraints
    }

    /// The user's index of each free variable.
    pub fn free_variables(&self) -> &[usize] {
        &self.free
    }

    /// How large a scaled variable is expected to be.
    pub(crate) fn size(&self, index: usize) -> T {
        self.sizes[index]
    }

    pub(crate) fn sizes(&self) -> &[T] {
        &self.sizes
    }

    /// The larger of that and its value in `x`.
    pub(crate) fn magnitude(&self, x: &[T], index: usize) -> T {
        x[index].abs().max(self.sizes[index])
    }

    /// Whether a variable is so large that no bound could hold it.
    pub(crate) fn is_beyond_bounds(&self, x: &[T]) -> bool {
        zip(x, &self.scaling.variables)
            .any(|(x, &factor)| x.abs() * factor >= T::of(INFINITE_BOUND))
    }

    /// The unscaled size of a free variable, if the problem states it.
    pub(crate) fn stated_size(&self, index: usize) -> Option<T> {
        self.description.typical_magnitude(self.free[index])
    }

    /// The stated objective of a fit that has this cost, and its derivative by the cost.
    pub(crate) fn objective_of_fit(&self, cost: T) -> (T, T) {
        let ((constant, is_norm), sign) =
            (self.fit_objective.unwrap_or_default(), self.scaling.objective.signum());
        let norm = (cost + cost).sqrt();
        let (value, slope) = if is_norm {
            (norm, norm.max(T::min_positive_value()).recip())
        } else {
            (cost, T::one())
        };
        (sign * (constant + value), sign * slope)
    }

    /// Whether these bounds on the user's variables and constraints are absent, present or equal
    /// wherever the present ones are.
    pub(crate) fn has_sides_of(&self, variables: (&[T], &[T]), rows: (&[T], &[T])) -> bool {
        let huge = T::of(INFINITE_BOUND);
        let sides = |(&lower, &upper): (&T, &T)| (lower > -huge, upper < huge, lower < upper);
        let agree = |new: (&[T], &[T]), lower: &[T], upper: &[T]| {
            zip(zip(new.0, new.1), zip(lower, upper)).all(|(new, old)| sides(new) == sides(old))
        };
        let own = &self.description;
        agree(variables, &own.lower, &own.upper)
            && agree(rows, &own.constraint_lower, &own.constraint_upper)
    }

    /// Takes in a new start and new bounds of the description, which have the same sides as before.
    pub(crate) fn renew(&mut self, options: &Options) -> Result<(), Error> {
        normalise(&mut self.description)?;
        self.is_warm = options.warm_start.unwrap_or(true);
        self.rescale(|_| ());
        Ok(())
    }

    /// Changes the scaling, and the bounds with it.
    pub(crate) fn rescale(&mut self, change: impl FnOnce(&mut Scaling<T>)) {
        change(&mut self.scaling);
        self.has_new_scaling = true;
        // A checkpoint need not have these.
        self.scaling.variables.resize(self.free.len(), T::one());
        self.scaling.sizes.resize(self.free.len(), T::one());
        self.scaling.is_noise.resize(self.constraint_lower.len(), false);
        self.has_scaled_variables = self.scaling.variables.iter().any(|&factor| factor != T::one());
        for (index, (&place, &factor)) in self.free.iter().zip(&self.scaling.variables).enumerate()
        {
            self.lower[index] = self.description.lower[place] / factor;
            self.upper[index] = self.description.upper[place] / factor;
            self.sizes[index] = self.scaling.sizes[index] / factor;
        }
        for (row, &factor) in self.scaling.constraints.iter().enumerate() {
            self.constraint_lower[row] = self.description.constraint_lower[row] * factor;
            self.constraint_upper[row] = self.description.constraint_upper[row] * factor;
        }
    }

    /// Scales the free entries of the user's point.
    pub(crate) fn gather(&self, full: &[T], reduced: &mut [T]) {
        let pairs = reduced.iter_mut().zip(self.free.iter().zip(&self.scaling.variables));
        pairs.for_each(|(value, (&index, &factor))| *value = full[index] / factor);
    }

    /// The same for derivatives in the user's variables.
    pub(crate) fn gather_slopes(&self, full: &[T], reduced: &mut [T]) {
        let pairs = reduced.iter_mut().zip(self.free.iter().zip(&self.scaling.variables));
        pairs.for_each(|(value, (&index, &factor))| *value = full[index] * factor);
    }

    /// Overwrites the free entries of the user's point, or of a direction.
    pub(crate) fn scatter(&self, reduced: &[T], full: &mut [T]) {
        let pairs = reduced.iter().zip(self.free.iter().zip(&self.scaling.variables));
        pairs.for_each(|(&value, (&index, &factor))| full[index] = value * factor);
    }

    /// Moves every variable by about `share` of its magnitude or its size, in an irregular direction
    /// that depends on `seed` and points away from the bounds.
    pub(crate) fn displace(&self, x: &mut [T], share: T, seed: usize) {
        let offset = seed * x.len();
        for (index, value) in x.iter_mut().enumerate() {
            let (lower, upper) = (self.lower[index], self.upper[index]);
            let magnitude = value.abs().max(self.sizes[index]).min(upper - lower);
            let shift = share * magnitude * irregular(offset + index);
            let fits = (lower..=upper).contains(&(*value + shift));
            *value = clamp(if fits { *value + shift } else { *value - shift }, lower, upper);
        }
    }
}

/// Checks lengths and values, makes huge bounds infinite, and moves the start inside the bounds.
fn normalise<T: Scalar>(description: &mut Description<T>) -> Result<(), Error> {
    let (variables, constraints) = (description.start.len(), description.constraint_lower.len());
    Error::check_length("the lower bound on the variables", variables, description.lower.len())?;
    Error::check_length("the upper bound on the variables", variables, description.upper.len())?;
    let uppers = description.constraint_upper.len();
    Error::check_length("the upper bound on the constraints", constraints, uppers)?;
    let not_finite = |item: String, value: T| Error::Value {
        item,
        value: value.as_f64(),
        requirement: "finite".into(),
    };
    for index in 0..variables {
        let name = || description.variable_name(index);
        let (lower, upper) = checked(description.lower[index], description.upper[index], name)?;
        let start = clamp(description.start[index], lower, upper);
        if !start.is_finite() {
            return Err(not_finite(format!("the starting value of {}", name()), start));
        }
        (description.lower[index], description.upper[index]) = (lower, upper);
        description.start[index] = start;
    }
    for row in 0..constraints {
        let (lower, upper) = (description.constraint_lower[row], description.constraint_upper[row]);
        (description.constraint_lower[row], description.constraint_upper[row]) =
            checked(lower, upper, || description.constraint_name(row))?;
    }
    if let Some(multipliers) = &description.start_multipliers {
        Error::check_length("the vector of starting multipliers", constraints, multipliers.len())?;
        if let Some(row) = multipliers.iter().position(|value| !value.is_finite()) {
            let item = format!("the starting multiplier of {}", description.constraint_name(row));
            return Err(not_finite(item, multipliers[row]));
        }
    }
    check_factors(description)
}

fn check_factors<T: Scalar>(description: &Description<T>) -> Result<(), Error> {
    let check = |factors: &[Option<T>], name: &dyn Fn(usize) -> String| {
        let is_wrong = |factor: &T| !(factor.is_normal() && *factor > T::zero());
        let wrong =
            factors.iter().enumerate().find_map(|(index, it)| Some((index, it.filter(is_wrong)?)));
        wrong.map_or(Ok(()), |(index, factor)| {
            let item = format!("the scaling factor of {}", name(index));
            Err(Error::Value {
                item,
                value: factor.as_f64(),
                requirement: "positive and finite".into(),
            })
        })
    };
    check(&[description.objective_factor], &|_| "the objective".into())?;
    check(&description.variable_factors, &|index| description.variable_name(index))?;
    check(&description.constraint_factors, &|row| description.constraint_name(row))
}

fn checked<T: Scalar>(lower: T, upper: T, name: impl Fn() -> String) -> Result<(T, T), Error> {
    if lower > upper
        && lower - upper <= T::of(CROSSING) * T::epsilon() * lower.abs().min(upper.abs())
    {
        return Ok((upper, upper));
    }
    if !(lower <= upper && lower < T::infinity() && upper > T::neg_infinity()) {
        return Err(Error::Bounds { item: name(), lower: lower.as_f64(), upper: upper.as_f64() });
    }
    let huge = T::of(INFINITE_BOUND);
    Ok(if lower == upper {
        (lower, upper)
    } else {
        (
            if lower <= -huge { T::neg_infinity() } else { lower },
            if upper >= huge { T::infinity() } else { upper },
        )
    })
}
