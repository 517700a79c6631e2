//! A network as the controller's model.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use serde_json::json;
use shield_mppi_dynamics::Model;
use shield_mppi_racing::index::{VX, YAW_RATE};
use shield_mppi_racing::{LearnedBody, Pilot, Pose, Race, SpeedLoop};
use shield_mppi_shield::verify::{self, for_all, within};
use shield_mppi_sim::{Detail, End, LapRecord, Settings, Simulator};
use shield_mppi_track::{Options, Track};

fn track() -> Arc<Track> {
    Arc::new(Track::builtin("marietta", &Options::default()).unwrap())
}

/// A car that turns more slowly than the default vehicle, the less the more it has rolled.
fn sluggish(folder: &Path) -> PathBuf {
    let weights: [[f32; 6]; 4] = [
        [-1.0, 0.0, 0.0, 0.1, 0.0, 0.0],
        [0.0, -1.0, 0.0, 0.0, 0.0, 16.0],
        [0.0, 0.0, -6.0, 1.0, 0.0, 0.0],
        [-5.0, 0.0, 0.0, -3.0, 3.5, 0.0],
    ];
    let header = json!({ "weight": { "dtype": "F32", "shape": [4, 6], "data_offsets": [0, 96] } })
        .to_string();
    let mut bytes = [&(header.len() as u64).to_le_bytes(), header.as_bytes()].concat();
    bytes.extend(
        weights
            .as_flattened()
            .iter()
            .flat_map(|weight| weight.to_le_bytes()),
    );
    let path = folder.join("sluggish.safetensors");
    std::fs::write(&path, bytes).unwrap();
    path
}

fn laps(settings: &Settings, laps: usize) -> Vec<LapRecord> {
    let simulator = Simulator::new(settings.clone(), track()).unwrap();
    simulator.run(0, laps, Detail::Steps, || ()).unwrap().laps
}

#[test]
fn the_model_is_the_network_at_speed_and_the_vehicle_at_a_crawl() {
    let (folder, mut settings) = (tempfile::tempdir().unwrap(), Settings::default().pilot);
    let (plain, path) = (
        Race::new(&settings, &track()).unwrap(),
        sluggish(folder.path()),
    );
    settings.controller.network = Some(path.clone());
    let (learned, body) = (
        Race::new(&settings, &track()).unwrap(),
        LearnedBody::read(&path).unwrap(),
    );
    let states = within(
        [3.0, -0.3, -1.0, 30.0, 30.0, -0.3, -0.5, 0.0, -0.1],
        [8.0, 0.3, 1.0, 80.0, 80.0, 0.3, 0.5, 20.0, 0.1],
    );
    for_all(32, (states, within([-1.0, 0.0], [1.0, 0.6])), |(x, u)| {
        let (next, rates) = (
            learned.step(&x, &u, 0.01),
            body.rates([x[0], x[1], x[2], x[8]], &u),
        );
        for (i, rate) in [0, 1, 2, 8].into_iter().zip(rates) {
            assert!(
                (next[i] - x[i] - 0.01 * rate).abs() < 1e-12,
                "state {i} from {x:?}"
            );
        }
        let slow = x.map(|value| 0.02 * value);
        let ends = [&learned, &plain].map(|race| race.step(&slow, &u, 0.01));
        assert!(
            (VX..=YAW_RATE).all(|i| (ends[0][i] - ends[1][i]).abs() < 1e-6),
            "{ends:?}"
        );
        verify::gradients(&learned, &learned, (&x, &u), 0.1, 1e-4)?;
        verify::lanes(&learned, &learned, (&x, &u), 0.1, 1e-3)
    })
    .unwrap();
}

#[test]
fn the_guard_proves_with_the_network() {
    let (folder, mut settings) = (tempfile::tempdir().unwrap(), Settings::default());
    settings.plant.network = Some(sluggish(folder.path()));
    let (cost, shield) = (&mut settings.pilot.cost, &mut settings.pilot.shield);
    (
        cost.target_speed,
        cost.target_lateral,
        cost.lateral,
        cost.collision,
    ) = (12.0, -4.0, 300.0, 0.0);
    (shield.weight, shield.repair, shield.margin_gain) =
        (0.0, shield_mppi_racing::RepairMethod::Off, 0.0);
    assert!(
        laps(&settings, 4)
            .iter()
            .any(|lap| lap.score.collisions + lap.score.unsafe_steps > 0),
        "the vehicle's own equations would do"
    );

    settings.pilot.controller.network = settings.plant.network.clone();
    let LapRecord { score, steps, .. } = laps(&settings, 1).remove(0);
    assert_eq!(
        (score.end, score.collisions, score.unsafe_steps),
        (End::Finish, 0, 0)
    );
    assert!(steps.iter().all(|step| step.status.passed()));
}

#[test]
fn a_network_that_cannot_drive_is_refused() {
    let (folder, mut settings) = (tempfile::tempdir().unwrap(), Settings::default().pilot);
    let refusal = |settings: &_| Pilot::new(settings, track(), 0).err().unwrap().to_string();
    settings.controller.network = Some(folder.path().join("absent.npz"));
    assert!(refusal(&settings).contains("absent.npz: cannot be read"));
    (settings.controller.network, settings.controller.substep) =
        (Some(sluggish(folder.path())), 0.005);
    settings.vehicle.speed_loop = Some(SpeedLoop::default());
    settings.vehicle.height = 0.01;
    assert!(
        refusal(&settings).contains("a network takes a throttle"),
        "{}",
        refusal(&settings)
    );
}

#[test]
fn no_step_on_a_network_allocates() {
    let (folder, mut settings) = (tempfile::tempdir().unwrap(), Settings::default().pilot);
    settings.controller.network = Some(sluggish(folder.path()));
    let (mut pilot, start) = (Pilot::new(&settings, track(), 0).unwrap(), track().at(0.0));
    let toward_the_edge = Pose {
        x: start.x,
        y: start.y,
        yaw: start.heading + 0.5,
        vx: 6.0,
        ..Pose::default()
    };
    let mut iterations = 0;
    let counts =
        allocation_counter::measure(|| iterations = pilot.step(&toward_the_edge).repair_iterations);
    assert_eq!((counts.count_total, iterations > 0), (0, true));
}
