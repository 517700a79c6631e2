//! The sampler and the shield on the car, apart from the pilot, so that each can be timed alone.

use anyhow::Result;
use shield_mppi_racing::{Race, RepairMethod, State};
use shield_mppi_shield::barriers::Decay;
use shield_mppi_shield::sampling::{Mppi, Task, Update};
use shield_mppi_shield::{BarrierCost, Outcome, Safety, Shield, ShieldSettings};

use crate::timing::Stepper;
use crate::workload::{Lap, Workload, endless};

/// MPPI under the barrier cost: noise, rollouts, cost and update, which is all that the peers do.
pub struct Sampler {
    pub mppi: Mppi<2>,
    pub race: Race,
    decay: Decay,
    weight: f64,
}

impl Sampler {
    pub fn new(workload: &Workload) -> Result<Self> {
        let (controller, shield) = (&workload.settings.controller, &workload.settings.shield);
        let race = Race::new(&workload.settings, &workload.track)?;
        let noise = controller.covariance()?;
        Ok(Self {
            mppi: Mppi::new(&controller.mppi(), noise, race.limits(), 0)?,
            race,
            decay: Decay::new(shield.alpha)?,
            weight: shield.weight,
        })
    }

    /// Draws and scores samples from `state`.
    pub fn sample(&mut self, state: &State, elapsed: f64) {
        let cost = BarrierCost::new(&self.race, &self.race, self.decay, self.weight);
        self.mppi
            .sample(&Task::new(&self.race, &cost), state, elapsed)
            .expect("a recorded state is finite");
    }

    /// Averages those samples into the plan.
    pub fn update(&mut self, state: &State) -> Update {
        self.mppi
            .update(&Task::new(&self.race, &self.race), state)
            .expect("some sample from a recorded state is finite")
    }

    /// The controls of each sample that was drawn from `state`.
    pub fn controls(&self, state: &State) -> Vec<Vec<[f64; 2]>> {
        let task = Task::new(&self.race, &self.race);
        let sample = |index| {
            let mut controls = self.mppi.plan().to_vec();
            self.mppi
                .sample_controls(&task, state, index, &mut controls);
            controls
        };
        (0..self.mppi.costs().len()).map(sample).collect()
    }

    /// Whole steps along `lap`, again and again.
    pub fn replay(mut self, lap: &Lap) -> Stepper<'_> {
        let mut states = endless(&lap.states);
        Box::new(move || {
            let state = states();
            self.sample(state, lap.period);
            self.update(state);
        })
    }
}

/// One layer of the shield.
#[derive(Clone, Copy, PartialEq)]
pub enum Layer {
    /// Only the check of the plan, which is one rollout.
    Check,
    /// The repair and its check.
    Repair,
    /// The check of the unrepaired plan, and the guard.
    Guard,
}

/// A shield with one [`Layer`] switched on.
pub struct Filter {
    shield: Shield<2>,
    race: Race,
    layer: Layer,
    dt: f64,
}

impl Filter {
    pub fn new(workload: &Workload, layer: Layer) -> Result<Self> {
        let (config, dt) = (&workload.settings.shield, workload.settings.controller.dt);
        let mut settings = ShieldSettings::default();
        settings.alpha = config.alpha;
        settings.repair = match layer {
            Layer::Repair => config.repair,
            Layer::Check | Layer::Guard => RepairMethod::Off,
        };
        settings.repair_horizon = config.repair_horizon;
        settings.repair_iterations = config.repair_iterations;
        let race = Race::new(&workload.settings, &workload.track)?;
        settings.backup_steps = (race.ample_stopping_time() / dt).ceil() as usize;
        Ok(Self {
            shield: Shield::new(&settings, race.limits(), dt)?,
            race,
            layer,
            dt,
        })
    }

    /// Computes one gradient of the repair.
    pub fn gradient(&self, state: &State, control: [f64; 2]) -> f64 {
        self.shield
            .authority(&self.race, &self.race, state, control)
    }

    /// Filters the plan that holds `control`, with no memory of earlier plans.
    pub fn filter(&mut self, state: &State, control: [f64; 2]) -> Outcome<2> {
        let race = &self.race;
        let safety = Safety::new(race).guarded((self.layer == Layer::Guard).then_some(race));
        self.shield.reset();
        self.shield
            .filter(race, &safety, state, self.dt, &[control])
    }
}
