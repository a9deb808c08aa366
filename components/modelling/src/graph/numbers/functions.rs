//! The functions of a number: the methods of [`Real`](super::Real) and of [`Expr`](super::Expr).

use super::Primitives;
use crate::graph::operation::Binary;

/// Writes the methods with a visibility, where `Self` has [`Primitives`] and `From<f64>`.
macro_rules! functions {
    ($visibility:vis, unary { $($(#[$doc:meta])* $method:ident => $function:ident,)* }) => {$(
        $(#[$doc])*
        #[must_use]
        $visibility fn $method(self) -> Self {
            Self::unary_of(Unary::$function, self)
        }
    )*};
    ($visibility:vis,) => {
        functions!($visibility, unary {
            /// The square root.
            sqrt => Sqrt,
            /// `e` to this power.
            exp => Exp,
            /// The natural logarithm.
            ln => Ln,
            /// The logarithm to base 10.
            log10 => Log10,
            /// The sine.
            sin => Sin,
            /// The cosine.
            cos => Cos,
            /// The tangent.
            tan => Tan,
            /// The inverse sine.
            asin => Asin,
            /// The inverse cosine.
            acos => Acos,
            /// The inverse tangent.
            atan => Atan,
            /// The hyperbolic sine.
            sinh => Sinh,
            /// The hyperbolic cosine.
            cosh => Cosh,
            /// The hyperbolic tangent.
            tanh => Tanh,
            /// The inverse hyperbolic sine.
            asinh => Asinh,
            /// The inverse hyperbolic cosine.
            acosh => Acosh,
            /// The inverse hyperbolic tangent.
            atanh => Atanh,
            /// The absolute value; its slope at zero is 1.
            abs => Abs,
            /// `ln(1 + self)`, accurate near zero.
            ln_1p => Ln1p,
            /// `exp(self) - 1`, accurate near zero.
            exp_m1 => ExpM1,
            /// The error function.
            erf => Erf,
            /// `1 - erf(self)`, accurate in the upper tail.
            erfc => Erfc,
            /// The logarithm of the gamma function; NaN below zero.
            ln_gamma => LnGamma,
            /// The standard normal distribution function `Φ`.
            normal_cdf => NormalCdf,
            /// `ln Φ(self)`, accurate in both tails, also where `Φ` underflows.
            ln_normal_cdf => LnNormalCdf,
        });

        /// `ln(1 + exp(self))`, which never overflows.
        #[must_use]
        $visibility fn softplus(self) -> Self {
            Self::binary_of(Binary::LnAddExp, [self, Self::from(0.0)])
        }

        /// `ln Σ exp(term)`, which never overflows. With no terms it is `-∞`.
        #[must_use]
        $visibility fn log_sum_exp(terms: impl IntoIterator<Item: Borrow<Self>>) -> Self {
            let terms: Vec<Self> = terms.into_iter().map(|term| *term.borrow()).collect();
            super::functions::log_sum_exp(&terms)
        }

        /// The logarithm to base 2.
        #[must_use]
        $visibility fn log2(self) -> Self {
            self.ln() * std::f64::consts::LOG2_E
        }

        /// The sine and the cosine.
        $visibility fn sin_cos(self) -> (Self, Self) {
            (self.sin(), self.cos())
        }

        /// One over this.
        #[must_use]
        $visibility fn recip(self) -> Self {
            Self::from(1.0) / self
        }

        /// This to an integer power.
        #[must_use]
        $visibility fn powi(self, exponent: i32) -> Self {
            self.powf(f64::from(exponent))
        }

        /// This to a constant or variable power.
        #[must_use]
        $visibility fn powf(self, exponent: impl Into<Self>) -> Self {
            Self::binary_of(Binary::Power, [self, exponent.into()])
        }

        /// The angle of the point `(x, self)`.
        #[must_use]
        $visibility fn atan2(self, x: impl Into<Self>) -> Self {
            Self::binary_of(Binary::Atan2, [self, x.into()])
        }

        /// `√(self² + other²)`, with no overflow in the squares. It has no derivative at zero.
        #[must_use]
        $visibility fn hypot(self, other: impl Into<Self>) -> Self {
            Self::binary_of(Binary::Hypot, [self, other.into()])
        }

        /// The smaller of the two; NaN if either is.
        #[must_use]
        $visibility fn min(self, other: impl Into<Self>) -> Self {
            Self::minimum_of([self, other.into()])
        }

        /// The larger of the two; NaN if either is.
        #[must_use]
        $visibility fn max(self, other: impl Into<Self>) -> Self {
            Self::maximum_of([self, other.into()])
        }

        /// `if self < bound { then } else { otherwise }`. The untaken branch may be undefined.
        #[must_use]
        $visibility fn if_less(
            self,
            bound: impl Into<Self>,
            then: impl Into<Self>,
            otherwise: impl Into<Self>,
        ) -> Self {
            let condition = Self::binary_of(Binary::Less, [self, bound.into()]);
            Self::selection_of([condition, then.into(), otherwise.into()])
        }
    };
}

pub(super) use functions;

/// Terms are joined in pairs. Unlike a shift by the largest, that keeps the digits of the second
/// derivatives where one term dominates.
pub(super) fn log_sum_exp<T: Primitives + From<f64>>(terms: &[T]) -> T {
    match *terms {
        [] => T::from(f64::NEG_INFINITY),
        [term] => term,
        _ => {
            let (left, right) = terms.split_at(terms.len() / 2);
            T::binary_of(Binary::LnAddExp, [log_sum_exp(left), log_sum_exp(right)])
        }
    }
}
