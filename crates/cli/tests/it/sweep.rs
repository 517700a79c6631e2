//! `sweep`: killed, resumed, sharded and merged.

use std::fs;
use std::process::{Command, Stdio};

use serde_json::Value;

use crate::support::{BINARY, QUICK, Scratch, circle_csv};

const SWEEP: &str = r#"
base = "quick.toml"
laps = 3
paths = 1
[axes]
cost.target_speed = [5, 6.5]
[[variants]]
name = "plain, \"MPPI\""
set.controller.kind = "mppi"
laps = 2
[[variants]]
name = "shielded"
"#;
const JOURNAL: &str = "out/journal/shard-1-of-1.jsonl";

fn prepared() -> Scratch {
    let scratch = Scratch::new();
    scratch.write("quick.toml", QUICK);
    scratch.write("sweep.toml", SWEEP);
    scratch
}

/// A folder's results without the timings.
fn results(scratch: &Scratch, folder: &str) -> (String, Value) {
    let mut summary: Value =
        serde_json::from_str(&scratch.read(&format!("{folder}/summary.json"))).unwrap();
    for cell in summary["cells"].as_array_mut().unwrap() {
        for key in ["solve_us_p50", "solve_us_p99", "control_rate_hz"] {
            assert!(cell["summary"][key].take().as_f64().unwrap() > 0.0);
        }
    }
    assert_eq!(summary["complete"], true);
    (scratch.read(&format!("{folder}/laps.csv")), summary)
}

