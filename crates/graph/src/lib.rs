#![doc = include_str!("../README.md")]

mod blame;
mod control;
mod expression;
mod function;
mod graph;
mod integrate;
mod interpret;
mod lookup;
mod machine;
mod program;
mod safe_set;
mod simplify;

pub use blame::Blame;
pub use control::{BackupLaw, Controller, Guarded, Outcome, Settings, System};
pub use expression::{Input, Node, Op};
pub use function::{Function, SharedRoutine};
pub use graph::Graph;
pub use lookup::lookup;
pub use safe_set::{SafeSet, SetProblem};
