//! Files of format 1 keep loading, and so do the shipped configs.

use std::path::{Path, PathBuf};

use shield_mppi_config::{SweepOverrides, load_sweep};

use crate::{load, load_text};

fn sample(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR"))
        .join("tests/samples")
        .join(name)
}

#[test]
fn a_config_with_a_vehicle_file_loads_and_writes_itself_out() {
    let config = load(&sample("config.toml"), &[]).unwrap();
    let settings = config.settings();
    assert_eq!((config.seed(), settings.pilot.obstacles.len()), (7, 2));
    assert_eq!(
        (
            settings.pilot.vehicle.mass,
            settings.pilot.vehicle.yaw_inertia
        ),
        (22.0, 1.5)
    );

    let resolved = config.to_toml().unwrap();
    let again = load_text(&resolved, &[]).unwrap();
    assert_eq!(
        (again.settings(), again.track().unwrap()),
        (settings, config.track().unwrap())
    );
    assert_eq!(again.to_toml().unwrap(), resolved);
}

#[test]
fn a_resolved_config_loads() {
    let config = load(&sample("resolved.toml"), &[]).unwrap();
    assert_eq!(config.settings().plant.vehicle.unwrap().mass, 24.0);
    config.simulator().unwrap();
}

#[test]
fn a_sweep_file_loads() {
    let sweep = load_sweep(&sample("sweep.toml"), &SweepOverrides::default()).unwrap();
    assert_eq!(
        sweep.cells.iter().map(|cell| cell.laps).collect::<Vec<_>>(),
        [1, 1, 2, 2]
    );
}

#[test]
fn the_shipped_configs_load_without_warnings() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../configs");
    let entries = folder.read_dir().unwrap();
    let paths = entries.map(|entry| entry.unwrap().path());
    let configs: Vec<_> = paths
        .filter(|path| path.extension().is_some_and(|end| end == "toml"))
        .collect();
    assert!(configs.len() >= 5);
    for path in configs {
        let simulator = load(&path, &[]).unwrap().simulator().unwrap();
        assert!(simulator.warnings().is_empty(), "{}", path.display());
    }
}
