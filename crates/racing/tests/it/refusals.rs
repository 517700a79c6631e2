//! Bad settings are refused by name, and bad poses stop the car.

use shield_mppi_racing::{
    BarrierKind, Command, ControllerKind, Fault, Obstacle, Pilot, Pose, Settings, Status,
};

use crate::rig::{builtin, pose};

type Change = fn(&mut Settings);

fn pilot(change: Change) -> Result<Pilot, shield_mppi_racing::InvalidSetting> {
    let mut settings = Settings::default();
    change(&mut settings);
    Pilot::new(&settings, builtin("marietta"), 0)
}

#[test]
fn impossible_values_are_named() {
    let cases: [(&str, Change); 11] = [
        ("controller.samples", |s| s.controller.samples = 0),
        ("controller.samples", |s| s.controller.samples = usize::MAX),
        ("controller.temperature", |s| s.controller.temperature = 0.0),
        ("controller.dt", |s| s.controller.dt = f64::NAN),
        ("controller.kind", |s| {
            s.controller.kind = ControllerKind::CsSmpc
        }),
        ("controller.substep", |s| s.controller.substep = 0.05),
        ("controller.substep", |s| {
            s.vehicle.front_wheel_inertia = 0.01
        }),
        ("cost.lateral", |s| s.cost.lateral = -1.0),
        ("shield.alpha", |s| s.shield.alpha = 1.0),
        ("vehicle.rear_tyre.friction", |s| {
            s.vehicle.rear_tyre.friction = 0.0
        }),
        ("obstacles[0].radius", |s| {
            s.obstacles.push(Obstacle::new(0.0, 0.0, -1.0))
        }),
    ];
    for (key, change) in cases {
        assert_eq!(
            pilot(change).err().map(|error| error.name).as_deref(),
            Some(key)
        );
    }
}

#[test]
fn the_smallest_settings_work() {
    let changes: [Change; 4] = [
        |s| s.controller.samples = 1,
        |s| s.controller.horizon = 1,
        |s| (s.controller.steering_noise, s.controller.control_cost) = (0.0, 1.0),
        |s| s.controller.cross_correlation = 1.0,
    ];
    for change in changes {
        let mut pilot = pilot(change).unwrap();
        let start = pose(pilot.track(), [0.0; 3], 0.0);
        for t in [0.0, 0.0, 0.1] {
            assert!(pilot.step(&Pose { t, ..start }).status.passed());
        }
        assert!(pilot.path().len() > 1 && !pilot.sample_paths(3).is_empty());
    }
}

#[test]
fn a_repair_without_authority_is_named_at_start_up() {
    let paper: Change = |s| s.shield.barrier = BarrierKind::Position;
    let idle: Change = |s| (s.shield.barrier, s.shield.repair_horizon) = (BarrierKind::Position, 1);
    assert!(
        pilot(|_| ()).unwrap().warnings().is_empty() && pilot(paper).unwrap().warnings().is_empty()
    );
    assert!(pilot(idle).unwrap().warnings()[0].contains("shield.repair_horizon"));
}

#[test]
fn a_bad_pose_stops_the_car_and_the_next_is_served() {
    let mut pilot = pilot(|_| ()).unwrap();
    let good = Pose {
        t: 5.0,
        ..pose(pilot.track(), [0.0; 3], 3.0)
    };
    let bad = [
        Pose {
            x: f64::NAN,
            ..good
        },
        Pose { vx: 1e300, ..good },
        Pose {
            wheel_rear: Some(f64::INFINITY),
            ..good
        },
        Pose { t: 4.0, ..good },
    ];
    for pose in bad {
        assert!(pilot.step(&good).status.passed());
        let decision = pilot.step(&pose);
        assert_eq!(
            (decision.status, decision.command),
            (Status::Fault, Command::STOP)
        );
        assert!(matches!(
            decision.fault,
            Some(Fault::Pose { .. } | Fault::TimeWentBack { .. })
        ));
    }
    assert!(pilot.step(&good).status.passed());
}
