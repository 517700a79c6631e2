//! `pipe`, one line at a time.

use std::io::{BufRead, BufReader, Write};
use std::process::{Child, ChildStdout, Stdio};

use proptest::prelude::*;
use proptest::test_runner::TestRunner;
use serde_json::{Value, json};

use crate::support::{QUICK, Scratch};

struct Pipe {
    child: Child,
    replies: BufReader<ChildStdout>,
    _scratch: Scratch,
}

impl Pipe {
    fn start(flags: &str) -> Self {
        let scratch = Scratch::new();
        scratch.write("quick.toml", QUICK);
        let mut command = scratch.command(&format!("pipe quick.toml {flags}"));
        let mut child = command
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .spawn()
            .unwrap();
        let replies = BufReader::new(child.stdout.take().unwrap());
        Self {
            child,
            replies,
            _scratch: scratch,
        }
    }

    /// The input stays open, so this would hang on a reply that is not flushed.
    fn ask(&mut self, line: impl AsRef<[u8]>) -> Value {
        let input = self.child.stdin.as_mut().unwrap();
        input.write_all(&[line.as_ref(), b"\n"].concat()).unwrap();
        let mut reply = String::new();
        self.replies.read_line(&mut reply).unwrap();
        serde_json::from_str(&reply).unwrap()
    }
}

impl Drop for Pipe {
    fn drop(&mut self) {
        assert!(self.child.wait().unwrap().success() || std::thread::panicking());
    }
}

/// At rest at the start of the oval.
fn pose(t: f64) -> String {
    json!({"t": t, "x": 2.78, "y": -2.97, "yaw": -0.66, "vx": 0, "vy": 0, "yaw_rate": 0})
        .to_string()
}

#[track_caller]
fn assert_stop(reply: &Value, word: &str) {
    assert!(
        reply["status"] == "fault" && reply["steering"] == 0.0 && reply["throttle"] == 0.0,
        "{reply}"
    );
    assert!(
        reply["solve_us"].is_number() && reply["error"].as_str().unwrap().contains(word),
        "{reply}"
    );
}

#[test]
fn every_bad_line_gets_a_stop_and_the_next_good_one_is_served() {
    let with = |field: &str| pose(99.0).replace("\"vx\":0", field).into_bytes();
    let cases = [
        (b"".to_vec(), "JSON object"),
        (b"[99,0,0,0,0,0,0,0,0]".to_vec(), "JSON object"),
        (b"{\"t\":\xff}".to_vec(), "UTF-8"),
        (b"{\"t\":".to_vec(), "EOF"),
        (vec![b' '; 3 << 20], "limit"),
        (with("\"vx\":NaN"), "finite"),
        (with("\"vx\":1e999"), "range"),
        (with("\"vx\":1e30"), "`vx`"),
        (with("\"vx\":null"), "null"),
        (with("\"speed\":0"), "`vx`"),
        (pose(-1.0).into_bytes(), "went back"),
    ];
    let mut pipe = Pipe::start("");
    assert!(pipe.ask(pose(0.0))["error"].is_null());
    for ((line, word), step) in cases.into_iter().zip(1..) {
        assert_stop(&pipe.ask(line), word);
        let reply = pipe.ask(pose(f64::from(step) * 0.1));
        assert!(
            reply["status"] == "safe" || reply["status"] == "repaired",
            "{word}: {reply}"
        );
    }
}

