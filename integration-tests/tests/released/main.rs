//! What earlier releases promised still compiles. The six components in `plugin/src` are as 0.1.0
//! had them, for the same purpose.

mod v0_1_0;
mod v0_2_0;
mod v0_3_0;
