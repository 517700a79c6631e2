//! Covariance-steering stochastic MPC on the car: `[cs_smpc]`.

use serde::{Deserialize, Serialize};
use shield_mppi_baselines::{CsSmpc, Slab};
use shield_mppi_dynamics::Limits;
use shield_mppi_racing::index::{HEADING, LATERAL, PROGRESS, VX, VY, YAW_RATE};
use shield_mppi_racing::{InvalidSetting, Planner, Race, State};
use shield_mppi_sampling::{Fault, Quadratic};

use super::{by_state, disturbance, validate_disturbance, within};
use crate::Settings;

/// How far above the motor's dead band the throttle of the first linearisation lies.
const FIRST_THROTTLE: f64 = 0.2;
/// The reward for progress is the slope of a quadratic whose target is this many metres ahead.
const FAR_AHEAD: f64 = 1e4;
/// The points across the track at which obstacles are looked for.
const PROBES: usize = 101;

/// A state that `cs-smpc` or `cc-mppi` may feed back.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum FedBack {
    /// The forward speed.
    Speed,
    /// The sideways speed.
    SideSpeed,
    /// The yaw rate.
    YawRate,
    /// The heading error.
    Heading,
    /// The lateral position.
    Lateral,
    /// The distance along the track.
    Progress,
}

impl FedBack {
    /// Whether each state is among `states`.
    pub(super) fn marks(states: &[Self]) -> [bool; 9] {
        std::array::from_fn(|i| states.iter().any(|state| state.index() == i))
    }

    fn index(self) -> usize {
        match self {
            Self::Speed => VX,
            Self::SideSpeed => VY,
            Self::YawRate => YAW_RATE,
            Self::Heading => HEADING,
            Self::Lateral => LATERAL,
            Self::Progress => PROGRESS,
        }
    }
}

/// The settings of `cs-smpc`. It takes its horizon and its quadratic cost from the controller's.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct CsSmpcSection {
    /// The probability with which each edge must be respected at each step.
    pub probability: f64,
    /// How many leading steps that holds for. At later ones the edges bound the mean.
    pub chance_steps: usize,
    /// The states that the feedback gains act on.
    pub feedback: Vec<FedBack>,
    /// The weights of steering and throttle.
    pub control: [f64; 2],
    /// The weight of their change from step to step.
    pub change_cost: f64,
    /// The weight of their distance from the last plan.
    pub trust_cost: f64,
    /// The cost of each metre by which an edge gives way when they cannot all be respected.
    pub slack_cost: f64,
    /// The disturbance to plan for, on the scale of `plant.disturbance`. Default: that one.
    pub disturbance: Option<f64>,
}

impl Default for CsSmpcSection {
    fn default() -> Self {
        Self {
            probability: 0.99,
            chance_steps: 10,
            feedback: vec![FedBack::Lateral],
            control: [10.0, 1.0],
            change_cost: 30.0,
            trust_cost: 100.0,
            slack_cost: 1e4,
            disturbance: None,
        }
    }
}

impl CsSmpcSection {
    fn generic(&self) -> shield_mppi_baselines::CsSmpcSettings {
        let mut generic = shield_mppi_baselines::CsSmpcSettings::default();
        generic.probability = self.probability;
        generic.chance_steps = self.chance_steps;
        generic.change_cost = self.change_cost;
        generic.trust_cost = self.trust_cost;
        generic.slack_cost = self.slack_cost;
        generic
    }

    pub(super) fn validate(&self) -> Result<(), InvalidSetting> {
        self.generic().validate()?;
        for weight in self.control {
            InvalidSetting::within("control", weight, 0.0, 1e9)?;
        }
        validate_disturbance(self.disturbance)
    }
}

pub(crate) struct CsSmpcPlanner {
    controller: CsSmpc<9, 2>,
    control: [f64; 2],
    dt: f64,
    has_obstacles: bool,
}

impl CsSmpcPlanner {
    pub fn new(settings: &Settings, race: &Race) -> Result<Self, InvalidSetting> {
        let (own, pilot) = (&settings.cs_smpc, &settings.pilot);
        let mut generic = own.generic();
        (generic.horizon, generic.dt) = (pilot.controller.horizon, pilot.controller.dt);

        // Below its dead band the motor has no slope, and a linearised plan would never leave it.
        let (limits, deadband) = (race.limits(), pilot.vehicle.throttle_deadband);
        let least = [limits.lower()[0], limits.upper()[1].min(deadband + 1e-3)];
        let limits = Limits::new(least, limits.upper())?.with_rate(limits.rate())?;

        let controller = CsSmpc::new(&generic, &disturbance(settings, own.disturbance)?, limits)
            .map_err(within("controller"))?
            .with_feedback(FedBack::marks(&own.feedback))
            .with_guess([0.0, deadband + FIRST_THROTTLE]);
        Ok(Self {
            controller,
            control: own.control,
            dt: generic.dt,
            has_obstacles: !pilot.obstacles.is_empty(),
        })
    }

    /// The racing cost, in which constraints take the place of the collision term.
    fn cost(&self, race: &Race) -> Quadratic<9, 2> {
        let weights = race.weights();
        let halved = |weights: [f64; 5]| by_state(weights.map(|weight| 0.5 * weight));
        let mut cost = Quadratic {
            target: by_state([weights.target_speed, 0.0, 0.0, 0.0, weights.target_lateral]),
            state: halved(weights.running()),
            control: self.control,
            terminal: halved(weights.terminal),
        };
        cost.target[PROGRESS] = FAR_AHEAD;
        cost.terminal[PROGRESS] = 0.5 * weights.progress / FAR_AHEAD;
        cost
    }
}

impl Planner for CsSmpcPlanner {
    fn plan(&mut self, race: &Race, state: &State, elapsed: f64) -> Result<&[[f64; 2]], Fault> {
        let (cost, dt, has_obstacles) = (self.cost(race), self.dt, self.has_obstacles);
        let corridor = |x: &State| {
            let [left, right] = race.widths(x[PROGRESS]);
            let edges = [-right, left];
            let gap = has_obstacles.then(|| widest_gap(race, x, edges, dt));
            let [lower, upper] = gap.flatten().unwrap_or(edges);
            [Slab::new(by_state([0.0, 0.0, 0.0, 0.0, 1.0]), lower, upper)]
        };
        self.controller
            .step(race, &cost, corridor, state, elapsed)?;
        Ok(self.controller.plan())
    }

    fn reset(&mut self) {
        self.controller.reset();
    }

    fn set_sent(&mut self, command: [f64; 2]) {
        self.controller.set_sent(command);
    }
}

/// The widest range of lateral positions between the `edges` that is free for a step's travel
/// before and after `x`. The program is convex, so the side to pass on must be chosen for it.
fn widest_gap(race: &Race, x: &State, [low, high]: [f64; 2], dt: f64) -> Option<[f64; 2]> {
    let spacing = (high - low) / PROBES as f64;
    let is_free = |probe: usize| {
        [-1.0, -0.5, 0.0, 0.5, 1.0].iter().all(|steps| {
            let mut there = *x;
            there[LATERAL] = low + (probe as f64 + 0.5) * spacing;
            there[PROGRESS] += steps * x[VX] * dt;
            race.distance(&there) > 0.0
        })
    };
    let (mut widest, mut start) = (0..0, 0);
    for probe in 0..PROBES {
        if !is_free(probe) {
            start = probe + 1;
        } else if probe + 1 - start > widest.len() {
            widest = start..probe + 1;
        }
    }
    let ends = [widest.start, widest.end].map(|end| low + end as f64 * spacing);
    (!widest.is_empty()).then_some(ends)
}