#[test]
fn the_seed_decides_and_dressing_does_not() {
    let steering = |flags, line: String| Pipe::start(flags).ask(line)["steering"].as_f64().unwrap();
    let plain = steering("--seed 1", pose(0.0));
    let dressed = format!(
        "\u{feff} {}\r",
        pose(0.0).replace('{', r#"{"note":[{"a":1}],"wheel_rear":null,"#)
    );
    assert_eq!(steering("--seed 5 --seed 1", dressed), plain);
    assert_ne!(steering("--seed 2", pose(0.0)), plain);
}

#[test]
fn vy_may_be_absent_and_the_command_is_also_an_angle_and_a_speed() {
    let mut pipe = Pipe::start("--set vehicle.speed_loop.top_speed=5");
    let reply = pipe.ask(pose(0.0).replace("\"vy\":0,", ""));
    let [steering, throttle, angle, speed] =
        ["steering", "throttle", "steering_angle", "speed"].map(|key| reply[key].as_f64().unwrap());
    assert!(
        (angle + 0.24 * steering + 0.02).abs() < 1e-12
            && (speed - 5.0 * throttle).abs() < 1e-12
            && speed > 0.0,
        "{reply}"
    );
    assert_eq!(pipe.ask("lost")["speed"], 0.0);
}

#[test]
fn rate_limits_start_from_the_stop_that_was_sent() {
    let mut pipe = Pipe::start("--set controller.throttle_rate=0.2");
    let throttles: Vec<_> = (0..8)
        .map(|step| {
            pipe.ask(pose(f64::from(step) * 0.1))["throttle"]
                .as_f64()
                .unwrap()
        })
        .collect();
    assert!(throttles[7] > 0.05, "{throttles:?}");
    assert_stop(&pipe.ask("lost"), "JSON");
    assert!(pipe.ask(pose(0.8))["throttle"].as_f64().unwrap() <= 0.02 + 1e-6);
}

#[test]
fn damaged_poses_never_stop_the_service() {
    let pipe = std::cell::RefCell::new(Pipe::start(""));
    let faults = std::cell::Cell::new(0);
    let byte = prop_oneof![
        b'0'..=b'9',
        any::<u8>().prop_filter("one line", |&byte| byte != b'\n')
    ];
    let edits = prop::collection::vec((any::<prop::sample::Index>(), byte), 0..4);
    let check = |edits: Vec<(prop::sample::Index, u8)>| {
        let mut line = pose(1.0).into_bytes();
        for (place, byte) in edits {
            *place.get_mut(&mut line) = byte;
        }
        let reply = pipe.borrow_mut().ask(line);
        faults.set(faults.get() + u32::from(reply["status"] == "fault"));
        prop_assert!(
            ["steering", "throttle"]
                .iter()
                .all(|key| reply[key].as_f64().unwrap().abs() <= 1.0)
        );
        Ok(())
    };
    let mut runner = TestRunner::deterministic();
    runner.run(&edits, check).unwrap();
    assert!(
        (20..90).contains(&(100 * faults.get() / runner.config().cases)),
        "both kinds of line occur: {faults:?}"
    );
}

#[test]
fn obstacles_come_with_a_pose_and_a_bad_list_is_named() {
    let mut pipe = Pipe::start("");
    let mut ask = |t: f64, vx: f64, obstacles: Value| {
        let mut line: Value = serde_json::from_str(&pose(t)).unwrap();
        (line["vx"], line["obstacles"]) = (json!(vx), obstacles);
        pipe.ask(line.to_string())
    };
    let ahead = json!({"x": 4.4, "y": -4.2, "vx": 0, "vy": 0, "radius": 1.5, "id": "a"});
    assert_ne!(ask(0.0, 5.0, Value::Null)["status"], "unsafe");
    assert_eq!(ask(1.0, 5.0, json!([ahead]))["status"], "unsafe");
    assert_eq!(
        ask(1.02, 5.0, json!([]))["status"],
        "unsafe",
        "one missed frame"
    );
    let mut negative = ahead.clone();
    negative["radius"] = json!(-1);
    let faults = [
        (json!({"x": 1}), "must be a list"),
        (
            json!([ahead, {"x": 1, "y": 2, "radius": 1}]),
            "`obstacles[1]` has no number `vx`",
        ),
        (json!([[1, 2, 0, 0, 1]]), "`obstacles[0]` has no number `x`"),
        (json!([ahead, negative]), "`obstacles[1].radius` is -1"),
        (
            json!(vec![&ahead; 1001]),
            "1001 entries, over the limit of 1000",
        ),
    ];
    for (list, cause) in faults {
        assert_stop(&ask(2.0, 0.0, list), cause);
    }
    assert_ne!(ask(3.0, 0.0, json!(vec![&ahead; 1000]))["status"], "fault");
}
