//! What overrides what.

use shield_mppi_config::{Config, template};

use crate::{folder, load, load_text, overrides};

const ROAD: &str =
    "[track]\nsegments = [{ length = 30 }]\nstart = [1, 2, 0]\nhalf_width = 0.5\nclosed = false";
const LINE: &str = "0,0,2,2\n10,0,2,2\n20,0,2,2\n";

#[test]
fn arguments_override_the_file_in_order() {
    let text = "seed = 1\ncontroller = { samples = 1e2, throttle = [0, 0.5] }\ncost.lateral = 3";
    let set = [
        "cost.lateral=4",
        "cost.lateral = 5.5",
        "controller.kind=mppi",
        "controller.throttle[0]=-0.25",
        "cost={ speed = 2 }",
        "seed=2",
    ];
    let config = load_text(text, &set).unwrap();
    let pilot = config.settings().pilot;
    assert_eq!(
        (pilot.controller.samples, pilot.controller.throttle),
        (100, [-0.25, 0.5])
    );
    assert_eq!(
        (pilot.cost.lateral, pilot.cost.speed, config.seed()),
        (5.5, 2.0, 2)
    );
    assert_eq!(
        pilot.controller.kind,
        shield_mppi_racing::ControllerKind::Mppi
    );

    let mut flags = overrides(&["seed=2"]);
    flags.seed = Some(u64::MAX);
    assert_eq!(Config::load(None, &flags).unwrap().seed(), u64::MAX);
}

#[test]
fn no_limit_survives_being_written_out() {
    let resolved = load_text("controller.steering_rate = inf", &[])
        .unwrap()
        .to_toml()
        .unwrap();
    let controller = load_text(&resolved, &[])
        .unwrap()
        .settings()
        .pilot
        .controller;
    assert_eq!(controller.steering_rate, Some(f64::INFINITY));
}

#[test]
fn the_plant_s_delay_is_not_the_controller_s() {
    assert_eq!(
        load_text("controller.delay = 0.08", &[])
            .unwrap()
            .settings()
            .plant
            .delay,
        0.0
    );
}

#[test]
fn a_track_on_the_command_line_replaces_any_source() {
    let (folder, _) = folder(&[("line.csv", LINE), ("road.toml", ROAD)]);
    let file = |name| format!("track.file={}", folder.path().join(name).display());
    let (line, road) = (file("line.csv"), file("road.toml"));
    let shape = |text, set: &[&str]| {
        let track = load_text(text, set).unwrap().track().unwrap();
        (track.length().round(), track.at(1.0).left)
    };
    assert_eq!(shape("track.name = 'marietta'", &[&line]), (20.0, 2.0));
    assert_eq!(
        shape("track.file = 'absent.csv'", &["track.name=marietta", &line]),
        (20.0, 2.0)
    );
    assert_eq!(shape("track.half_width = 1", &[&line]), (20.0, 1.0));
    assert_eq!(
        shape(ROAD, &[&line]),
        (20.0, 2.0),
        "a layout's width goes with it"
    );
    assert_eq!(shape(ROAD, &["track.half_width=1", &line]), (20.0, 1.0));
    assert_eq!(shape("track.name = 'marietta'", &[&road]), (30.0, 0.5));
    assert_eq!(shape("track.half_width = 1", &[&road]), (30.0, 1.0));
}

