//! The sizes past which a simulation is refused, or is no longer recorded.

/// Laps in a run, or in all the cells of a sweep together.
pub const LAPS: usize = 1_000_000;

/// Control steps that one lap may take before its time runs out.
pub const LAP_STEPS: usize = 100_000_000;

/// Control steps that a run records in full. Later laps are only scored.
pub const RECORDED_STEPS: usize = 400_000;

/// Rivals in a lap.
pub const RIVALS: usize = 200;

/// Steps of all its rivals together that a lap records.
pub const RECORDED_RIVAL_STEPS: usize = 1_000_000;

/// Cells in a sweep.
pub const CELLS: usize = 10_000;

/// Paths that a sweep keeps, over all its cells.
pub const PATHS: usize = 2_000;
