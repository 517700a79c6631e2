//! What simulations produce: plain data, which serialises to the stored formats.

mod record;
mod scene;
mod score;
mod summary;
mod sweep;
mod tables;

pub use record::{Collision, Contact, Frame, LapRecord, RivalPath, RivalStep, RunRecord, Step};
pub use scene::Scene;
pub(crate) use scene::thousandths;
pub use score::{End, LapScore};
pub use summary::{Estimate, Metric, Summary};
pub use sweep::{Axis, AxisValue, Cell, LapPath, SweepResults, SweepSummary};

/// The `format_version` of every stored result.
pub const FORMAT_VERSION: u32 = 1;
