//! The six traits.

pub mod acceptance;
pub mod model;
pub mod norm;
pub mod radius;
pub mod restoration;
pub mod step;

/// Passes trait methods on to the contents of a `Box`: all `&self`, or all `&mut self`.
macro_rules! forward {
    ($(fn $name:ident(&self $(, $argument:ident: $kind:ty)* $(,)?) $(-> $output:ty)?;)*) => {
        $(fn $name(&self $(, $argument: $kind)*) $(-> $output)? { (**self).$name($($argument),*) })*
    };
    ($(fn $name:ident(&mut self $(, $argument:ident: $kind:ty)* $(,)?) $(-> $output:ty)?;)*) => {
        $(fn $name(&mut self $(, $argument: $kind)*) $(-> $output)? { (**self).$name($($argument),*) })*
    };
}
pub(crate) use forward;
