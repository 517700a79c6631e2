//! How near to edges and obstacles a manoeuvre may go.

use shield_mppi_dynamics::Real;

use crate::space::FAR;
use crate::{Race, State};

/// A car that is this many car sizes outside may go anywhere to come back.
const OPEN_GROUND: f64 = 1.0;

/// The least distances that a manoeuvre must keep. They only ever rise, so that manoeuvres cannot
/// creep up on anything one after another, and a car that has come back stays on the track.
#[derive(Clone, Copy, Debug)]
pub(super) struct Floors {
    /// From the true edge, straight across the track. Negative only for a car that is outside.
    track: f64,
    /// From the edges and from the obstacles, as the guard measures them.
    guarded: [f64; 2],
    /// No floor rises above this.
    margin: f64,
}

impl Floors {
    /// For a car in `x`: its elbow room, or half its clearance if that is less. One that is outside
    /// may use `run_off` metres of ground beyond the edge. One that `is_safe` stays so.
    pub fn new(race: &Race, x: &State, run_off: f64, is_safe: bool) -> Self {
        let [track, edge, obstacle] = distances(race, x);
        let allowance = race.car.handling.allowance();
        let (track, edge) = if track >= 0.0 {
            // In a corner that the guard leaves out, the car is on the track but beyond its edge.
            (0.0, edge.min(0.0) * 1.5)
        } else if track > -run_off {
            (-run_off, edge - track - run_off)
        } else if track > -OPEN_GROUND * race.car.handling.size {
            // Beyond the run-off it evidently stands on drivable ground.
            (track - run_off, edge - run_off)
        } else {
            (-FAR, -FAR)
        };
        let mut floors = Self {
            track,
            guarded: [edge, obstacle.min(0.0) * 1.5],
            margin: race.backup().elbow_room(),
        };
        if is_safe {
            floors.guarded = [allowance; 2];
        }
        floors.raise(race, x);
        floors
    }

    /// These floors for a car that may leave the track by `run_off` metres, wherever it is.
    pub fn over_the_edge(self, run_off: f64) -> Self {
        Self {
            track: self.track.min(-run_off),
            guarded: [self.guarded[0].min(-run_off), self.guarded[1].min(0.0)],
            margin: -FAR,
        }
    }

    /// Raises each floor to half the clearance that the car has gained in `x`, or to more if its position
    /// is in doubt. Says whether `x` is above them all.
    pub fn raise(&mut self, race: &Race, x: &State) -> bool {
        let [edge, obstacle] = &mut self.guarded;
        let (mut is_above, doubt) = (true, race.backup().doubt);
        for (floor, distance) in [&mut self.track, edge, obstacle]
            .into_iter()
            .zip(distances(race, x))
        {
            is_above &= distance >= *floor;
            if distance > race.car.handling.allowance() {
                *floor = floor.max(
                    self.margin
                        .min(0.5 * (distance + doubt.min(0.6 * distance))),
                );
            }
        }
        is_above
    }

    /// Whether the car is so far outside that no edge binds it.
    pub fn is_in_the_open(&self) -> bool {
        self.track <= -FAR
    }

    /// What the guard must add to its distances, and the clearance that it must then ask of a new
    /// continuation, in order to hold the car to these floors.
    pub fn for_guard(&self, allowance: f64) -> ([f64; 2], f64) {
        let leeway = self.guarded.map(|floor| (allowance - floor).at_least(0.0));
        (leeway, self.guarded[0].min(self.guarded[1]).max(allowance))
    }
}

fn distances(race: &Race, x: &State) -> [f64; 3] {
    let [edges, obstacles] = race.body().gaps(x);
    [race.body().within_track(x), edges, obstacles]
}
