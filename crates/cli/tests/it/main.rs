//! The binary, as its users meet it.

mod general;
mod pipe;
mod run;
mod support;
mod sweep;
