//! An active-set solver for linear and quadratic programs.