#[test]
fn vehicles_are_layered_key_by_key() {
    let (folder, path) = folder(&[
        (
            "configs/c.toml",
            "[vehicle]\nmass = 30\nheight = 0.1\nfile = '../cars/a.toml'\n[plant.vehicle]\nrear_tyre.friction = 0.5",
        ),
        (
            "cars/a.toml",
            "format_version = 1\n[vehicle]\nmass = 10\ndrive_gain = 100\nrear_tyre.stiffness = 3",
        ),
        ("cars/b.toml", "[vehicle]\nmass = 20\ndrive_lag = 0.5"),
    ]);
    let settings = load(&path, &[]).unwrap().settings();
    let mut model = settings.pilot.vehicle;
    assert_eq!(
        (model.mass, model.drive_gain, model.rear_tyre.stiffness),
        (30.0, 100.0, 3.0)
    );
    assert_ne!(settings.plant.vehicle, Some(model));
    model.rear_tyre.friction = 0.5;
    assert_eq!(settings.plant.vehicle, Some(model));

    let other = format!(
        "vehicle.file={}",
        folder.path().join("cars/b.toml").display()
    );
    let model = load(&path, &["vehicle.drive_lag=0.25", &other])
        .unwrap()
        .settings()
        .pilot
        .vehicle;
    assert_eq!(
        (model.mass, model.height, model.drive_lag),
        (20.0, 0.1, 0.25)
    );
    assert_ne!(model.drive_gain, 100.0);

    let settings = load(&path, &[&format!("plant.{other}")])
        .unwrap()
        .settings();
    let plant = settings.plant.vehicle.unwrap();
    assert_eq!(
        (settings.pilot.vehicle.mass, plant.mass, plant.drive_gain),
        (30.0, 20.0, 100.0)
    );
}

#[test]
fn the_template_is_the_built_in_config_and_does_not_mask_a_vehicle_file() {
    let text = template().unwrap();
    let built_in = Config::load(None, &overrides(&[])).unwrap();
    assert_eq!(
        load_text(&text, &[]).unwrap().settings(),
        built_in.settings()
    );

    let text = text.replacen("# file = \"car.toml\"", "file = \"car.toml\"", 1);
    let (_folder, path) = folder(&[("c.toml", &text), ("car.toml", "vehicle.mass = 15")]);
    assert_eq!(
        load(&path, &[]).unwrap().settings().pilot.vehicle.mass,
        15.0
    );
}

#[test]
fn utf_16_with_windows_line_ends_reads_the_same() {
    let (_folder, path) = folder(&[("c.toml", "")]);
    let text = "\u{feff}# Süd\r\n[cost]\r\nlateral = 12\r\n";
    std::fs::write(
        &path,
        text.encode_utf16()
            .flat_map(u16::to_le_bytes)
            .collect::<Vec<_>>(),
    )
    .unwrap();
    assert_eq!(
        load(&path, &[]).unwrap().settings().pilot.cost.lateral,
        12.0
    );
}

#[test]
fn keys_that_mask_the_vehicle_file_beside_them_are_named() {
    let text = "[vehicle]\nfile = 'car.toml'\nmass = 20\nheight = 0.1";
    let (folder, path) = folder(&[
        ("c.toml", text),
        ("car.toml", "vehicle = { mass = 10, drive_lag = 0.5 }"),
    ]);
    let warning = load(&path, &["vehicle.drive_lag=0.4"])
        .unwrap()
        .warnings()
        .concat();
    assert!(
        warning.contains("line 2") && warning.ends_with("remove vehicle.mass"),
        "{warning}"
    );
    let file = format!("vehicle.file={}", folder.path().join("car.toml").display());
    assert!(load(&path, &[&file]).unwrap().warnings().is_empty());
}

#[test]
fn a_vehicle_file_brings_its_delay_its_substep_and_its_kind_of_drive() {
    let text = "controller = { delay = 0.04, substep = 0.005 }\nvehicle.speed_loop.lag = 0.3";
    let (folder, path) = folder(&[
        ("c.toml", text),
        (
            "late.toml",
            "vehicle.mass = 20\ncontroller = { delay = 0.09, substep = 0.004 }",
        ),
        ("motor.toml", "vehicle.drive_gain = 200"),
    ]);
    let with = |key: &str, name: &str| {
        let file = format!("{key}={}", folder.path().join(name).display());
        load(&path, &[&file]).unwrap().settings()
    };
    for (key, expected) in [
        ("vehicle.file", [0.09, 0.004, 0.09]),
        ("plant.vehicle.file", [0.04, 0.005, 0.09]),
    ] {
        let settings = with(key, "late.toml");
        let controller = &settings.pilot.controller;
        assert_eq!(
            [controller.delay, controller.substep, settings.plant.delay],
            expected
        );
        assert!(settings.pilot.vehicle.speed_loop.is_some());
    }
    assert_eq!(
        with("vehicle.file", "motor.toml").pilot.vehicle.speed_loop,
        None
    );
}
