//! The shield's properties and failure modes, on textbook systems.

mod estimates;
mod faults;
mod guard;
mod hopeless;
mod leaps;
mod moving;
mod properties;
mod repair;
mod systems;
