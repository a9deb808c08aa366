//! The parts of a composite step, from products alone (Gould and Toint 2010).

mod face;
mod normal;
mod projection;
mod tangential;

use sievopt_framework::vector::add_scaled;
use sievopt_framework::{Evaluator, Formulation, Halt, Norm, Point, Scalar};

use self::face::Face;
use self::projection::Projection;
pub use self::tangential::Tangential;
use super::conjugate_gradients::{ConjugateGradients, Exit, Region, Target};
use super::{Forcing, Operator};

/// The constraints, linearised at a point, and the norm that steps from there are measured in.
#[non_exhaustive]
pub struct Linearisation<'a, 'e, T = f64> {
    /// The source of products, and of the preconditioner.
    pub evaluator: &'a mut Evaluator<'e, T>,
    /// The point, evaluated.
    pub point: &'a Point<T>,
    /// An ellipsoidal norm. Its diagonal is the metric of projections.
    pub norm: &'a dyn Norm<T>,
}

impl<'a, 'e, T: Scalar> Linearisation<'a, 'e, T> {
    /// At an evaluated point.
    pub fn new(
        evaluator: &'a mut Evaluator<'e, T>,
        point: &'a Point<T>,
        norm: &'a dyn Norm<T>,
    ) -> Self {
        Self { evaluator, point, norm }
    }

    /// Writes `offset + J step`, with zero in the rows of satisfied inequalities.
    pub fn residuals(&mut self, offset: &[T], step: &[T], rows: &mut [T]) -> Result<(), Halt> {
        self.evaluator.jacobian_product(self.point, step, rows)?;
        add_scaled(rows, T::one(), offset);
        self.drop_satisfied(rows);
        Ok(())
    }

    fn drop_satisfied(&self, rows: &mut [T]) {
        let formulation = self.evaluator.formulation();
        for (row, (entry, violation)) in rows.iter_mut().zip(&self.point.violations).enumerate() {
            if violation.is_zero() && !formulation.is_equality(row) {
                *entry = T::zero();
            }
        }
    }
}

/// How much work the solves of an [`InexactSolver`] may do.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Effort {
    /// The relative residual of each solve with the Jacobian.
    pub accuracy: f64,
    /// The most iterations of each run of conjugate gradients.
    pub iterations: usize,
    /// The most times that a solve is repeated because the variables on their bounds have changed.
    pub faces: usize,
}

impl Effort {
    /// The three limits, in the order of the fields.
    pub fn new(accuracy: f64, iterations: usize, faces: usize) -> Self {
        Self { accuracy, iterations, faces }
    }
}

/// Normal steps, tangential steps and least-squares multipliers by conjugate gradients, within the
/// bounds on the variables. It needs only products, uses the problem's preconditioner if there is
/// one, and holds a fixed number of vectors.
pub struct InexactSolver<T> {
    effort: Effort,
    face: Face<T>,
    projection: Projection<T>,
    primal: ConjugateGradients<T>,
    /// Over the variables.
    columns: [Vec<T>; 2],
    /// Over the constraints.
    offset: Vec<T>,
}

impl<T: Scalar> InexactSolver<T> {
    /// Workspace for a problem.
    pub fn new(formulation: &Formulation<T>, effort: Effort) -> Self {
        let (variables, rows) = (formulation.variables(), formulation.constraints());
        Self {
            effort,
            face: Face::new(variables),
            projection: Projection::new(variables, rows),
            primal: ConjugateGradients::new(variables),
            columns: [(); 2].map(|_| vec![T::zero(); variables]),
            offset: vec![T::zero(); rows],
        }
    }
}

/// An [`Operator`] whose preconditioner can fail, and can end the iteration.
trait System<T> {
    fn multiply(&mut self, vector: &[T], product: &mut [T]) -> Result<(), Halt>;

    /// Returns false if the iteration should end here.
    fn precondition(&mut self, residual: &mut [T], result: &mut [T]) -> Result<bool, Halt>;
}

/// Ends conjugate gradients by a preconditioned residual of zero.
struct Limited<'s, T> {
    system: &'s mut dyn System<T>,
    left: usize,
    halt: Option<Halt>,
}

impl<T: Scalar> Operator<T> for Limited<'_, T> {
    fn multiply(&mut self, vector: &[T], product: &mut [T]) -> Result<(), Halt> {
        self.left = self.left.saturating_sub(1);
        self.system.multiply(vector, product)
    }

    fn precondition(&mut self, residual: &mut [T], result: &mut [T]) {
        let outcome =
            if self.left > 0 { self.system.precondition(residual, result) } else { Ok(false) };
        self.halt = outcome.err();
        if outcome != Ok(true) {
            result.fill(T::zero());
        }
    }
}

/// Runs conjugate gradients from zero, where the solver's residual holds the gradient. Returns
/// whether they met negative curvature.
fn solve<T: Scalar>(
    solver: &mut ConjugateGradients<T>,
    system: &mut dyn System<T>,
    radius: T,
    Effort { accuracy, iterations, .. }: Effort,
    step: &mut [T],
) -> Result<bool, Halt> {
    let mut limited = Limited { system, left: iterations, halt: None };
    let most = accuracy.max(100.0 * T::epsilon().as_f64());
    step.fill(T::zero());
    let target = Target::Relative(Forcing { most, power: 0.0 });
    let exit = solver.run(&mut limited, Region::Ellipsoid(radius), target, step)?;
    limited.halt.map_or(Ok(exit == Exit::NegativeCurvature), Err)
}
