//! The second part of a composite step.

use sievopt_framework::vector::{add_scaled, dot};
use sievopt_framework::{Halt, Scalar, Step};
use sievopt_numerics::subproblem::{Forcing, Lanczos, Operator, Stopping};

/// Minimises the model along the constraints and within `radius`, from the normal step in `step`,
/// where the model has this `gradient`. Returns the decrease, and adds the move to the step if that
/// is positive. Both vectors are overwritten.
pub(super) fn add_tangential_step<T: Scalar>(
    lanczos: &mut Lanczos<T>,
    model: &mut dyn Operator<T>,
    (radius, forcing): (T, Forcing),
    [gradient, tangential]: [&mut [T]; 2],
    step: &mut Step<T>,
) -> Result<T, Halt> {
    let stopping = Stopping { forcing, stops_if_nonconvex: false, is_repeat: false };
    step.is_nonconvex = lanczos.minimise(model, gradient, radius, stopping, tangential)?;
    let slope = dot(gradient, tangential);
    model.multiply(tangential, gradient)?;
    let decrease = -slope - T::of(0.5) * dot(gradient, tangential);
    if decrease > T::zero() {
        add_scaled(&mut step.direction, T::one(), tangential);
    }
    Ok(decrease)
}
