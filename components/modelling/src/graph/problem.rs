//! A compiled graph as a [`Problem`].

use std::iter::zip;

use sievopt_framework::{
    Description, Error, EvaluationError, Goal, Lagrangian, LeastSquaresForm, Problem, Scalar,
    SecondDerivatives, Solution, Sparsity,
};

use super::builder::Builder;
use super::gradients::{Gradients, JacobianTooLarge, roles};
use super::hessian::Hessian;
use super::rows::Blocks;
use super::schedule::schedule;
use super::smooth::SmoothForm;
use super::squares::Fit;
use super::store::{Function, Store};
use super::tape::Tape;
use super::{kinks, low_rank};

/// How much is known at the latest point. Each stage includes those before it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Stage {
    Nothing,
    Values,
    Partials,
    JacobianCells,
    HessianCells,
}

/// A problem with exact sparse derivatives, made by [`trace`](Self::trace).
///
/// It computes in `f64` whatever `T` is. It declares [`SecondDerivatives::Matrix`], unless that
/// matrix would have over eight million entries more than a sparse one of its graph's size, or take
/// seconds to form; then it declares [`SecondDerivatives::Products`]. Products work in either case.
#[derive(Clone, Debug)]
pub struct GraphProblem<T = f64> {
    pub(super) description: Description<T>,
    pub(super) tape: Tape,
    /// The constraints that are not the tape's.
    pub(super) blocks: Blocks,
    pub(super) gradients: Gradients,
    pub(super) hessian: Option<Hessian>,
    stage: Stage,
    /// For each slot, the derivative by it of a weighted sum of the functions.
    pub(super) adjoints: Vec<f64>,
    /// Whether `adjoints` belong to the latest point. Their weights are in the functions' slots.
    has_adjoints: bool,
    live: Vec<bool>,
    pub(super) tangents: Vec<f64>,
    pub(super) tangent_adjoints: Vec<f64>,
    pub(super) smooth_form: Option<Box<SmoothForm<T>>>,
    /// Built when it is first asked for.
    pub(super) fit: Option<Option<Box<Fit<T>>>>,
}

impl<T: Scalar> GraphProblem<T> {
    /// `functions` are the constraints, and then the objective.
    pub(crate) fn compile(
        description: Description<T>,
        builder: Builder,
        functions: &[Function],
    ) -> Result<Self, JacobianTooLarge> {
        Self::of_store(description, builder.into_store(), functions)
    }

    /// `functions` leave out the constraints of `blocks`.
    pub(super) fn with_blocks(
        description: Description<T>,
        store: Store,
        functions: &[Function],
        blocks: Blocks,
    ) -> Result<Self, JacobianTooLarge> {
        if blocks.is_empty() {
            return Self::of_store(description, store, functions);
        }
        let mut problem = Self::plan(description, schedule(&store, functions).0)?;
        problem.hessian.take_if(|_| !blocks.have_hessians());
        Ok(Self { blocks, ..problem })
    }

    pub(super) fn of_store(
        description: Description<T>,
        store: Store,
        functions: &[Function],
    ) -> Result<Self, JacobianTooLarge> {
        let (tape, slots) = schedule(&store, functions);
        let smooth_form = kinks::lift(&description, &store, functions)
            .or_else(|| low_rank::lift(&description, &store, functions))
            .and_then(|lifted| SmoothForm::new(lifted, &slots))
            .map(Box::new);
        drop((store, slots));
        Ok(Self { smooth_form, ..Self::plan(description, tape)? })
    }

    pub(super) fn plan(description: Description<T>, tape: Tape) -> Result<Self, JacobianTooLarge> {
        let roles = roles(&tape);
        let (gradients, directions) = Gradients::plan(&tape, &roles)?;
        let slots = tape.values.len();
        let mut adjoints = vec![0.0; slots];
        adjoints[tape.objective()] = 1.0;
        tape.pull_back(&mut adjoints, |_, _| true);
        Ok(Self {
            description,
            hessian: Hessian::plan(&tape, &roles, directions, &gradients, &adjoints),
            tape,
            blocks: Blocks::default(),
            gradients,
            stage: Stage::Nothing,
            adjoints,
            has_adjoints: false,
            live: vec![false; slots],
            tangents: vec![0.0; slots],
            tangent_adjoints: vec![0.0; slots],
            smooth_form: None,
            fit: None,
        })
    }