#[test]
fn a_cell_is_the_run_of_its_settings() {
    let scratch = prepared();
    let sweep = scratch.json("sweep sweep.toml --out out --json --seed 4");
    let run = scratch.json("run quick.toml --json --seed 4 --laps 3 --set cost.target_speed=6.5");
    let cell = &sweep["cells"][3];
    assert!(cell["variant"] == "shielded" && cell["values"][0] == 6.5);
    for key in ["laps", "lap_time_s", "max_speed", "intervals"] {
        assert_eq!(cell["summary"][key], run[key]);
    }
    assert_eq!(cell["paths"].as_array().unwrap().len(), 1);
    let table = scratch.read("out/summary.csv");
    assert!(table.starts_with(
        "variant,cost.target_speed,planned_laps,laps,crashes,stalls,crash_rate,crash_rate_low,"
    ));
    assert!(
        table
            .lines()
            .nth(1)
            .unwrap()
            .starts_with(r#""plain, ""MPPI""",5,2,2,"#)
    );
}

#[test]
fn a_killed_sweep_resumes_with_nothing_lost_or_counted_twice() {
    let scratch = prepared();
    let command = "sweep sweep.toml --laps 12 --out out";
    let mut child = scratch
        .command(command)
        .stdout(Stdio::null())
        .spawn()
        .unwrap();
    let saved = || fs::read_to_string(scratch.path(JOURNAL)).unwrap_or_default();
    while saved().matches('\n').count() < 3 && child.try_wait().unwrap().is_none() {
        std::thread::sleep(std::time::Duration::from_millis(1));
    }
    child.kill().unwrap();
    child.wait().unwrap();
    // Tear the last line, as a kill in the middle of a write does.
    let torn = saved()[..saved().len() - 40].to_owned();
    scratch.write(JOURNAL, &torn);

    scratch.succeed(command);
    assert!(
        saved().starts_with(&torn[..=torn.rfind('\n').unwrap()]),
        "saved laps are not driven again"
    );
    assert_eq!(saved().lines().count(), 48);
    scratch.succeed("sweep sweep.toml --laps 12 --out single");
    assert_eq!(results(&scratch, "out"), results(&scratch, "single"));
}

#[test]
fn a_repeated_lap_counts_once_and_a_damaged_one_is_named() {
    let scratch = prepared();
    scratch.succeed("sweep sweep.toml --out out");
    let (before, journal) = (results(&scratch, "out"), scratch.read(JOURNAL));
    scratch.write("out/journal/copy.jsonl", &journal);
    scratch.succeed("sweep sweep.toml --out out");
    assert_eq!(results(&scratch, "out"), before);
    scratch.write(JOURNAL, journal.replacen("\n{", "\n?", 1));
    scratch.refuse(
        "sweep sweep.toml --out out",
        &["shard-1-of-1.jsonl: line 2", "delete the line"],
    );
}

#[test]
fn shards_in_folders_of_their_own_merge_into_the_single_run() {
    let scratch = prepared();
    scratch.succeed("sweep sweep.toml --out single");
    for shard in 0..3 {
        let part = scratch.json(&format!(
            "sweep sweep.toml --out part{shard} --shard {shard}/3 --json"
        ));
        assert_eq!(part["complete"], false);
    }
    assert_eq!(
        scratch.json("sweep sweep.toml --out all --json --merge part2 part0")["complete"],
        false
    );
    scratch.succeed("sweep sweep.toml --out all --merge part0 part1");
    assert_eq!(results(&scratch, "all"), results(&scratch, "single"));
    scratch.refuse(
        "sweep sweep.toml --out other --seed 1 --merge part0",
        &["part0", "another sweep"],
    );
    scratch.refuse("sweep sweep.toml --out all --shard 4/3", &["I/N"]);
}

#[test]
#[ignore = "needs GNU parallel"]
fn gnu_parallel_fills_one_shared_folder_as_the_single_run_does() {
    let scratch = prepared();
    let arguments = "sweep sweep.toml --out shared --shard {}/4 ::: 1 2 3 4".split(' ');
    let mut parallel = Command::new("parallel");
    parallel
        .args(["--jobs", "4", "--quote", BINARY])
        .args(arguments)
        .current_dir(scratch.path(""));
    let output = parallel.output().unwrap();
    assert!(output.status.success(), "{output:?}");
    scratch.succeed("sweep sweep.toml --out single");
    assert_eq!(results(&scratch, "shared"), results(&scratch, "single"));
}

#[test]
fn a_shard_that_is_being_driven_is_not_driven_twice() {
    let scratch = prepared();
    scratch.succeed("sweep sweep.toml --out out --shard 1/9");
    let lock = fs::File::open(scratch.path("out/journal/shard-1-of-9.lock")).unwrap();
    lock.lock().unwrap();
    scratch.refuse(
        "sweep sweep.toml --out out --shard 1/9",
        &["another process"],
    );
}

#[test]
fn a_folder_from_other_settings_or_files_is_refused_untouched() {
    let scratch = prepared();
    scratch.write("ring.csv", circle_csv(8.0));
    scratch.write("car.toml", "[vehicle]\nmass = 20");
    scratch.write(
        "quick.toml",
        "track.file = 'ring.csv'\nvehicle.file = 'car.toml'\nplant.period = 0.1",
    );
    let command = "sweep sweep.toml --out out";
    scratch.succeed(command);
    let journal = scratch.read(JOURNAL);
    let changes = [
        ("--seed 1", "seed"),
        ("--laps 9", "laps"),
        ("--axis cost.target_speed=5", "axes"),
        ("--set cost.lateral=1.5", "setting"),
    ];
    for (flag, word) in changes {
        scratch.refuse(&format!("{command} {flag}"), &["another sweep", word]);
    }
    for (name, changed) in [
        ("ring.csv", circle_csv(8.1)),
        ("car.toml", "[vehicle]\nmass = 21".into()),
    ] {
        let original = scratch.read(name);
        scratch.write(name, changed);
        scratch.refuse(command, &["another sweep", "file"]);
        scratch.write(name, original);
    }
    fs::rename(scratch.path("ring.csv"), scratch.path("moved.csv")).unwrap();
    scratch.succeed(&format!("{command} --set track.file=moved.csv"));
    assert_eq!(scratch.read(JOURNAL), journal);
}

#[test]
fn unrelated_files_are_not_overwritten() {
    let scratch = prepared();
    for name in ["summary.csv", "sweep.json"] {
        let file = format!("with-{name}/{name}");
        scratch.write(&file, "precious");
        scratch.refuse(
            &format!("sweep sweep.toml --out with-{name}"),
            &[name, "another folder"],
        );
        assert_eq!(scratch.read(&file), "precious");
    }
}
