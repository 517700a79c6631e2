//! Compiled expressions against the same in Rust, and the controller on them.

mod control;
mod expressions;
