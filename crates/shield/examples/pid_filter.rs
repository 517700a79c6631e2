//! The shield as a filter round a PID controller that overshoots into a wall.

use shield_mppi_shield::barriers::HalfSpace;
use shield_mppi_shield::dynamics::models::DoubleIntegrator;
use shield_mppi_shield::dynamics::{Limits, Model};
use shield_mppi_shield::{Safety, Shield, ShieldSettings};

const DT: f64 = 0.05;
const SET_POINT: f64 = 1.0;
const WALL: f64 = 1.1;

/// Drives to the set point through `filter`, and returns the furthest position and the last.
fn drive(mut filter: impl FnMut(&[f64; 2], f64) -> f64) -> (f64, f64) {
    let (mut x, mut integral, mut furthest) = ([0.0, 0.0], 0.0, 0.0_f64);
    for _ in 0..600 {
        let error = SET_POINT - x[0];
        integral += error * DT;
        let wanted = (4.0 * error + 1.0 * integral - 1.5 * x[1]).clamp(-4.0, 4.0);
        x = DoubleIntegrator.step(&x, &[filter(&x, wanted)], DT);
        furthest = furthest.max(x[0]);
    }
    (furthest, x[0])
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    // Position plus half a second of velocity stays short of the wall.
    let barrier = HalfSpace {
        normal: [1.0, 0.5],
        bound: WALL,
    };
    let safety = Safety::new(&barrier);
    let mut settings = ShieldSettings::default();
    settings.repair_horizon = 1;
    let mut shield = Shield::new(&settings, Limits::new([-4.0], [4.0])?, DT)?;

    let (bare, _) = drive(|_, wanted| wanted);
    let (shielded, last) = drive(|x, wanted| {
        shield
            .filter(&DoubleIntegrator, &safety, x, DT, &[[wanted]])
            .command[0]
    });
    println!(
        "the wall is at {WALL} m: the PID alone reaches {bare:.3} m, shielded {shielded:.3} m"
    );
    assert!(bare > WALL && shielded <= WALL && (last - SET_POINT).abs() < 0.01);
    Ok(())
}
