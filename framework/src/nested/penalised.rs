//! The subproblem of penalty, augmented-Lagrangian and proximal methods.

use super::Reformulation;
use crate::{
    Description, Evaluator, Formulation, Halt, Lagrangian, Point, Scalar, SecondDerivatives,
    SparseMatrix, Sparsity,
};

/// If `JᵀJ` is a sum of more products than this, the Hessian is given by products.
const MOST_PRODUCTS: usize = 1 << 23;

/// A function of an index and a value, which returns its value and its first and second derivatives.
type Term<'a, T> = Box<dyn Fn(usize, T) -> [T; 3] + 'a>;

/// Minimise `f(x) + Σ ψᵢ(cᵢ(x)) + Σ ρⱼ(xⱼ)` within bounds, with no other constraint.
pub struct Penalised<'a, T = f64> {
    of_constraint: Term<'a, T>,
    of_variable: Term<'a, T>,
    bounds: Option<(Vec<T>, Vec<T>)>,
    /// `ψ′`, the outer problem's Hessian with those weights, and the `x` that it belongs to.
    weights: Vec<T>,
    hessian: Option<SparseMatrix<T>>,
    hessian_at: Vec<T>,
}

impl<'a, T: Scalar> Penalised<'a, T> {
    /// `penalty` takes a row and its scaled value `cᵢ`, and returns `[ψ, ψ′, ψ″]`.
    pub fn new(penalty: impl Fn(usize, T) -> [T; 3] + 'a) -> Self {
        Self {
            of_constraint: Box::new(penalty),
            of_variable: Box::new(|_, _| [T::zero(); 3]),
            bounds: None,
            weights: Vec::new(),
            hessian: None,
            hessian_at: Vec::new(),
        }
    }

    /// Adds a term in each variable, such as a proximal one. It returns `[ρ, ρ′, ρ″]`.
    #[must_use]
    pub fn plus(self, term: impl Fn(usize, T) -> [T; 3] + 'a) -> Self {
        Self { of_variable: Box::new(term), ..self }
    }

    /// Narrows the problem's bounds to these, as a trust region would.
    #[must_use]
    pub fn within(self, lower: impl Into<Vec<T>>, upper: impl Into<Vec<T>>) -> Self {
        Self { bounds: Some((lower.into(), upper.into())), ..self }
    }

    fn update_hessian(
        &mut self,
        evaluator: &mut Evaluator<T>,
        point: &Point<T>,
    ) -> Result<(), Halt> {
        self.weigh(point);
        if let Some(matrix) = self.hessian.as_mut().filter(|_| self.hessian_at != point.x) {
            self.hessian_at.clear();
            evaluator.hessian(&Lagrangian::new(&point.x, T::one(), &self.weights), matrix)?;
            self.hessian_at.clone_from(&point.x);
        }
        Ok(())
    }

    /// Takes `ψ′` at a point.
    fn weigh(&mut self, point: &Point<T>) {
        for (row, (weight, &value)) in self.weights.iter_mut().zip(&point.constraints).enumerate() {
            *weight = (self.of_constraint)(row, value)[1];
        }
    }
}

/// Each pair of a row's entries, once.
fn pairs<T: Scalar>(
    jacobian: &SparseMatrix<T>,
    row: usize,
) -> impl Iterator<Item = ((usize, usize), T)> {
    jacobian.row(row).enumerate().flat_map(move |(place, (i, a))| {
        jacobian.row(row).take(place + 1).map(move |(j, b)| ((i, j), a * b))
    })
}

