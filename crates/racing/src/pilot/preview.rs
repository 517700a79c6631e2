//! What the pilot has in mind, as paths in the plane for pictures and for ROS.

use shield_mppi_dynamics::Model;

use super::Pilot;
use crate::State;
use crate::index::{HEADING, LATERAL, PROGRESS};

/// Each path is `[x, y, yaw]` at every `controller.dt`, from where the last command starts to act.
/// They are simulated when asked for, and are empty before the first step.
impl Pilot {
    /// The path that is being followed: the shield's controls, then the rest of MPPI's plan.
    pub fn path(&self) -> Vec<[f64; 3]> {
        let shielded = self.controller.shield().plan();
        let sampled = self.sampled_plan();
        self.trace(shielded.iter().chain(sampled.iter().skip(shielded.len())))
    }

    /// MPPI's plan before the shield. Empty if MPPI did not plan the last step.
    pub fn unshielded_path(&self) -> Vec<[f64; 3]> {
        self.trace(&self.sampled_plan())
    }

    /// The paths of at most `count` of MPPI's samples.
    pub fn sample_paths(&self, count: usize) -> Vec<Vec<[f64; 3]>> {
        let Some(last) = self.last.filter(|last| last.was_sampled) else {
            return Vec::new();
        };
        let (mppi, task) = (
            self.controller.mppi(),
            Self::task(&self.race, self.settings.controller.guide),
        );
        let mut controls = mppi.mean().to_vec();
        let path = |index| {
            mppi.sample_controls(&task, &last.state, index, &mut controls);
            self.trace(&controls)
        };
        (0..count.min(mppi.costs().len())).map(path).collect()
    }

    /// The line that the guide follows, as `[x, y, speed]` from its start to its end.
    pub fn line(&self) -> Vec<[f64; 3]> {
        let (road, line) = (&self.race.venue.road, &self.race.line);
        let pieces = (0.5 * road.course.length / road.course.spacing).ceil();
        let point = |piece: usize| {
            let s = road.course.length * piece as f64 / pieces;
            let [x, y] = road.track.position(s, line.lane.offset.at(s));
            [x, y, line.lane.speed.at(s).min(line.cruise_speed)]
        };
        (0..=pieces as usize).map(point).collect()
    }

    fn sampled_plan(&self) -> Vec<[f64; 2]> {
        let Some(last) = self.last.filter(|last| last.was_sampled) else {
            return Vec::new();
        };
        let mppi = self.controller.mppi();
        let mut plan = mppi.mean().to_vec();
        mppi.realise(
            &Self::task(&self.race, self.settings.controller.guide),
            &last.state,
            &mut plan,
        );
        plan
    }

    fn trace<'a>(&self, controls: impl IntoIterator<Item = &'a [f64; 2]>) -> Vec<[f64; 3]> {
        let mut controls = controls.into_iter().peekable();
        let start = self
            .last
            .filter(|_| controls.peek().is_some())
            .map(|last| last.state);
        let dt = self.controller.mppi().settings().dt;
        let states =
            std::iter::successors(start, |x| Some(self.race.step(x, controls.next()?, dt)));
        let track = &self.race.venue.road.track;
        let in_plane = |x: State| {
            let s = self.race.origin() + x[PROGRESS];
            let [east, north] = track.position(s, x[LATERAL]);
            [east, north, track.at(s).heading + x[HEADING]]
        };
        states
            .take_while(|x| x.iter().all(|value| value.is_finite()))
            .map(in_plane)
            .collect()
    }
}
