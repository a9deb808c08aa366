//! The problem: as its author states it, and as components see it.

pub mod differences;
mod dominance;
pub mod evaluator;
pub mod formulation;
mod layout;
pub mod oracle;
pub mod point;
pub mod products;
pub mod scaling;
pub mod sizes;
pub mod statement;
