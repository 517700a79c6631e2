//! Two systems whose barriers are true DCBFs, each with a cost that pulls it into the unsafe set.

use shield_mppi_shield::barriers::{Barrier, HalfSpace, OutsideBall};
use shield_mppi_shield::dynamics::models::{DoubleIntegrator, Unicycle};
use shield_mppi_shield::dynamics::{Integrated, Limits, Method, Model};
use shield_mppi_shield::sampling::{Covariance, Mppi, MppiSettings, Quadratic, Task};
use shield_mppi_shield::{RepairMethod, Safety, ShieldMppi, ShieldSettings, verify};

pub const DT: f64 = 0.1;
pub const ALPHA: f64 = 0.9;

pub struct System<M, B, const NX: usize, const NU: usize> {
    pub model: M,
    pub barrier: B,
    pub cost: Quadratic<NX, NU>,
    pub limits: Limits<NU>,
}

/// `h = 1 − p − v`. Braking at 5 changes it by `0.525 − 0.1 v` in a step, so the inequality can
/// be met wherever `v + max(−h, 0) ≤ 5`.
pub fn cart() -> System<DoubleIntegrator, HalfSpace<2>, 2, 1> {
    System {
        model: DoubleIntegrator,
        barrier: HalfSpace {
            normal: [1.0, 1.0],
            bound: 1.0,
        },
        cost: Quadratic {
            target: [4.0, 0.0],
            state: [10.0, 0.1],
            control: [0.01],
            terminal: [10.0, 0.0],
        },
        limits: Limits::new([-5.0], [5.0]).unwrap(),
    }
}

/// Standing still meets the inequality outside the disc. Inside, driving forward or backward gains
/// at least the 0.03 m that it asks for at a depth of 0.3 m.
pub fn rover() -> System<Integrated<Unicycle>, OutsideBall<2>, 3, 2> {
    System {
        model: Integrated::new(Unicycle, Method::Rk4, 0.1).unwrap(),
        barrier: OutsideBall {
            centre: [0.0; 2],
            radius: 1.0,
        },
        cost: Quadratic {
            target: [0.0; 3],
            state: [10.0, 10.0, 0.0],
            control: [0.01; 2],
            terminal: [10.0, 10.0, 0.0],
        },
        limits: Limits::new([-3.0, -3.0], [3.0, 3.0]).unwrap(),
    }
}

pub fn layers(weight: f64, repair: RepairMethod, iterations: usize) -> ShieldSettings {
    let mut settings = ShieldSettings::default();
    settings.alpha = ALPHA;
    settings.weight = weight;
    settings.repair = repair;
    settings.repair_iterations = iterations;
    settings
}

impl<M: Model<NX, NU>, B: Barrier<NX>, const NX: usize, const NU: usize> System<M, B, NX, NU> {
    pub fn controller(&self, settings: &ShieldSettings, seed: u64) -> ShieldMppi<NU> {
        let mut sampling = MppiSettings::default();
        sampling.samples = 20;
        sampling.horizon = 10;
        let noise = Covariance::from_deviations([1.0; NU]).unwrap();
        ShieldMppi::new(
            Mppi::new(&sampling, noise, self.limits, seed).unwrap(),
            settings,
        )
        .unwrap()
    }

    /// Eight seconds in closed loop.
    pub fn drive(&self, settings: &ShieldSettings, start: [f64; NX], seed: u64) -> Vec<[f64; NX]> {
        let mut controller = self.controller(settings, seed);
        let (task, safety) = (
            Task::new(&self.model, &self.cost),
            Safety::new(&self.barrier),
        );
        verify::closed_loop(&self.model, start, DT, 80, |x| {
            controller.step(&task, &safety, x, DT).command
        })
    }
}
