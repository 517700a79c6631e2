//! `--ros-args`, parameter files and the environment.

use std::cell::Cell;

use proptest::prelude::*;
use shield_mppi_ros2::{Error, Options};

fn options(arguments: &str) -> Result<Options, Error> {
    Options::new(
        "node",
        &arguments.split_whitespace().collect::<Vec<_>>(),
        |_| None,
    )
}

fn with_file(text: &[u8], arguments: &str) -> Result<Options, Error> {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, text).unwrap();
    options(&format!(
        "--params-file {} {arguments}",
        file.path().display()
    ))
}

#[test]
fn names_resolve_as_in_rcl() {
    for (arguments, name, expected) in [
        ("", "a", "/a"),
        ("-r __ns:=/car", "a/b", "/car/a/b"),
        ("-r __ns:=/car", "/a", "/a"),
        ("-r __ns:=/car --remap __node:=pilot", "~/a", "/car/pilot/a"),
        ("-r a:=b -r __ns:=/car", "/car/a", "/car/b"),
        ("-r /a:=/b -r /a:=/c -r /b:=/d", "a", "/b"),
        ("-r other:a:=b -r node:a:=c", "a", "/c"),
        (
            "-r rostopic:///a:=~/b --log-level debug --disable-rosout-logs",
            "a",
            "/node/b",
        ),
        ("a:=b -- --ros-args", "a", "/b"),
    ] {
        assert_eq!(
            options(arguments).unwrap().resolve(name).unwrap(),
            expected,
            "{arguments}"
        );
    }
}

#[test]
fn mistakes_are_named() {
    for (arguments, words) in [
        ("--set a=b", "put other flags before --ros-args"),
        ("-r", "`-r` must be followed by `name:=value`"),
        ("-p use_sim_time=true", "`-p` must be followed"),
        ("-p use_sim_time:=yes", "true or false"),
        ("-r a:=1b", "`1b` is not a ROS 2 name"),
        ("-r __node:=a/b", "`a/b` is not"),
        ("--params-file missing.yaml", "missing.yaml: "),
    ] {
        let error = options(arguments).unwrap_err().to_string();
        assert!(error.contains(words), "{error}");
    }
}

#[test]
fn the_environment_gives_the_domain_and_the_reach() {
    let with = |name: &str, value: &str| {
        Options::new("node", &[""; 0], |key| {
            (key == name).then(|| value.to_owned())
        })
    };
    assert_eq!(with("ROS_DOMAIN_ID", "42").unwrap().domain, 42);
    assert_eq!(with("ROS_DOMAIN_ID", "").unwrap().domain, 0);
    assert!(matches!(
        with("ROS_DOMAIN_ID", "233"),
        Err(Error::Domain(_))
    ));
    assert!(with("ROS_LOCALHOST_ONLY", "1").unwrap().is_local);
    assert!(
        with("ROS_AUTOMATIC_DISCOVERY_RANGE", "LOCALHOST")
            .unwrap()
            .is_local
    );
    assert!(
        !with("ROS_AUTOMATIC_DISCOVERY_RANGE", "SUBNET")
            .unwrap()
            .is_local
    );
}

const FILE: &str = "\u{feff}/**:\r
  ros__parameters:\r
    use_sim_time: True\r
    cost.target_speed: 3.0\r
car:
  node:
    ros__parameters:
      drive:
        anchor: !!python/tuple
        - 1.0
        - 2
      seed.x: 1
/other:
  ros__parameters:
    seed.x: 2
/*/node:
  ros__parameters: {a.b: 'c'}
";

#[test]
fn a_parameter_file_gives_what_is_meant_for_the_node_and_the_last_value_counts() {
    let options = with_file(FILE.as_bytes(), "-r __ns:=/car -p cost.target_speed:=4").unwrap();
    let parameters: Vec<_> = options
        .parameters
        .iter()
        .map(|(key, value)| format!("{key}={value}"))
        .collect();
    assert!(options.use_sim_time);
    assert_eq!(
        parameters,
        [
            "a.b=c",
            "cost.target_speed=4",
            "drive.anchor=[1.0, 2]",
            "seed.x=1"
        ]
    );
    let error = with_file(b"node:\n  use_sim_time: true\n", "")
        .unwrap_err()
        .to_string();
    assert!(
        error.contains("line 2: put it under a node's name and `ros__parameters:`"),
        "{error}"
    );
}

#[test]
fn no_parameter_file_panics() {
    let outcomes = Cell::new([0; 2]);
    let edits = prop::collection::vec(
        (
            0..FILE.len(),
            prop::sample::select(&b" \n:-[]{}*&?a\xff"[..]),
        ),
        1..4,
    );
    let outcome = crate::runner().run(&edits, |edits| {
        let mut text = FILE.as_bytes().to_vec();
        edits
            .into_iter()
            .for_each(|(place, byte)| text[place] = byte);
        let mut counts = outcomes.get();
        counts[usize::from(with_file(&text, "").is_ok())] += 1;
        outcomes.set(counts);
        Ok(())
    });
    outcome.unwrap();
    assert!(
        outcomes.get().iter().all(|&count| count > 10),
        "{outcomes:?}"
    );
}
