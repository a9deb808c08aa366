//! Arithmetic, for every number type of ours.

/// Gives a type with [`Primitives`](super::Primitives) and `From<f64>` its operators, which mix it
/// with `f64` and with references on either side, and its sums and products.
macro_rules! operators {
    (
        [$($g:lifetime)?] $type:ty, $trait:ident $method:ident, $assign_trait:ident $assign:ident,
        $primitive:ident($($function:expr)?)
    ) => {
        impl<$($g,)? Right: Into<$type>> $trait<Right> for $type {
            type Output = Self;
            fn $method(self, right: Right) -> Self {
                Self::$primitive($($function,)? [self, right.into()])
            }
        }

        impl<$($g,)? Right: Into<$type>> $trait<Right> for &$type {
            type Output = $type;
            fn $method(self, right: Right) -> $type {
                (*self).$method(right)
            }
        }

        impl<$($g,)? Right: Into<$type>> $assign_trait<Right> for $type {
            fn $assign(&mut self, right: Right) {
                *self = (*self).$method(right);
            }
        }

        operators!([$($g)?] $type, $trait $method: f64, $type);
        operators!([$($g)?] $type, $trait $method: f64, &$type);
        operators!([$($g)?] $type, $trait $method: &f64, $type);
        operators!([$($g)?] $type, $trait $method: &f64, &$type);
    };
    ([$($g:lifetime)?] $type:ty, $trait:ident $method:ident: $left:ty, $right:ty) => {
        impl<$($g)?> $trait<$right> for $left {
            type Output = $type;
            fn $method(self, right: $right) -> $type {
                <$type>::from(self).$method(right)
            }
        }
    };
    ($type:ty $(, $g:lifetime)?) => {
        const _: () = {
            use std::iter::{Product, Sum};
            use std::ops::{Add, AddAssign, Div, DivAssign, Mul, MulAssign, Neg, Sub, SubAssign};

            use $crate::graph::numbers::Primitives;
            use $crate::graph::operation::Binary;

            operators!([$($g)?] $type, Add add, AddAssign add_assign, sum_of());
            operators!([$($g)?] $type, Sub sub, SubAssign sub_assign, difference_of());
            operators!([$($g)?] $type, Mul mul, MulAssign mul_assign, binary_of(Binary::Product));
            operators!([$($g)?] $type, Div div, DivAssign div_assign, binary_of(Binary::Quotient));

            impl<$($g)?> From<&f64> for $type {
                fn from(constant: &f64) -> Self {
                    Self::from(*constant)
                }
            }

            impl<$($g)?> From<&$type> for $type {
                fn from(number: &Self) -> Self {
                    *number
                }
            }

            /// Zero.
            impl<$($g)?> Default for $type {
                fn default() -> Self {
                    Self::from(0.0)
                }
            }

            impl<$($g)?> Neg for $type {
                type Output = Self;
                fn neg(self) -> Self {
                    self * -1.0
                }
            }

            impl<$($g)?> Neg for &$type {
                type Output = $type;
                fn neg(self) -> $type {
                    -*self
                }
            }

            impl<$($g,)? Item: Into<$type>> Sum<Item> for $type {
                fn sum<I: Iterator<Item = Item>>(items: I) -> Self {
                    items.fold(Self::from(0.0), Add::add)
                }
            }

            impl<$($g,)? Item: Into<$type>> Product<Item> for $type {
                fn product<I: Iterator<Item = Item>>(items: I) -> Self {
                    items.fold(Self::from(1.0), Mul::mul)
                }
            }
        };
    };
}

pub(super) use operators;
