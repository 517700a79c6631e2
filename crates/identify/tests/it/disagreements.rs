//! Logs whose velocities are not those of their positions.

use std::f64::consts::{FRAC_PI_2, PI};

use shield_mppi_identify::{Error, Log};
use shield_mppi_racing::{Frame, Pose, Sample};

use crate::support::*;

fn circuit() -> Vec<Sample> {
    drive(&known_car(), 20, |t| [slalom(t)[0] - 0.2, slalom(t)[1]])
}

fn spoilt(slip: fn(&mut Pose)) -> Result<Log, Error> {
    Log::new(changed(&circuit(), |sample| slip(&mut sample.pose)))
}

#[test]
fn each_slip_is_refused_with_its_own_cause() {
    assert_eq!(spoilt(|_| ()).unwrap().warnings(), [""; 0]);
    type Slip = (fn(&mut Pose), &'static str);
    #[rustfmt::skip]
    let slips: [Slip; 18] = [
        (|p| [p.vx, p.vy] = Frame::World.to_body([p.vx, p.vy], -p.yaw), "in the world frame"),
        (|p| p.t *= 1e3, "`t [ms]`"),
        (|p| p.t *= 1e6, "`t [us]`"),
        (|p| p.t *= 1e9, "`t [ns]`"),
        (|p| p.t /= 60.0, "`t` must be in s"),
        (|p| (p.x, p.y) = (1e3 * p.x, 1e3 * p.y), "`x [mm]`"),
        (|p| (p.x, p.y) = (p.x / 0.3048, p.y / 0.3048), "`x [ft]`"),
        (|p| (p.vx, p.vy) = (3.6 * p.vx, 3.6 * p.vy), "`vx [km/h]`"),
        (|p| (p.vx, p.vy) = (0.0, 0.0), "stands still"),
        (|p| p.yaw = p.yaw.to_degrees(), "`yaw [deg]`"),
        (|p| p.yaw = -p.yaw, "clockwise"),
        (|p| p.y = -p.y, "y axis is mirrored"),
        (|p| p.yaw += PI, "wrong sign"),
        (|p| p.yaw = FRAC_PI_2 - p.yaw, "compass bearing"),
        (|p| p.yaw += 1.0, "goes elsewhere"),
        (|p| (p.vx, p.vy) = (p.vy, p.vx), "swapped"),
        (|p| p.yaw_rate = -p.yaw_rate, "`yaw_rate` has the wrong sign"),
        (|p| p.yaw_rate = p.yaw_rate.to_degrees().clamp(-99.0, 99.0), "`yaw_rate [deg/s]`"),
    ];
    for (slip, cause) in slips {
        let message = spoilt(slip).err().map(|error| error.to_string());
        assert!(
            message.as_ref().is_some_and(|it| it.contains(cause)),
            "{cause}: {message:?}"
        );
    }
}

#[test]
fn a_lesser_disagreement_is_a_warning() {
    let warning = |slip| spoilt(slip).unwrap().warnings().concat();
    assert!(warning(|p| p.vx *= 1.25).contains("calibrate the odometry"));
    assert!(warning(|p| p.yaw += 0.4).contains("askew"));
    assert!(warning(|p| p.vy = -p.vy).contains("`vy` has the wrong sign"));
    assert!(warning(|p| p.yaw_rate *= 1.4).contains("`sensors.yaw_rate = inf`"));
}

#[test]
fn long_waits_and_jumps_of_the_position_are_no_disagreement() {
    let mut noise = Noise::default();
    let mut samples = changed(&circuit(), |s| s.pose.x += 3.0 * (s.pose.t / 4.0).floor());
    let last = samples[samples.len() - 1].pose;
    samples.extend((1..30_000).map(|row| {
        let mut pose = last;
        pose.t += f64::from(row) / 50.0;
        (pose.x, pose.vx, pose.vy) = (pose.x + noise.of(0.02), noise.of(0.05), 0.0);
        pose.yaw_rate = noise.of(0.03);
        Sample {
            pose,
            ..Sample::default()
        }
    }));
    assert_eq!(
        logs(&samples)[0].warnings(),
        ["jumps of the position, which no prediction spans: 5"]
    );
}
