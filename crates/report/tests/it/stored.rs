//! Results of format 1 keep reading, and keep their fields and columns.
//!
//! The types are the simulator's. Its own tests are optimised, which takes serde far longer to compile.

use std::fs;
use std::path::{Path, PathBuf};

use serde_json::Value;
use shield_mppi_sim::{RunRecord, SweepFolder, SweepSummary};

fn sample(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR"))
        .join("tests/samples")
        .join(name)
}

fn text(name: &str) -> String {
    fs::read_to_string(sample(name)).unwrap()
}

#[test]
fn a_run_record_reads_and_gives_the_same_tables() {
    let stored: Value = serde_json::from_str(&text("record.json")).unwrap();
    let record: RunRecord = serde_json::from_value(stored.clone()).unwrap();
    assert_eq!(serde_json::to_value(&record).unwrap(), stored);
    assert_eq!(record.trajectory_csv(), text("trajectory.csv").as_bytes());
    assert_eq!(record.laps_csv(), text("laps.csv").as_bytes());
}

#[test]
fn a_record_with_walls_a_racing_line_and_a_rival_reads_whole() {
    let stored: Value = serde_json::from_str(&text("traffic-record.json")).unwrap();
    let record: RunRecord = serde_json::from_value(stored.clone()).unwrap();
    assert_eq!(serde_json::to_value(&record).unwrap(), stored);
    assert_eq!(record.laps[0].rivals.len(), 1);
}

#[test]
fn a_sweep_folder_reads_and_gives_the_same_results() {
    let results = SweepFolder::read(&sample("sweep")).unwrap();
    let stored: SweepSummary = serde_json::from_str(&text("sweep/summary.json")).unwrap();
    assert!(stored.complete);
    assert_eq!(results.summary, stored);
    assert_eq!(
        results.summary.cells_csv(),
        text("sweep/summary.csv").as_bytes()
    );
    assert_eq!(results.laps_csv(), text("sweep/laps.csv").as_bytes());
}

#[test]
fn a_folder_of_a_later_format_is_refused() {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("sweep.json"), r#"{"format_version":2}"#).unwrap();
    let message = SweepFolder::read(folder.path()).unwrap_err().to_string();
    assert!(message.contains("format_version is 2"), "{message}");
}

#[test]
fn no_cut_or_changed_byte_in_a_folder_panics() {
    let folder = tempfile::tempdir().unwrap();
    fs::create_dir(folder.path().join("journal")).unwrap();
    let names = ["sweep.json", "journal/shard-1-of-2.jsonl"];
    let write = |name, bytes: &[u8]| fs::write(folder.path().join(name), bytes).unwrap();
    let read = || SweepFolder::read(folder.path()).map(|results| results.summary.cells_csv());
    let files = names.map(|name| (name, text(&format!("sweep/{name}")).into_bytes()));
    let mut outcomes = [0; 2];
    for (name, bytes) in &files {
        write(name, bytes);
        for place in (0..bytes.len().min(1500)).step_by(17) {
            let mut changed = bytes.clone();
            changed[place] = b"90\xff\n"[place % 4];
            write(name, &changed);
            outcomes[usize::from(read().is_ok())] += 1;
            write(name, &bytes[..place]);
            assert_eq!(
                read().is_ok(),
                name.ends_with("jsonl"),
                "only a journal may be cut short"
            );
        }
        write(name, bytes);
    }
    assert!(outcomes.iter().all(|&count| count > 10), "{outcomes:?}");
}
