//! Computed sets: their values, their closed loops, and their files.

mod invariance;
mod storing;
mod systems;
mod values;
