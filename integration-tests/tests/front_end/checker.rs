//! The derivative checker.

use sievopt::Error;
use sievopt::derivatives::{Derivative, Mismatch};
use sievopt::prelude::*;
use sievopt_integration_tests::by_hand::{Banded, BandedKind, ByHand, Formulas, Hs71, Rosenbrock};

const POINT: [f64; 4] = [1.0, 4.3, 3.7, 1.4];

/// HS71 with one thing wrong.
#[derive(Clone, Copy, PartialEq)]
enum Fault {
    Gradient,
    Jacobian,
    JacobianPattern,
    Hessian,
    HessianPattern,
    Weight,
    Product,
}

impl Problem for Fault {
    fn description(&self) -> Description {
        let description = Hs71.description();
        let jacobian = (0..7).map(|place| (place / 4, place % 4)).collect();
        let hessian = (0..4).flat_map(|row| (0..=row).map(move |column| (column, row))).take(9);
        match self {
            Self::JacobianPattern => description.with_jacobian(Sparsity::Entries(jacobian)),
            Self::HessianPattern => description.with_second_derivatives(SecondDerivatives::Matrix(
                Sparsity::Entries(hessian.collect()),
            )),
            Self::Product => description.with_second_derivatives(SecondDerivatives::Products),
            _ => description,
        }
    }

    fn values(&mut self, x: &[f64], constraints: &mut [f64]) -> Result<f64, EvaluationError> {
        assert!(x.iter().all(|x| (1.0..=5.0).contains(x)));
        ByHand(Hs71).values(x, constraints)
    }

    fn gradients(
        &mut self,
        x: &[f64],
        gradient: &mut [f64],
        jacobian: &mut [f64],
    ) -> Result<(), EvaluationError> {
        let mut full = [0.0; 8];
        ByHand(Hs71).gradients(x, gradient, &mut full)?;
        jacobian.copy_from_slice(&full[..jacobian.len()]);
        match self {
            Self::Gradient => gradient[2] *= 1.0001,
            Self::Jacobian => jacobian[5] = f64::NAN,
            _ => (),
        }
        Ok(())
    }

    fn hessian(&mut self, at: &Lagrangian, values: &mut [f64]) -> Result<(), EvaluationError> {
        let mut full = [0.0; 10];
        let weight = if *self == Self::Weight { 1.0 } else { at.objective_weight };
        Hs71.hessian(&Lagrangian::new(at.x, weight, at.constraint_weights), &mut full);
        if *self == Self::Hessian {
            full[7] += 0.01 * at.constraint_weights[0];
        }
        values.copy_from_slice(&full[..values.len()]);
        Ok(())
    }

    fn hessian_product(
        &mut self,
        at: &Lagrangian,
        vector: &[f64],
        product: &mut [f64],
    ) -> Result<(), EvaluationError> {
        let mut full = [0.0; 10];
        Hs71.hessian(at, &mut full);
        for (row, entry) in product.iter_mut().enumerate() {
            let place =
                |column: usize| row.max(column) * (row.max(column) + 1) / 2 + row.min(column);
            *entry = (0..4).map(|column| full[place(column)] * vector[column]).sum();
        }
        product[1] += at.objective_weight * vector[2];
        Ok(())
    }
}

#[test]
fn the_one_wrong_entry_is_named() {
    for (mut fault, derivative, constraint, variables, message) in [
        (
            Fault::Gradient,
            Derivative::Gradient,
            None,
            &[2][..],
            "the objective in x[2] is 2.400240e0",
        ),
        (Fault::Jacobian, Derivative::Jacobian, Some(1), &[1], "c[1] in x[1] is NaN"),
        (Fault::JacobianPattern, Derivative::Jacobian, Some(1), &[3], "missing from the pattern"),
        (Fault::Hessian, Derivative::Hessian, Some(0), &[3, 1], "c[0] in x[3] and x[1]"),
        (Fault::HessianPattern, Derivative::Hessian, Some(1), &[3, 3], "missing from the pattern"),
        (Fault::Product, Derivative::HessianProduct, None, &[1, 2], "Hessian product"),
    ] {
        let wrong = check_derivatives(&mut fault, &POINT).unwrap();
        let [only] = &wrong[..] else { panic!("{wrong:#?}") };
        assert_eq!(
            (only.derivative, only.constraint, &only.variables[..]),
            (derivative, constraint, variables)
        );
        assert!(only.to_string().contains(message), "{only}");
    }
}

#[test]
fn a_forgotten_weight_shows() {
    let wrong = check_derivatives(&mut Fault::Weight, &[0.0, 9.0, 3.7, 1.4]).unwrap();
    assert!(wrong.iter().any(|entry| entry.constraint.is_none()));
    assert!(wrong.iter().all(|entry| entry.derivative == Derivative::Hessian));
}

#[test]
fn right_derivatives_pass() {
    let banded = |kind| Box::new(ByHand(Banded { kind, variables: 4 }));
    let dual = || {
        Program::branching(POINT)
            .minimise(|x| (x[0] * x[1]).sin() * 1e6 + x[3] / x[2] + 1e9)
            .equations(2, |x, c| c.copy_from_slice(&[x[0].powd(x[1]) * 1e-6, x[2].ln() * x[3]]))
    };
    let sparse = Sparsity::Entries(vec![(1, 3), (0, 0), (0, 1), (1, 2), (0, 0)]);
    let traced = Program::new(POINT).minimise(|x| (x[0] * x[3]).exp() + x[1] * x[2].sqrt());
    let problems: [Box<dyn Problem>; 8] = [
        Box::new(ByHand(Hs71)),
        Box::new(ByHand(Rosenbrock { pairs: 2, ceiling: 2.0 })),
        banded(BandedKind::Bounds),
        banded(BandedKind::Equations),
        banded(BandedKind::Equalities),
        Box::new(dual().build().unwrap()),
        Box::new(dual().jacobian(sparse).build().unwrap()),
        Box::new(traced.build().unwrap()),
    ];
    for mut problem in problems {
        for x in [POINT, [1.0; 4]] {
            assert_eq!(check_derivatives(&mut *problem, &x).unwrap(), Vec::<Mismatch>::new());
        }
    }
}

#[test]
fn a_point_that_cannot_be_checked_is_an_error() {
    assert!(matches!(check_derivatives(&mut ByHand(Hs71), &[1.0]), Err(Error::Length { .. })));
    assert!(matches!(
        check_derivatives(&mut ByHand(Hs71), &[f64::NAN; 4]),
        Err(Error::Value { .. })
    ));
    let mut logarithm = Program::new([1.0]).minimise(|x| x[0].ln()).build().unwrap();
    assert!(check_derivatives(&mut logarithm, &[-1.0]).unwrap_err().to_string().contains("x[0]"));
}
