//! The pictures and pages, as a user of the crate gets them.

mod figures;
mod runs;
mod stored;
mod support;
mod sweeps;
