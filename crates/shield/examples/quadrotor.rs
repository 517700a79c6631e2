//! A planar quadrotor flies to a goal behind obstacles, with 48 samples and a guide.

use shield_mppi_shield::barriers::{Barrier, HalfSpace, LookAhead, OutsideBall, Shrunk};
use shield_mppi_shield::dynamics::{Integrated, Limits, Method, Model, Ode, Policy, Real};
use shield_mppi_shield::sampling::{Covariance, Mppi, MppiSettings, Quadratic, Task, Temperature};
use shield_mppi_shield::{Safety, ShieldMppi, ShieldSettings};

const GRAVITY: f64 = 9.81;
const GOAL: [f64; 2] = [9.0, 2.0];

/// The state is (x, height, vx, vertical speed, roll, roll rate). The controls are the thrust of
/// the left and the right rotor, per unit of mass.
struct Quadrotor;

impl Ode<6, 2> for Quadrotor {
    #[inline(always)]
    fn rates<R: Real>(&self, x: &[R; 6], &[left, right]: &[R; 2]) -> [R; 6] {
        let [_, _, vx, vz, roll, roll_rate] = *x;
        let ((sin, cos), thrust) = (roll.sin_cos(), left + right);
        [
            vx,
            vz,
            -thrust * sin,
            thrust * cos - GRAVITY,
            roll_rate,
            (right - left) * 10.0,
        ]
    }
}

/// Hovers level. The samples only have to find the way, not how to stay in the air.
struct Hover;

impl Policy<6, 2> for Hover {
    #[inline(always)]
    fn control<R: Real>(&self, &[_, _, _, vz, roll, roll_rate]: &[R; 6]) -> [R; 2] {
        let (lift, levelling) = (-vz * 0.5 + GRAVITY / 2.0, roll * 2.0 + roll_rate * 0.5);
        [lift + levelling, lift - levelling]
    }
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let model = Integrated::new(Quadrotor, Method::Rk4, 0.05)?;
    let cost = Quadratic {
        target: [GOAL[0], GOAL[1], 0.0, 0.0, 0.0, 0.0],
        state: [1.0, 1.0, 1.0, 0.5, 1.0, 0.05],
        control: [0.0; 2],
        terminal: [10.0, 10.0, 1.0, 1.0, 0.0, 0.0],
    };
    let floor = HalfSpace {
        normal: [0.0, -1.0, 0.0, 0.0, 0.0, 0.0],
        bound: 0.0,
    };
    let trees = [([3.0, 1.7], 0.8), ([6.0, 3.2], 0.9), ([6.5, 0.4], 0.6)];
    let world = (
        floor,
        trees.map(|(centre, radius)| OutsideBall { centre, radius }),
    );
    let barrier = Shrunk {
        barrier: LookAhead {
            barrier: world,
            pairs: [(0, 2), (1, 3)],
            time: 0.3,
        },
        margin: 0.15,
    };
    let (task, safety) = (
        Task::new(&model, &cost).guided(Some(&Hover)),
        Safety::new(&barrier),
    );

    let mut settings = MppiSettings::default();
    (settings.samples, settings.horizon, settings.dt) = (48, 30, 0.05);
    (
        settings.temperature,
        settings.correlation,
        settings.keep_plan,
    ) = (Temperature::Relative(0.1), 0.8, true);
    // Mostly common noise: a small difference between the rotors rolls the craft a long way.
    let noise = Covariance::new([[0.5, 0.4], [0.4, 0.5]])?;
    let mppi = Mppi::new(&settings, noise, Limits::new([0.0; 2], [10.0; 2])?, 0)?;
    let mut controller = ShieldMppi::new(mppi, &ShieldSettings::default())?;

    let (mut x, mut closest) = ([0.0, 2.0, 0.0, 0.0, 0.0, 0.0], f64::INFINITY);
    for step in 0..300 {
        let outcome = controller.step(&task, &safety, &x, settings.dt);
        x = model.step(&x, &outcome.command, settings.dt);
        closest = closest.min(world.value(&x));
        if step % 20 == 0 {
            println!(
                "x {:5.2} m, height {:4.2} m: {}",
                x[0],
                x[1],
                outcome.status.as_str()
            );
        }
    }
    let miss = (x[0] - GOAL[0]).hypot(x[1] - GOAL[1]);
    println!("{miss:.2} m from the goal, and never nearer than {closest:.2} m to anything");
    assert!(miss < 0.5 && closest > 0.0);
    Ok(())
}
