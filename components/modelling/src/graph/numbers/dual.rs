//! The number type that carries derivatives through generic functions.

use std::array::from_fn;
use std::fmt;

use num_dual::HyperDual64;
use num_traits::{One, Zero};

use super::operators::operators;
use super::{AsReal, Callable, Primitives};
use crate::graph::calls::{Call, Callee, Expansion, packed};
use crate::graph::operation::{Binary, Unary};

/// num-dual's `HyperDual64` as a [`Real`](super::Real): a value, its derivatives along two
/// directions, and its second derivative along both.
///
/// ```
/// use sievopt_modelling::derivatives::HyperDual64;
/// use sievopt_modelling::graph::{DualNumber, Real};
///
/// let DualNumber(y) = DualNumber(HyperDual64::new(0.0, 1.0, 1.0, 0.0)).softplus();
/// assert_eq!((y.re, y.eps1, y.eps1eps2), (2.0_f64.ln(), 0.5, 0.25));
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct DualNumber(pub HyperDual64);

impl DualNumber {
    /// The chain rule. An argument that does not vary contributes nothing, even where the derivative
    /// by it is undefined, as that of a negative number's power by its exponent is.
    fn chain(
        value: f64,
        of: &[Self],
        slopes: &[f64],
        curvature: impl Fn(usize, usize) -> f64,
    ) -> Self {
        let along = |factor: f64, change: f64| if change == 0.0 { 0.0 } else { factor * change };
        let mut result = HyperDual64::from_re(value);
        for (i, (Self(x), &slope)) in of.iter().zip(slopes).enumerate() {
            result.eps1 += along(slope, x.eps1);
            result.eps2 += along(slope, x.eps2);
            result.eps1eps2 += along(slope, x.eps1eps2);
            for (j, Self(other)) in of.iter().enumerate() {
                result.eps1eps2 += along(along(curvature(i, j), x.eps1), other.eps2);
            }
        }
        Self(result)
    }
}

operators!(DualNumber);

impl Primitives for DualNumber {
    fn sum_of([a, b]: [Self; 2]) -> Self {
        Self(a.0 + b.0)
    }

    fn difference_of([a, b]: [Self; 2]) -> Self {
        Self(a.0 - b.0)
    }

    fn unary_of(function: Unary, x: Self) -> Self {
        let value = function.value(x.0.re, 0.0);
        let (slope, curvature) = function.derivatives(x.0.re, 0.0, value);
        Self::chain(value, &[x], &[slope], |_, _| curvature)
    }

    fn binary_of(function: Binary, [a, b]: [Self; 2]) -> Self {
        let value = function.value(a.0.re, b.0.re);
        let (slopes, curvatures) = function.derivatives(a.0.re, b.0.re, value);
        Self::chain(value, &[a, b], &slopes, |i, j| curvatures[i + j])
    }

    fn selection_of([condition, then, otherwise]: [Self; 3]) -> Self {
        match condition.0.re {
            0.0 => otherwise,
            nan if nan.is_nan() => Self(HyperDual64::new(nan, nan, nan, nan)),
            _ => then,
        }
    }
}

impl Callable for DualNumber {
    fn outputs_of<const N: usize, const M: usize>(callee: &Callee, of: [Self; N]) -> [Self; M] {
        let is_varied = of.map(|Self(x)| [x.eps1, x.eps2, x.eps1eps2] != [0.0; 3]);
        let is_curved = of.iter().any(|x| x.0.eps1 != 0.0) && of.iter().any(|x| x.0.eps2 != 0.0);
        let call = Call { function: callee, x: &of.map(|x| x.0.re), is_varied: &is_varied };
        let mut expansion = Expansion::default();
        expansion.compute(call, 1 + usize::from(is_curved));
        from_fn(|output| {
            let (value, slopes, hessian) = expansion.of(output);
            Self::chain(value, &of, slopes, |i, j| hessian[packed(i, j)])
        })
    }
}

impl AsReal for HyperDual64 {
    type Real = DualNumber;

    fn to_real(self) -> DualNumber {
        DualNumber(self)
    }

    fn from_real(real: DualNumber) -> Self {
        real.0
    }
}

impl From<f64> for DualNumber {
    fn from(constant: f64) -> Self {
        Self(HyperDual64::from_re(constant))
    }
}

impl fmt::Display for DualNumber {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        self.0.fmt(formatter)
    }
}

impl Zero for DualNumber {
    fn zero() -> Self {
        Self::default()
    }

    fn is_zero(&self) -> bool {
        self.0.is_zero()
    }
}

impl One for DualNumber {
    fn one() -> Self {
        Self::from(1.0)
    }
}
