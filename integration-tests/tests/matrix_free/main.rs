//! Problems that give only products with their Jacobian, and reverse communication.

mod claims;
mod hidden;
mod refusals;
mod reverse;
mod solves;
