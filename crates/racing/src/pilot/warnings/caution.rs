//! Finding out by a short drive whether the planner is too cautious to hold its speed, and why.
//!
//! The settings are in metres and seconds, with defaults for AutoRally. On a much smaller car or
//! track, most samples then leave the road, and the cheapest plan is a slow one.

use std::sync::Arc;

use shield_mppi_shield::Backup;
use shield_mppi_track::{Layout, Options, Segment, Track};

use super::WELL_BELOW;
use crate::index::{HEADING, LATERAL, PROGRESS, VX};
use crate::{Pilot, Pose, Settings};

/// The drive's commands, each held for at most `PERIOD` seconds.
const COMMANDS: u32 = 30;
const PERIOD: f64 = 0.1;
const MOST_SAMPLES: usize = 64;
/// A change is advised if it gains this factor of speed.
const GAIN: f64 = 1.2;

type Change = fn(&mut Settings);
const SUSPECTS: [(&str, Change); 5] = [
    ("a shorter `controller.dt`", |s| {
        s.controller.dt = (s.controller.dt / 3.0).max(1e-3)
    }),
    ("less `controller.steering_noise`", |s| {
        s.controller.steering_noise /= 3.0
    }),
    ("a shorter `shield.look_ahead`", |s| {
        s.shield.look_ahead /= 3.0
    }),
    ("a smaller `shield.margin`", |s| s.shield.margin /= 3.0),
    ("a greater `cost.speed`", |s| s.cost.speed *= 10.0),
];

impl Pilot {
    /// Names what keeps the car well below `free`, the speed that it can reach, even on a straight.
    pub(super) fn caution(&self, free: f64) -> Option<String> {
        if self.planner.is_some() || !self.settings.shield.guard || free <= 0.0 {
            return None;
        }
        let widths = (0..64).map(|i| self.race.widths(self.track.length() * f64::from(i) / 64.0));
        let half_width = widths.map(|[left, right]| left + right).sum::<f64>() / 128.0;
        let straight = Segment {
            length: 4.0 * free * PERIOD * f64::from(COMMANDS) + 20.0 * half_width,
            curvature: 0.0,
        };
        let layout = Layout::new([0.0; 3], half_width, vec![straight]);
        let road = Arc::new(Track::from_segments(&layout, &Options::default()).ok()?);
        let held = self.speed_held(&road, free, |_| ())?;
        if held >= WELL_BELOW * free {
            return None;
        }
        let trials = SUSPECTS.map(|(mend, change)| (mend, self.speed_held(&road, free, change)));
        let mut helpful: Vec<_> = (trials.into_iter())
            .filter_map(|(mend, speed)| Some((mend, speed.filter(|&speed| speed > GAIN * held)?)))
            .collect();
        helpful.sort_unstable_by(|a, b| b.1.total_cmp(&a.1));
        let mends: Vec<_> = helpful.iter().map(|(mend, _)| *mend).collect();
        let target = self.settings.cost.target_speed;
        (!mends.is_empty()).then(|| {
            format!(
                "the planner holds the car to about {held:.1} m/s on a straight of this width, \
                 while `cost.target_speed` is {target:.1}: try {}",
                mends.join(", or ")
            )
        })
    }

    /// The mean speed over the last third of a drive along `road` that starts at `speed`.
    fn speed_held(&self, road: &Arc<Track>, speed: f64, change: Change) -> Option<f64> {
        let mut settings = self.settings.clone();
        let period = settings.controller.dt.min(PERIOD);
        change(&mut settings);
        settings.obstacles.clear();
        settings.sensors = None;
        let controller = &mut settings.controller;
        (controller.delay, controller.period) = (0.0, Some(period));
        controller.samples = controller.samples.min(MOST_SAMPLES);
        let mut pilot = Self::build(&settings, Arc::clone(road), 0).ok()?;
        let (plant, mut x, mut total) = (pilot.race.clone(), self.rolling(speed), 0.0);
        for step in 0..COMMANDS {
            let [vx, vy, yaw_rate, front, rear, ..] = x;
            let decision = pilot.step(&Pose {
                t: f64::from(step) * period,
                x: x[PROGRESS],
                y: x[LATERAL],
                yaw: x[HEADING],
                vx,
                vy,
                yaw_rate,
                wheel_front: Some(front),
                wheel_rear: Some(rear),
            });
            (x, _) = plant.travel(&plant, &x, &decision.command.into(), period, period);
            total += if 3 * step >= 2 * COMMANDS { x[VX] } else { 0.0 };
        }
        Some(3.0 * total / f64::from(COMMANDS))
    }
}
