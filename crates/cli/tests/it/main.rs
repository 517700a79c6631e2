//! The binary, as its users meet it.

mod drive;
mod general;
mod identify;
mod pipe;
mod run;
mod support;
mod sweep;
