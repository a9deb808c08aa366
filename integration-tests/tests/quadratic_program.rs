//! The active-set solver, against other solvers and against the conditions for a minimiser.

mod quadratic_program {
    pub mod case;
    mod examples;
    mod large;
    mod oracles;
    mod properties;
}
