//! Live odometry in the track's frame, or the reason why it is not.

use shield_mppi_driver::{Input, Settings};
use shield_mppi_racing::{Frame, Pose, Sighting};
use shield_mppi_ros2::msgs::Odometry;

use crate::sources::{self, Fix, Source};

/// The frame of the track.
#[derive(Clone, Debug)]
pub(crate) struct Map(pub String);

impl Map {
    pub fn of(settings: &Settings) -> Self {
        let name = settings.map_frame.as_deref().unwrap_or("map");
        Self(name.trim_start_matches('/').to_owned())
    }

    /// The start of a complaint, if `odometry` from `topic` names another frame.
    fn refuses(&self, topic: &str, odometry: &Odometry) -> Option<String> {
        let frame = sources::frame_id(odometry);
        (!frame.is_empty() && frame != self.0).then(|| {
            let frame: String = frame.escape_debug().take(60).collect();
            format!(
                "poses on {topic} are in the frame `{frame}`, but the track is in `{}`",
                self.0
            )
        })
    }

    /// The opponent of `radius` whose `odometry` came on `topic`.
    pub fn opponent(&self, topic: &str, odometry: &Odometry, radius: f64) -> Input {
        if let Some(complaint) = self.refuses(topic, odometry) {
            return Input::Unusable(format!("{complaint}; publish the opponent in that frame"));
        }
        let Some(pose) = sources::pose(odometry, Frame::Body) else {
            return Input::Unusable(format!(
                "the pose on {topic} is not finite, or has no orientation"
            ));
        };
        let velocity = Frame::World.to_body([pose.vx, pose.vy], -pose.yaw);
        Input::Obstacles {
            t: pose.t,
            seen: vec![Sighting::new([pose.x, pose.y], velocity, radius)],
        }
    }
}

/// One topic of the car's own odometry.
pub(crate) struct Localiser {
    topic: String,
    source: Source,
    map: Map,
    reckoning: Option<Reckoning>,
}

/// Poses in a frame of their own, of which the first was at a known place.
struct Reckoning {
    anchor: [f64; 3],
    max_jump: f64,
    /// The first pose and the last.
    ends: Option<[Pose; 2]>,
    is_lost: bool,
}

impl Localiser {
    pub fn new(topic: String, settings: &Settings, pilot: &shield_mppi_racing::Settings) -> Self {
        let reckoning = settings.anchor.map(|anchor| Reckoning {
            anchor,
            max_jump: settings.max_jump,
            ends: None,
            is_lost: false,
        });
        let frame = settings.twist_frame.unwrap_or_default();
        Self {
            source: Source::new(&topic, reckoning.is_some(), frame, pilot),
            topic,
            map: Map::of(settings),
            reckoning,
        }
    }

    /// What `odometry` tells the driver, if anything.
    pub fn read(&mut self, odometry: &Odometry) -> Option<Input> {
        if self.reckoning.is_none()
            && let Some(complaint) = self.map.refuses(&self.topic, odometry)
        {
            return Some(Input::Unusable(format!(
                "{complaint}; start the localiser, or set drive.map_frame, or drive.anchor for dead reckoning"
            )));
        }
        Some(match (self.source.read(odometry), &mut self.reckoning) {
            (Fix::Repeat, _) => return None,
            (Fix::Invalid, _) => Input::Pose(None),
            (Fix::New(pose), None) => Input::Pose(Some(pose)),
            (Fix::New(pose), Some(reckoning)) => reckoning.place(pose),
        })
    }
}

impl Reckoning {
    fn place(&mut self, pose: Pose) -> Input {
        let [first, last] = self.ends.get_or_insert([pose; 2]);
        // After a restart of the odometry, its frame is another one.
        let reach =
            self.max_jump + last.vx.abs().max(pose.vx.abs()) * (pose.t - last.t).clamp(0.0, 1.0);
        self.is_lost |= (pose.x - last.x).hypot(pose.y - last.y) > reach;
        *last = pose;
        if self.is_lost {
            return Input::Unusable(
                "the dead reckoning has jumped; put the car at drive.anchor, and restart"
                    .to_owned(),
            );
        }
        let [x, y, heading] = self.anchor;
        let turn = heading - first.yaw;
        let [east, north] = Frame::World.to_body([pose.x - first.x, pose.y - first.y], -turn);
        Input::Pose(Some(Pose {
            x: x + east,
            y: y + north,
            yaw: pose.yaw + turn,
            ..pose
        }))
    }
}

#[cfg(test)]
mod tests;
