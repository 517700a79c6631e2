//! The maps that ship with the crate. They are made up.

use std::path::Path;

use crate::Map;
use crate::description::Description;

impl Map {
    /// The names that [`Map::builtin`] knows.
    pub const BUILTIN_NAMES: &[&str] = &["workshop"];

    /// The map with this name, and its start as `[x, y, heading]`.
    ///
    /// `workshop` is a 1:10 track in a room of 22 by 12 m, with thin walls, a side room and speckle.
    #[must_use]
    pub fn builtin(name: &str) -> Option<(Self, [f64; 3])> {
        (name == "workshop").then(|| {
            let description = Description::parse(include_str!("../maps/workshop.yaml"));
            let (path, image) = (Path::new(name), include_bytes!("../maps/workshop.png"));
            let map =
                description.and_then(|description| Self::decode([path; 2], &description, image));
            (map.expect("the map is valid"), [0.0; 3])
        })
    }
}
