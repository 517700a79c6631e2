//! A system of your own: a pendulum that is told to swing further than it may.

use shield_mppi_shield::barriers::Barrier;
use shield_mppi_shield::dynamics::{Integrated, Limits, Method, Model, Ode, Real};
use shield_mppi_shield::sampling::{Cost, Covariance, Mppi, MppiSettings, Task};
use shield_mppi_shield::{Safety, ShieldMppi, ShieldSettings};

/// The state is (angle, speed), and the control a torque.
struct Pendulum;

impl Ode<2, 1> for Pendulum {
    #[inline(always)]
    fn rates<R: Real>(&self, &[angle, speed]: &[R; 2], &[torque]: &[R; 1]) -> [R; 2] {
        [speed, torque - angle.sin() * 9.81 - speed * 0.1]
    }
}

/// Wants an angle of 1.5 rad.
impl Cost<2, 1> for Pendulum {
    #[inline(always)]
    fn running<R: Real>(&self, &[angle, speed]: &[R; 2], _: &[R; 1]) -> R {
        (angle - 1.5).squared() * 10.0 + speed.squared() * 0.1
    }
}

/// Allows 0.8 rad, less the angle that the next 0.3 s add.
impl Barrier<2> for Pendulum {
    #[inline(always)]
    fn value<R: Real>(&self, &[angle, speed]: &[R; 2]) -> R {
        -(angle + speed * 0.3) + 0.8
    }
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let model = Integrated::new(Pendulum, Method::Rk4, 0.05)?;
    let (task, safety) = (Task::new(&model, &Pendulum), Safety::new(&Pendulum));

    let mut settings = MppiSettings::default();
    settings.samples = 48;
    settings.dt = 0.05;
    let noise = Covariance::from_deviations([0.7])?;
    let mppi = Mppi::new(&settings, noise, Limits::new([-12.0], [12.0])?, 0)?;
    let mut controller = ShieldMppi::new(mppi, &ShieldSettings::default())?;

    let (mut x, mut furthest) = ([0.0, 0.0], 0.0_f64);
    for _ in 0..200 {
        let outcome = controller.step(&task, &safety, &x, settings.dt);
        x = model.step(&x, &outcome.command, settings.dt);
        furthest = furthest.max(x[0]);
    }
    println!("told to reach 1.5 rad and allowed 0.8, it reached {furthest:.3}");
    assert!((0.6..=0.8).contains(&furthest));
    Ok(())
}
