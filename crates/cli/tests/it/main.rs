//! The binary, as its users meet it.

mod drive;
mod general;
mod identify;
mod maps;
mod pipe;
mod run;
mod stored;
mod support;
mod sweep;
mod tracks;
