//! A normal and a tangential step in a box, each by the active-set solver.

use sievopt_framework::pairing::{Pairing, Rules, SmoothModel};
use sievopt_framework::{
    Control, Error, Halt, Scalar, Scratch, Step, StepComputer, StepContext, Subject, pairs_with,
};
use sievopt_numerics::quadratic_program::WorkingSet;

use super::quadratic_program::Program;
use crate::parameters::component;

component! {
    /// First lowers the l1 violation of the linearised constraints as far as a smaller box allows. Then
    /// minimises the model in the whole box, among steps that leave no constraint more violated than that
    /// (Byrd 1987; Omojokun 1989). So there is always a step, and bounds and inequalities are met by an
    /// active set, with no barrier whose path would cost simulations.
    ///
    /// The box is the one that the norm's ball touches along each variable, so any norm will do.
    pub struct CompositeQpStep<T: Scalar = f64> {
        /// `ζ`: the normal step's box is this fraction of the whole.
        normal_fraction: f64 = 0.8 => FRACTION,
    }
    state: WorkingSet;
    scratch: Scratch<Result<Program<T>, Halt>>;
}

pairs_with!([T: Scalar] CompositeQpStep<T>; region(model: SmoothModel));

impl<T: Scalar> StepComputer<T> for CompositeQpStep<T> {
    fn compute(&mut self, context: &mut StepContext<T>, step: &mut Step<T>) -> Result<(), Halt> {
        let program = Program::of(&mut self.scratch, context)?;
        let (radius, mut radii) =
            (context.radii.ok_or(Halt::NoStep)?.trusted, step.direction.clone());
        context.norm.write_radii(radius, &mut radii);
        program.set_rows(context, |_| T::zero());
        program.load(context.quadratic, T::zero());
        if context.subject == Subject::Lagrangian {
            program.set_box(context, |it| T::of(self.normal_fraction) * radii[it]);
            program.relax_rows(context, &mut step.direction);
        }
        context.predict_objective(step)?;
        let by_normal_step = step.predicted(T::one()).objective;
        // If this program cannot be solved, the normal step stands alone.
        program.set_box(context, |it| radii[it]);
        program.solve(context, &mut self.state, step)?;
        program.predict(context, step)?;
        let predicted = step.predicted(T::one());
        step.tangential_decrease = Some(predicted.objective - by_normal_step);
        let fractions = step.direction.iter().zip(&radii).map(|(&it, &radius)| it.abs() / radius);
        step.length = Some(radius * fractions.fold(T::zero(), T::max));
        let is_useful = predicted.objective > T::zero() || predicted.violation > T::zero();
        if is_useful { Ok(()) } else { Err(Halt::NoStep) }
    }

    fn start(&mut self) {
        self.state.clear();
    }

    fn needs_matrix(&self) -> bool {
        true
    }

    fn ignores(&self, control: Control) -> bool {
        matches!(control, Control::Relaxed | Control::Weight)
    }

    fn validate(&self, pairing: &Pairing) -> Result<(), Error> {
        Self::check(pairing)?;
        self.check_parameters()
    }
}
