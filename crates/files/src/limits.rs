//! The sizes past which input is refused, chosen so that reading stays under 1 GB of memory.

/// Bytes in one input file, and in its text once decoded.
pub const FILE_BYTES: usize = 128 << 20;

/// Bytes in one line of a table.
pub const LINE_BYTES: usize = 64 << 10;

/// Data rows in one table: 11 hours of a log at 50 Hz.
pub const ROWS: usize = 2_000_000;

/// Lines of titles and comments above a table's first data row, empty ones not counted.
pub const PREAMBLE_LINES: usize = 1_000;

/// Columns that are read of a table with no header. Later ones are ignored.
pub const UNNAMED_COLUMNS: usize = 16;

/// Bytes in one `.npy` file or `.npz` archive once unpacked, with every number counted as an `f64`.
pub const UNPACKED_BYTES: usize = 128 << 20;

/// Arrays in one `.npz` archive.
pub const ARRAYS: usize = 10_000;
