//! No step allocates, whatever it has to do.

use shield_mppi_racing::{
    Decision, Obstacle, Pose, RacingSettings, Reading, RepairMethod, Settings, Sighting, Source,
    Status,
};

use crate::rig::{Rig, builtin, pose, small_car};

/// The decisions of so many `steps` from the first on, none of which may allocate.
#[track_caller]
fn counted(
    mut rig: Rig,
    steps: usize,
    mut seen: impl FnMut(f64) -> Vec<Sighting>,
) -> Vec<Decision> {
    for step in 0..steps {
        let (mut reading, obstacles, mut decision) = (Reading::from(rig.pose()), seen(rig.t), None);
        reading.obstacles = &obstacles;
        let counts = allocation_counter::measure(|| decision = Some(rig.pilot.step_with(&reading)));
        assert_eq!(counts.count_total, 0, "step {step}: {decision:?}");
        rig.carry_out(decision.unwrap());
    }
    rig.decisions
}

#[test]
fn neither_kind_of_repair_nor_the_guard() {
    for repair in [RepairMethod::Bfgs, RepairMethod::Gradient] {
        let mut settings = Settings::default();
        (settings.shield.repair, settings.shield.repair_iterations) = (repair, 20);
        // The planner wants to leave the track, and too fast.
        (settings.cost.target_speed, settings.cost.target_lateral) = (14.0, 3.0);
        (
            settings.cost.collision,
            settings.shield.weight,
            settings.shield.alpha,
        ) = (0.0, 0.0, 0.98);
        let rig = Rig::at_start(&settings, &builtin("switchback"));
        let decisions = counted(rig, 400, |_| Vec::new());
        assert!(decisions.iter().any(|it| it.repair_iterations > 8));
    }
    let mut settings = Settings::default();
    (settings.cost.target_speed, settings.cost.target_lateral) = (14.0, 3.0);
    (settings.cost.collision, settings.shield.weight) = (0.0, 0.0);
    settings.shield.repair = RepairMethod::Off;
    let decisions = counted(
        Rig::at_start(&settings, &builtin("switchback")),
        400,
        |_| Vec::new(),
    );
    assert!(decisions.iter().any(|it| it.source == Source::LastPlan));
}

#[test]
fn nor_a_recovery_nor_a_fault() {
    let (track, mut settings) = (builtin("switchback"), small_car());
    let [x, y] = track.position(25.0, 0.0);
    settings.obstacles = vec![Obstacle::new(x, y, 0.2)];
    let rig = Rig::new(&settings, &track, pose(&track, [3.0, 0.0, 3.0], 0.0));
    assert!((counted(rig, 300, |_| Vec::new()).iter()).any(|it| it.recovering));
    let mut rig = Rig::at_start(&settings, &track);
    let (lost, mut status) = (
        Pose {
            x: f64::NAN,
            ..rig.pose()
        },
        Status::Safe,
    );
    let counts = allocation_counter::measure(|| status = rig.pilot.step(&lost).status);
    assert_eq!((counts.count_total, status), (0, Status::Fault));
}

#[test]
fn nor_passing_a_car_nor_the_most_obstacles_there_can_be() {
    let (track, mut settings) = (builtin("marietta"), small_car());
    settings.racing = Some(RacingSettings::default());
    let at = |s: f64, lateral: f64, speed: f64| {
        let ([x, y], (sin, cos)) = (track.position(s, lateral), track.at(s).heading.sin_cos());
        Sighting::new([x, y], [speed * cos, speed * sin], 0.15)
    };
    let mut most = 0;
    let decisions = counted(Rig::at_start(&settings, &track), 160, |t| {
        let mut seen = vec![at(4.0 + 0.5 * t, 0.0, 0.5)];
        if t > 7.7 {
            // New ones in every frame, which are all remembered.
            let stranger = |i: usize| at(0.05 * i as f64, 100.0 * (t - 7.6), 0.0);
            seen.extend((1..Sighting::MOST).map(stranger));
        }
        most = most.max(seen.len());
        seen
    });
    assert_eq!(most, Sighting::MOST);
    assert!(decisions.iter().all(|it| it.fault.is_none()));
}
