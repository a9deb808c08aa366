//! Control of a semilinear elliptic equation in three dimensions, with no matrix at all.
//!
//! `cargo run --release --example pde_control -- 64 10` solves it on 64³ cells with `|u| <= 10`.

mod control;
mod poisson;

use std::ops::ControlFlow;

use control::Control;
use sievopt::prelude::*;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let mut arguments = std::env::args().skip(1);
    let side: usize = arguments.next().map_or(Ok(32), |it| it.parse())?;
    let limit: f64 = arguments.next().map_or(Ok(f64::INFINITY), |it| it.parse())?;
    if !(side.is_power_of_two() && (8..=256).contains(&side)) {
        return Err("the number of cells along a side must be a power of two from 8 to 256".into());
    }

    let (mut problem, cells) = (Control::new(side, limit), side.pow(3) as f64);
    println!("iteration  step        objective  violation  KKT residual");
    let solution =
        Auto::default().solve_watched(&mut problem, &Options::default(), |progress| {
            let it = progress.iteration();
            let (objective, violation, kkt) = (it.objective / cells, it.violation, it.kkt_residual);
            println!(
                "{:9}  {:10} {objective:10.6} {violation:10.1e} {kkt:13.1e}",
                it.number, it.kind
            );
            ControlFlow::Continue(())
        })?;
    println!("{}: {}", solution.status, solution.detail.unwrap_or_default());
    let counts = solution.counts;
    println!(
        "{} products with J or Jᵀ, {} Poisson solves",
        counts.jacobian_products, counts.preconditionings
    );
    Ok(())
}

#[cfg(test)]
mod tests {
    use sievopt::vector::{irregular, norm_infinity};

    use super::control::PRICE;
    use super::poisson::Poisson;
    use super::*;

    #[test]
    fn the_poisson_solver_inverts_the_stencil() {
        let field: Vec<f64> = (0..16 * 16 * 16).map(irregular).collect();
        let mut values = field.clone();
        Control::new(16, 1.0).add_diffusion(&field, &mut values);
        Poisson::new(16).apply(&mut values, |eigenvalue| 1.0 / (eigenvalue + 1.0));
        assert!(values.iter().zip(&field).all(|(a, b)| (a - b).abs() < 1e-10));
    }

    /// Checks the state equation, the adjoint equation and the projection formula for the control.
    fn solve_and_check(side: usize, limit: f64) -> Solution {
        let mut problem = Control::new(side, limit);
        let solution = sievopt::solve(&mut problem).unwrap();
        assert_eq!((solution.status, solution.counts.factorisations), (Status::Optimal, 0));
        let ((state, control), adjoint) = (solution.x.split_at(side.pow(3)), &solution.multipliers);
        let mut residuals = vec![0.0; state.len()];
        problem.values(&solution.x, &mut residuals).unwrap();
        assert!(norm_infinity(&residuals) <= 1e-6);
        residuals.fill(0.0);
        problem.add_diffusion(adjoint, &mut residuals);
        for (cell, &y) in state.iter().enumerate() {
            let reaction = (1.0 + 3.0 * y * y) * adjoint[cell];
            assert!((residuals[cell] + reaction - (y - problem.target[cell])).abs() < 1e-4);
            assert!((control[cell] - (-adjoint[cell] / PRICE).clamp(-limit, limit)).abs() < 1e-2);
        }
        assert_eq!(control.contains(&limit), limit.is_finite());
        solution
    }

    #[test]
    fn the_work_does_not_grow_with_the_mesh() {
        for limit in [f64::INFINITY, 10.0] {
            let [coarse, fine] = [8, 16].map(|side| solve_and_check(side, limit).counts);
            assert!(fine.iterations <= coarse.iterations + 1, "{coarse:?} {fine:?}");
            assert!(
                2 * fine.preconditionings <= 3 * coarse.preconditionings,
                "{coarse:?} {fine:?}"
            );
        }
    }
}
