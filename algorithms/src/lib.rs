//! Nonlinear optimisation with filter and funnel methods.
