//! Property checks for your own model, cost and barrier, behind the feature `verify`.
//!
//! Each check takes one case and fails with a message that names the step and the numbers.
//! [`for_all`] runs a check on seeded random cases and shrinks the first failure. The checks also
//! fit inside `proptest!`, with `?`.
//!
//! ```
//! use shield_mppi_shield::barriers::HalfSpace;
//! use shield_mppi_shield::dynamics::models::DoubleIntegrator;
//! use shield_mppi_shield::verify;
//!
//! // A wall that sees position only is no barrier for a mass with weak brakes.
//! let wall = HalfSpace { normal: [1.0, 0.0], bound: 1.0 };
//! let starts = verify::safe_states(wall, [-1.0, 0.0], [1.0, 2.0]);
//! let found = verify::for_all(64, starts, |start| {
//!     let full_brake = |_: &[f64; 2]| [-1.0];
//!     let states = verify::closed_loop(&DoubleIntegrator, start, 0.1, 30, full_brake);
//!     verify::forward_invariance(&wall, &states, 0.0)
//! });
//! let [position, speed] = found.unwrap_err().case.unwrap();
//! assert!(position + speed * speed / 2.0 > 1.0);
//! ```

mod checks;
mod runner;

pub use checks::{closed_loop, convergence, forward_invariance, gradients, lanes};
pub use proptest;
pub use runner::{CounterExample, for_all, safe_states, unsafe_states, within};
