//! A track as one body sees it, in the coordinates of one line.

use std::sync::Arc;

use shield_mppi_dynamics::InvalidSetting;
use shield_mppi_track::Track;

use crate::body::Shape;
use crate::road::Road;
use crate::settings::Settings;
use crate::space::FreeSpace;

#[derive(Clone, Debug)]
pub(crate) struct Venue {
    pub road: Road,
    pub space: FreeSpace,
    pub shape: Shape,
}

impl Venue {
    /// About the track's own line, for a model whose steps are about `stride` metres long.
    pub fn new(
        track: Arc<Track>,
        settings: &Settings,
        stride: f64,
    ) -> Result<Self, InvalidSetting> {
        let road = Road::new(track, stride)?;
        Self::of(FreeSpace::new(&road, &settings.obstacles)?, road, settings)
    }

    /// The same track about the line through `points`.
    pub fn through(
        &self,
        points: &[[f64; 2]],
        settings: &Settings,
        stride: f64,
    ) -> Result<Self, InvalidSetting> {
        let road = self.road.through(points, stride)?;
        Self::of(
            self.space.about(&self.road, &road, &settings.obstacles)?,
            road,
            settings,
        )
    }

    /// How far the body can go on from the end of an open road, if that is on a map.
    pub fn room_beyond_end(&self) -> Option<f64> {
        let (track, [x, y]) = (
            &self.road.track,
            self.road.track.position(self.road.course.length, 0.0),
        );
        let walls = track.walls().filter(|_| !track.is_closed())?;
        Some(walls.distance(x, y) - self.shape.half[0])
    }

    fn of(space: FreeSpace, road: Road, settings: &Settings) -> Result<Self, InvalidSetting> {
        let shape = Shape::new(&settings.vehicle, &road, &space)?;
        Ok(Self { road, space, shape })
    }
}