    pub(crate) fn drop_bad_factors(&mut self) -> usize {
        let Description { variable_factors, constraint_factors, objective_factor, .. } =
            &mut self.description;
        let factors =
            variable_factors.iter_mut().chain(constraint_factors).chain([objective_factor]);
        let count =
            factors.filter_map(|it| it.take_if(|it| !(it.is_normal() && *it > T::zero()))).count();
        self.smooth_form.iter_mut().for_each(|form| _ = form.problem.drop_bad_factors());
        self.fit = None;
        count
    }

    /// The other forms stand for the old goal, so they go.
    pub(crate) fn reverse_goal(&mut self) {
        self.description.goal = match self.description.goal {
            Goal::Minimise => Goal::Maximise,
            Goal::Maximise => Goal::Minimise,
            _ => return,
        };
        (self.smooth_form, self.fit) = (None, None);
    }

    /// Notes that an input has changed.
    pub(super) fn forget(&mut self) {
        (self.stage, self.has_adjoints) = (Stage::Nothing, false);
    }

    /// Computes whatever is missing at `x`, up to the `wanted` stage.
    pub(super) fn advance(&mut self, x: &[T], wanted: Stage) -> Result<(), EvaluationError> {
        check_length("x", self.tape.variables, x)?;
        let point = &mut self.tape.values[..x.len()];
        if zip(&*point, x).any(|(old, new)| old.to_bits() != new.as_f64().to_bits()) {
            zip(point, x).for_each(|(old, new)| *old = new.as_f64());
            self.forget();
        }
        let is_due = |stage| self.stage < stage && stage <= wanted;
        if is_due(Stage::Values) {
            self.tape.evaluate();
            self.blocks.load(&self.tape.values);
        }
        if is_due(Stage::Partials) {
            self.tape.differentiate();
        }
        if is_due(Stage::JacobianCells) {
            self.gradients.propagate_for_jacobian(&self.tape);
        }
        if is_due(Stage::HessianCells) {
            self.gradients.propagate_for_hessian(&self.tape);
        }
        self.stage = self.stage.max(wanted);
        Ok(())
    }

    /// Computes the adjoints for the weights that `adjoints` holds in the functions' slots.
    fn sweep(&mut self) {
        self.adjoints[..self.tape.first_function].fill(0.0);
        if self.tape.is_singular {
            self.tape.mark_live(&self.adjoints, &mut self.live);
        }
        self.tape.pull_back(&mut self.adjoints, |slot, _| self.live[slot]);
        self.has_adjoints = true;
    }

    fn sweep_function(&mut self, slot: usize) {
        self.adjoints[self.tape.first_function..].fill(0.0);
        self.adjoints[slot] = 1.0;
        self.sweep();
    }

    fn sweep_lagrangian(&mut self, at: &Lagrangian<T>) -> Result<(), EvaluationError> {
        check_length("constraint_weights", self.rows(), at.constraint_weights)?;
        let weights = self.blocks.others(at.constraint_weights).chain([&at.objective_weight]);
        for (old, new) in zip(&mut self.adjoints[self.tape.first_function..], weights) {
            self.has_adjoints &= *old == new.as_f64();
            *old = new.as_f64();
        }
        if !self.has_adjoints {
            self.sweep();
        }
        Ok(())
    }

    /// Writes the gradient of the Lagrangian of a problem with no blocks.
    pub(super) fn lagrangian_gradient(
        &mut self,
        at: &Lagrangian<T>,
        gradient: &mut [T],
    ) -> Result<(), EvaluationError> {
        self.advance(at.x, Stage::Partials)?;
        self.sweep_lagrangian(at)?;
        convert("gradient", &self.adjoints[..at.x.len()], gradient)?;
        self.tape.calls.explain(gradient)
    }

    /// Computes the `wanted` stage, every curvature, and the Lagrangian's adjoints.
    fn advance_to_curvatures(
        &mut self,
        at: &Lagrangian<T>,
        wanted: Stage,
    ) -> Result<(), EvaluationError> {
        self.advance(at.x, wanted)?;
        // At a singular point the sweep must also mark what is live.
        self.has_adjoints &= self.tape.differentiate_calls_twice();
        self.sweep_lagrangian(at)
    }

