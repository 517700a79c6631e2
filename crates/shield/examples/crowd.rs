//! Time in the barrier and the backup: a robot crosses a stream of people who do not look.

use shield_mppi_shield::barriers::Barrier;
use shield_mppi_shield::dynamics::{Limits, Model, Real};
use shield_mppi_shield::sampling::{Covariance, Mppi, MppiSettings, Quadratic, Task};
use shield_mppi_shield::{Backup, Safety, ShieldMppi, ShieldSettings};

/// The state is the position, and the control the velocity.
struct Robot;

impl Model<2, 2> for Robot {
    #[inline(always)]
    fn step<R: Real>(&self, x: &[R; 2], u: &[R; 2], dt: f64) -> [R; 2] {
        [x[0] + u[0] * dt, x[1] + u[1] * dt]
    }
}

/// Each person's `[x, y, speed along y]`, as seen now. All walk between x = 1 and x = 5.
struct Crowd([[f64; 3]; 24]);

/// The room to the nearest person, `t` seconds from now.
impl Barrier<2> for Crowd {
    #[inline(always)]
    fn value<R: Real>(&self, x: &[R; 2]) -> R {
        self.value_at(x, 0.0)
    }

    #[inline(always)]
    fn value_at<R: Real>(&self, x: &[R; 2], t: f64) -> R {
        let mut least = x[0].constant(1e3);
        for [east, north, speed] in self.0 {
            least = least.min((x[0] - east).squared() + (x[1] - (north + speed * t)).squared());
        }
        least.sqrt() - 0.5
    }
}

/// Run to the near side, stand, or run to the far side. Nobody walks there, so there it is safe for ever.
impl Backup<2, 2> for Crowd {
    #[inline(always)]
    fn control<R: Real>(&self, x: &[R; 2], variant: R) -> [R; 2] {
        let zero = x[0].constant(0.0);
        [
            self.settled(x).if_less(zero, variant * 3.0 - 1.5, zero),
            zero,
        ]
    }

    #[inline(always)]
    fn clearance<R: Real>(&self, x: &[R; 2]) -> R {
        x[0].constant(1.0)
    }

    #[inline(always)]
    fn settled<R: Real>(&self, x: &[R; 2]) -> R {
        (x[0] - 3.0).abs() - 2.5
    }

    #[inline(always)]
    fn separation<R: Real>(&self, x: &[R; 2], _: &[R; 2], t: f64) -> R {
        let [zero, infinity] = x[0].constants(&[0.0, f64::INFINITY]);
        self.settled(x).if_less(zero, self.value_at(x, t), infinity)
    }
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let goal = Quadratic {
        target: [6.0, 0.0],
        state: [1.0; 2],
        control: [0.1; 2],
        terminal: [5.0; 2],
    };
    let settings = MppiSettings::default();
    let (noise, limits) = (
        Covariance::from_deviations([0.5; 2])?,
        Limits::new([-1.5; 2], [1.5; 2])?,
    );
    let mut controller = ShieldMppi::new(
        Mppi::new(&settings, noise, limits, 0)?,
        &ShieldSettings::default(),
    )?;

    // Four files of six, walking in turn up and down.
    let mut crowd = Crowd(std::array::from_fn(|i| {
        let (file, rank) = ((i % 4) as f64, (i / 4) as f64);
        let speed = if i % 2 == 0 { 1.0 } else { -0.8 };
        [
            1.0 + 4.0 / 3.0 * file,
            -speed * (3.5 * rank + 0.7 * file),
            speed,
        ]
    }));
    let (mut x, mut least, mut seconds) = ([0.0; 2], f64::INFINITY, 0.0);
    while x[0] < 5.5 && seconds < 15.0 {
        // The controller only borrows the crowd, so it may change at every step.
        let safety = Safety::new(&crowd).guarded(Some(&crowd));
        let outcome = controller.step(&Task::new(&Robot, &goal), &safety, &x, settings.dt);
        assert!(outcome.status.passed());
        x = Robot.step(&x, &outcome.command, settings.dt);
        crowd
            .0
            .iter_mut()
            .for_each(|[_, north, speed]| *north += *speed * settings.dt);
        (least, seconds) = (least.min(crowd.value(&x)), seconds + settings.dt);
    }
    println!("across in {seconds:.1} s, with at least {least:.2} m to spare");
    assert!(seconds < 15.0 && (0.0..0.5).contains(&least));
    Ok(())
}
