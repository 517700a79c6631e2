//! The search itself, a quick share of it, and everything that it has ever found.

mod counter_examples;
mod search;