    /// Differentiates every value into `tangents`, and every adjoint into `tangent_adjoints`, along a
    /// change in the variables, the parameters and the constraints' weights. An empty change is zero.
    pub(super) fn sweep_second_order(
        &mut self,
        at: &Lagrangian<T>,
        variables: &[T],
        parameters: &[T],
        weights: &[T],
    ) -> Result<(), EvaluationError> {
        self.advance_to_curvatures(at, Stage::Partials)?;
        let Self { tape, blocks, adjoints, live, tangents, tangent_adjoints, .. } = self;
        tangents[..tape.inputs].fill(0.0);
        widen(variables, tangents);
        widen(parameters, &mut tangents[tape.variables..]);
        tape.push_forward(tangents);
        tangent_adjoints.fill(0.0);
        if !weights.is_empty() {
            zip(&mut tangent_adjoints[tape.constraints()], blocks.others(weights))
                .for_each(|(to, from)| *to = from.as_f64());
        }
        tape.for_each_curvature(|curvature| {
            let (adjoint, [a, b]) = (adjoints[curvature.slot], curvature.by);
            if adjoint != 0.0 || tape.is_singular && live[curvature.slot] {
                let weight = adjoint * tape.curvatures[curvature.index];
                let along = |tangent: f64| if tangent == 0.0 { 0.0 } else { weight * tangent };
                tangent_adjoints[a] += along(tangents[b]);
                if curvature.is_mixed {
                    tangent_adjoints[b] += along(tangents[a]);
                }
            }
        });
        tape.pull_back(tangent_adjoints, |slot, adjoint| {
            adjoint != 0.0 && (live[slot] || !weights.is_empty())
        });
        blocks.add_hessian_product(at.constraint_weights, tangents, tangent_adjoints)?;
        blocks.add_gradient(weights, tangent_adjoints)
    }

    /// The number of constraints.
    pub(super) fn rows(&self) -> usize {
        self.tape.constraints().len() + self.blocks.rows()
    }

    /// Writes each of the tape's constraints in its own place, from the numbers in the tape's slots.
    pub(super) fn write_constraints(
        &self,
        slots: &[f64],
        constraints: &mut [T],
    ) -> Result<(), EvaluationError> {
        check_length("constraints", self.rows(), constraints)?;
        let mut own = &slots[self.tape.constraints()];
        for gap in self.blocks.gaps(constraints.len()) {
            convert(
                "constraints",
                own.split_off(..gap.len()).unwrap_or(own),
                &mut constraints[gap],
            )?;
        }
        Ok(())
    }

    /// The tape's entries, and then those of the blocks.
    pub(super) fn jacobian_pattern(&self) -> Vec<(usize, usize)> {
        let length = self.gradients.jacobian().len() + self.blocks.jacobian_length();
        let mut pattern = Vec::with_capacity(length);
        for (own, row) in self.blocks.gaps(self.rows()).flatten().enumerate() {
            let columns = &self.gradients.columns[self.gradients.row(own)];
            pattern.extend(columns.iter().map(|&column| (row, column as usize)));
        }
        self.blocks.extend_jacobian_pattern(&mut pattern);
        pattern
    }
}

impl<T: Scalar> Problem<T> for GraphProblem<T> {
    fn description(&self) -> Description<T> {
        let second_derivatives = match &self.hessian {
            Some(hessian) => {
                let mut pattern = hessian.pattern();
                pattern.extend(self.blocks.hessian_pattern());
                SecondDerivatives::Matrix(Sparsity::Entries(pattern))
            }
            None => SecondDerivatives::Products,
        };
        self.description
            .clone()
            .with_jacobian(Sparsity::Entries(self.jacobian_pattern()))
            .with_second_derivatives(second_derivatives)
    }

    fn smooth_form(&mut self) -> Option<&mut dyn Problem<T>> {
        let mut smooth_form = self.smooth_form.take()?;
        smooth_form.follow(self);
        Some(self.smooth_form.insert(smooth_form).problem()?)
    }

    fn are_products_cheaper(&self) -> bool {
        self.blocks.is_empty()
            && self.hessian.as_ref().is_some_and(|it| it.are_products_cheaper(&self.tape))
    }

