//! The sizes past which a track is refused.

/// Points in the input.
pub const POINTS: usize = 2_000_000;

/// Cones in a list of them.
pub const CONES: usize = 5_000;

/// Objects in a JSON file.
pub const JSON_OBJECTS: usize = 500_000;

/// Values in a JSON file, counted by its commas and opening brackets.
pub const JSON_VALUES: usize = 3_000_000;

/// Straights and arcs in a layout.
pub const SEGMENTS: usize = 100_000;

/// Cells in the stored grid. A cell is about a tenth of the half width long, so this is 65 km of a
/// track with a half width of 1.3 m.
pub const CELLS: usize = 500_000;

/// The size of a coordinate, length or width (m). Earth-centred and UTM coordinates fit.
pub const METRES: f64 = 1e8;

/// The least size of a whole track (m). A smaller one is in other units, such as degrees of latitude.
pub const SMALLEST: f64 = 0.1;

/// Cells of a map: 8,192 by 8,192, which is 410 m square at 5 cm.
pub const WALL_CELLS: usize = 1 << 26;