impl<T: Scalar> Reformulation<T> for Penalised<'_, T> {
    fn describe(&mut self, formulation: &Formulation<T>, start: &Point<T>) -> Description<T> {
        let (lower, upper) = formulation.bounds();
        let mut description = Description::new(start.x.clone()).with_bounds(lower, upper);
        if let Some((lower, upper)) = &self.bounds {
            description.lower.iter_mut().zip(lower).for_each(|(own, &it)| *own = own.max(it));
            description.upper.iter_mut().zip(upper).for_each(|(own, &it)| *own = own.min(it));
        }
        self.weights.clone_from(&start.constraints);
        self.hessian = formulation.hessian_pattern().cloned().map(SparseMatrix::zeros);
        let (rows, pattern) = (0..formulation.constraints(), formulation.jacobian_pattern());
        let products: usize = rows.clone().map(|row| pattern.row(row).len().pow(2) / 2).sum();
        description.with_second_derivatives(match formulation.hessian_pattern() {
            Some(own) if products <= MOST_PRODUCTS => {
                let diagonal = (0..start.x.len()).map(|index| (index, index));
                let of_rows = rows.flat_map(|row| pairs(&start.jacobian, row)).map(|pair| pair.0);
                let entries = own.entries().chain(diagonal).chain(of_rows);
                SecondDerivatives::Matrix(Sparsity::Entries(entries.collect()))
            }
            _ if formulation.has_second_derivatives() => SecondDerivatives::Products,
            _ => SecondDerivatives::None,
        })
    }

    fn values(&mut self, x: &[T], point: &Point<T>, _: &mut [T]) -> T {
        let sum = |values: &[T], term: &Term<T>| -> T {
            values.iter().enumerate().map(|(index, &value)| term(index, value)[0]).sum()
        };
        point.objective + sum(&point.constraints, &self.of_constraint) + sum(x, &self.of_variable)
    }

    fn gradients(
        &mut self,
        x: &[T],
        (_, point): (&mut Evaluator<T>, &Point<T>),
        gradient: &mut [T],
        _: &mut [T],
    ) -> Result<(), Halt> {
        self.weigh(point);
        for (index, slope) in gradient.iter_mut().enumerate() {
            *slope = point.gradient[index] + (self.of_variable)(index, x[index])[1];
        }
        point.jacobian.add_transposed_product(T::one(), &self.weights, gradient);
        Ok(())
    }

    fn hessian(
        &mut self,
        at: &Lagrangian<T>,
        (evaluator, point): (&mut Evaluator<T>, &Point<T>),
        values: &mut [T],
    ) -> Result<(), Halt> {
        self.update_hessian(evaluator, point)?;
        let own = self.hessian.iter().flat_map(|matrix| matrix.values()).copied();
        let diagonal = at.x.iter().enumerate().map(|(index, &x)| (self.of_variable)(index, x)[2]);
        let of_rows = point.constraints.iter().enumerate().flat_map(|(row, &value)| {
            let curvature = (self.of_constraint)(row, value)[2];
            pairs(&point.jacobian, row).map(move |pair| curvature * pair.1)
        });
        let entries = values.iter_mut().zip(own.chain(diagonal).chain(of_rows));
        entries.for_each(|(target, value)| *target = at.objective_weight * value);
        Ok(())
    }

    fn hessian_product(
        &mut self,
        at: &Lagrangian<T>,
        (evaluator, point): (&mut Evaluator<T>, &Point<T>),
        vector: &[T],
        product: &mut [T],
    ) -> Result<(), Halt> {
        self.update_hessian(evaluator, point)?;
        match &self.hessian {
            Some(matrix) => matrix.add_symmetric_product(vector, product),
            None => {
                let weighted = Lagrangian::new(at.x, T::one(), &self.weights);
                evaluator.hessian_product(&weighted, vector, product)?;
            }
        }
        for (row, &value) in point.constraints.iter().enumerate() {
            let change = (self.of_constraint)(row, value)[2] * point.jacobian.row_dot(row, vector);
            point.jacobian.add_row(row, change, product);
        }
        for (index, entry) in product.iter_mut().enumerate() {
            *entry += (self.of_variable)(index, at.x[index])[2] * vector[index];
            *entry *= at.objective_weight;
        }
        Ok(())
    }
}