    fn least_squares_form(&mut self) -> Option<LeastSquaresForm<'_, T>> {
        let fit =
            self.fit.get_or_insert_with(|| Fit::of(&self.description, &self.tape).map(Box::new));
        Some(fit.as_mut()?.follow(&self.description, &self.tape))
    }

    fn kink_between(&mut self, first: &[T], second: &[T]) -> Option<String> {
        self.advance(first, Stage::Values).ok()?;
        let before = self.tape.values.clone();
        self.advance(second, Stage::Values).ok()?;
        let after = self.tape.values.clone();
        let middle: Vec<_> = zip(first, second).map(|(&a, &b)| (a + b) * T::of(0.5)).collect();
        let switched = kinks::switched(&self.tape, &before);
        self.advance(&middle, Stage::Values).ok()?;
        switched
            .or_else(|| kinks::apex(&self.tape, [&before, &after]).map(String::from))
            .or_else(|| self.blocks.kink_between(&before, &after))
    }

    fn hidden_evaluations(&self) -> u64 {
        self.tape.calls.hidden_evaluations
    }

    fn doubt(&mut self, solution: &Solution<T>, tolerance: T) -> Option<String> {
        if !self.tape.calls.lack_jacobians() {
            return None;
        }
        let sign = if self.description.goal == Goal::Maximise { -T::one() } else { T::one() };
        let weights = match self.description.goal {
            Goal::LeastSquares => solution.constraints.clone(),
            _ => solution.multipliers.iter().map(|&multiplier| -sign * multiplier).collect(),
        };
        let at = Lagrangian::new(&solution.x, sign, &weights);
        match self.advance(at.x, Stage::Partials).and_then(|()| self.sweep_lagrangian(&at)) {
            Ok(()) => self.tape.calls.doubt(&self.adjoints, tolerance.as_f64()),
            Err(error) => Some(error.to_string()),
        }
    }

    fn values(&mut self, x: &[T], constraints: &mut [T]) -> Result<T, EvaluationError> {
        self.advance(x, Stage::Values)?;
        self.write_constraints(&self.tape.values, constraints)?;
        self.tape.calls.explain(&self.tape.values[self.tape.first_function..])?;
        self.blocks.write_values(constraints)?;
        Ok(T::of(self.tape.values[self.tape.objective()]))
    }

    fn gradients(
        &mut self,
        x: &[T],
        gradient: &mut [T],
        jacobian: &mut [T],
    ) -> Result<(), EvaluationError> {
        self.advance(x, if jacobian.is_empty() { Stage::Partials } else { Stage::JacobianCells })?;
        for index in 0..self.gradients.swept_rows.len() {
            let row = self.gradients.swept_rows[index];
            self.sweep_function(self.tape.first_function + row);
            for cell in self.gradients.row(row) {
                self.gradients.cells[cell] = self.adjoints[self.gradients.columns[cell] as usize];
            }
        }
        let cells = &self.gradients.cells[self.gradients.jacobian()];
        check_length("jacobian", cells.len() + self.blocks.jacobian_length(), jacobian)?;
        let (jacobian, of_blocks) = jacobian.split_at_mut(cells.len());
        convert("jacobian", cells, jacobian)?;
        self.tape.calls.explain(jacobian)?;
        self.blocks.write_jacobian(of_blocks)?;
        if self.tape.edges(self.tape.objective()).is_empty() {
            gradient.fill(T::zero());
            return check_length("gradient", x.len(), gradient);
        }
        self.sweep_function(self.tape.objective());
        convert("gradient", &self.adjoints[..x.len()], gradient)?;
        self.tape.calls.explain(gradient)
    }

    fn hessian(&mut self, at: &Lagrangian<T>, values: &mut [T]) -> Result<(), EvaluationError> {
        if self.hessian.as_ref().is_some_and(|it| !(it.is_constant() && self.blocks.is_empty())) {
            self.advance_to_curvatures(at, Stage::HessianCells)?;
        }
        let Some(hessian) = &mut self.hessian else {
            return Err(EvaluationError::new("the Hessian is too large to form; use its products"));
        };
        check_length("the Hessian", hessian.len() + self.blocks.hessian_length(), values)?;
        let (values, of_blocks) = values.split_at_mut(hessian.len());
        self.blocks.write_hessian(at.constraint_weights, of_blocks)?;
        hessian.weigh(&self.tape, &self.gradients, &self.adjoints, &self.live);
        hessian.write(&self.gradients, at.objective_weight.as_f64(), values);
        self.tape.calls.explain(values)
    }

    fn hessian_product(
        &mut self,
        at: &Lagrangian<T>,
        vector: &[T],
        product: &mut [T],
    ) -> Result<(), EvaluationError> {
        check_length("vector", self.tape.variables, vector)?;
        self.sweep_second_order(at, vector, &[], &[])?;
        convert("product", &self.tangent_adjoints[..vector.len()], product)?;
        self.tape.calls.explain(product)
    }
}

pub(super) fn check_length<T>(
    item: &str,
    expected: usize,
    found: &[T],
) -> Result<(), EvaluationError> {
    Error::check_length(item, expected, found.len()).map_err(EvaluationError::new)
}

fn widen<T: Scalar>(from: &[T], to: &mut [f64]) {
    zip(to, from).for_each(|(to, from)| *to = from.as_f64());
}

pub(super) fn convert<T: Scalar>(
    item: &str,
    from: &[f64],
    to: &mut [T],
) -> Result<(), EvaluationError> {
    check_length(item, from.len(), to)?;
    zip(to, from).for_each(|(to, &from)| *to = T::of(from));
    Ok(())
}
