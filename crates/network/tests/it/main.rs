//! Networks: their values in each kind of number, their files, and their roles.

mod numbers;
mod reading;
mod roles;
