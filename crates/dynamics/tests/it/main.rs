//! The three kinds of number against each other, and the integrators against closed forms.

mod functions;
mod grid;
mod models;
mod table;
