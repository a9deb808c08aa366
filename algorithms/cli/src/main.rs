//! The `sievopt` command.

fn main() {}
