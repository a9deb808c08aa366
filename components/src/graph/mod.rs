//! Expression graphs with exact sparse derivatives.
