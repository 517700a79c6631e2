//! The real AutoRally car's logs, from the folder that `SHIELD_MPPI_DATA` names.

use std::path::PathBuf;

use shield_mppi_identify::{Log, identify, replay};
use shield_mppi_racing::{Agreement, Frame, Settings, Vehicle};

use crate::support::with;

fn real_logs() -> [Log; 2] {
    let data = PathBuf::from(
        std::env::var_os("SHIELD_MPPI_DATA").expect("SHIELD_MPPI_DATA names the public data"),
    );
    ["logs/ccrf_5.csv", "logs/ccrf_7.csv"].map(|name| Log::read(data.join(name)).unwrap())
}

#[test]
#[ignore = "needs SHIELD_MPPI_DATA"]
fn real_velocities_agree_with_their_positions() {
    for log in real_logs() {
        assert_eq!(log.warnings(), [""; 0]);
        // The driver would stop the car at a single verdict against them.
        let (mut agreement, mut spans) = (Agreement::new(Frame::Body), 0);
        for sample in log.stretches().flatten() {
            spans += usize::from(agreement.observe(&sample.pose));
            assert_eq!(agreement.disagreement(), None, "at {} s", sample.pose.t);
        }
        assert!(spans > 100);
    }
}

#[test]
#[ignore = "needs SHIELD_MPPI_DATA"]
fn an_independent_fit_gets_its_known_score() {
    let logs = real_logs();
    let mut car = Vehicle::default();
    (car.yaw_inertia, car.front_wheel_inertia) = (2.287, 0.035);
    (car.steering_gain, car.steering_offset) = (-0.529, 0.037);
    for tyre in [&mut car.front_tyre, &mut car.rear_tyre] {
        (tyre.stiffness, tyre.shape, tyre.friction) = (2.017, 1.113, 0.978);
    }
    let score = replay(&with(&car), &logs).unwrap();
    assert!((score.position_rms - 0.586).abs() < 5e-4, "{score:?}");
}

#[test]
#[ignore = "needs SHIELD_MPPI_DATA"]
fn a_fit_to_one_log_predicts_the_other() {
    let logs = real_logs();
    for (seen, unseen) in [(0, 1), (1, 0)] {
        let fit = identify(&Settings::default(), &logs[seen..=seen], &[]).unwrap();
        let score = replay(&with(&fit.vehicle), &logs[unseen..=unseen]).unwrap();
        println!("{}on the other log: {score:?}", fit.to_toml());
        assert!(score.position_rms < 0.5);
    }
}
