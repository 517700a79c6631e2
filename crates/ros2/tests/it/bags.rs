//! Bags that the `rosbags` package wrote, with `xtask/ros2/bags.py`, and what becomes of such files.

use std::cell::Cell;
use std::fs;
use std::path::{Path, PathBuf};

use proptest::prelude::*;
use shield_mppi_ros2::msgs::{AckermannDriveStamped, Odometry};
use shield_mppi_ros2::{Bag, Message};

const FILES: [&str; 6] = [
    "mcap/mcap.mcap",
    "mcap-chunk/mcap-chunk.mcap",
    "mcap-file/mcap-file.mcap.zstd",
    "sqlite/sqlite.db3",
    "sqlite-file/sqlite-file.db3.zstd",
    "sqlite-message/sqlite-message.db3",
];

fn sample(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR"))
        .join("tests/data")
        .join(name)
}

/// Each message's topic, time and one number of it.
type Messages = Vec<(String, i64, f64)>;

/// The messages, and whether the bag is cut short.
fn read(path: &Path) -> Result<(Messages, bool), String> {
    let mut found = Vec::new();
    let bag = Bag::open(path).map_err(|error| error.to_string())?;
    let outcome = bag.read(&[Odometry::TYPE, AckermannDriveStamped::TYPE], |entry| {
        let number = match entry.kind {
            Odometry::TYPE => Odometry::from_cdr(entry.bytes).map(|it| it.pose.position.x),
            _ => AckermannDriveStamped::from_cdr(entry.bytes).map(|it| it.steering_angle.into()),
        };
        found.push((
            entry.topic.to_owned(),
            entry.time,
            number.map_err(|error| error.to_string())?,
        ));
        Ok(())
    });
    outcome
        .map(|is_cut_short| (found, is_cut_short))
        .map_err(|error| error.to_string())
}

fn expected() -> Messages {
    let both = |step: u8| {
        let t = 100_000_000_000 + 20_000_000 * i64::from(step);
        [
            ("/drive".to_owned(), t - 5_000_000, f64::from(step) / 64.0),
            (
                "/car_state/odom".to_owned(),
                t + 2_000_000,
                f64::from(step) / 25.0,
            ),
        ]
    };
    (0..10).flat_map(both).collect()
}

fn read_bytes(bytes: &[u8]) -> Result<(Messages, bool), String> {
    let file = tempfile::NamedTempFile::new().unwrap();
    fs::write(&file, bytes).unwrap();
    read(file.path())
}

#[test]
fn every_form_gives_the_same_by_its_folder_its_metadata_or_its_file() {
    for file in FILES.map(sample) {
        for path in [
            file.with_file_name(""),
            file.with_file_name("metadata.yaml"),
            file,
        ] {
            assert!(Bag::is_at(&path));
            assert_eq!(read(&path), Ok((expected(), false)), "{path:?}");
        }
    }
    assert!(!Bag::is_at(&sample("../it/main.rs")));
}

#[test]
fn split_files_are_read_in_order_once_each_and_nothing_is_written_beside_them() {
    let folder = tempfile::Builder::new()
        .prefix("a b?c%20#")
        .tempdir()
        .unwrap();
    let copies = [
        (3, "x_9.db3"),
        (4, "x_9.db3.zstd"),
        (0, "x_10.mcap"),
        (4, "._x_9.db3"),
    ];
    for (index, name) in copies {
        fs::copy(sample(FILES[index]), folder.path().join(name)).unwrap();
    }
    assert_eq!(
        read(folder.path()),
        Ok(([expected(), expected()].concat(), false))
    );
    assert_eq!(fs::read_dir(&folder).unwrap().count(), copies.len());
    fs::write(folder.path().join("x_9.db3"), "a note").unwrap();
    fs::write(folder.path().join("x_10.mcap"), "another").unwrap();
    assert!(
        read(folder.path())
            .unwrap_err()
            .ends_with("x_9.db3: it is neither an MCAP nor an SQLite file")
    );
}

#[test]
fn a_recording_that_was_killed_is_read_as_far_as_it_goes() {
    let whole = fs::read(sample(FILES[1])).unwrap();
    assert_eq!(
        read_bytes(&whole[..whole.len() - 100]),
        Ok((expected(), true))
    );
    assert_eq!(read_bytes(&whole[..200]), Ok((Vec::new(), true)));
}

#[test]
fn a_chunk_in_lz4_is_read_and_a_damaged_one_is_refused() {
    use std::io::Write;
    let whole = fs::read(sample(FILES[0])).unwrap();
    let length = |at: usize| u64::from_le_bytes(whole[at..at + 8].try_into().unwrap()) as usize;
    // The magic and the header record come first. The chunk's records follow its 40 bytes of header.
    let chunk = 8 + 9 + length(9);
    assert_eq!(whole[chunk], 6);
    let records = &whole[chunk + 9 + 40..chunk + 9 + length(chunk + 1)];
    let mut encoder = lz4_flex::frame::FrameEncoder::new(Vec::new());
    encoder.write_all(records).unwrap();
    let packed = encoder.finish().unwrap();
    let file = |sum: u32| {
        let size = (packed.len() as u64).to_le_bytes();
        let body = [
            &whole[chunk + 9..][..24],
            &sum.to_le_bytes(),
            b"\x03\0\0\0lz4",
            &size,
            &packed,
        ]
        .concat();
        [&whole[..=chunk], &(body.len() as u64).to_le_bytes(), &body].concat()
    };
    assert_eq!(
        read_bytes(&file(crc32fast::hash(records))),
        Ok((expected(), true))
    );
    assert!(
        read_bytes(&file(1))
            .unwrap_err()
            .contains("a chunk fails its check")
    );
}

#[test]
fn what_is_no_bag_is_refused_with_its_cause() {
    let folder = tempfile::tempdir().unwrap();
    assert!(
        read(folder.path())
            .unwrap_err()
            .contains("no .mcap or .db3 file")
    );
    let path = folder.path().join("endless.db3");
    let endless = "CREATE TABLE topics (id); CREATE VIEW messages AS \
                   WITH RECURSIVE r(n) AS (SELECT 1 UNION ALL SELECT n FROM r) SELECT n FROM r";
    rusqlite::Connection::open(&path)
        .unwrap()
        .execute_batch(endless)
        .unwrap();
    assert!(read(&path).unwrap_err().contains("lacks the tables"));
    let huge = [&b"\x89MCAP0\r\n\x06"[..], &(1_u64 << 40).to_le_bytes()].concat();
    assert!(
        read_bytes(&huge)
            .unwrap_err()
            .contains("over the limit of 256 MiB")
    );
}

#[test]
fn a_message_is_read_in_either_byte_order_and_not_as_another_type() {
    let big =
        b"\0\0\0\0\0\0\0\x07\0\0\0\0\0\0\0\x01\0...\x3f\0\0\0\0\0\0\0\x40\0\0\0\0\0\0\0\0\0\0\0";
    let command = AckermannDriveStamped::from_cdr(big).unwrap();
    assert_eq!(
        (
            command.header.stamp.sec,
            command.steering_angle,
            command.speed
        ),
        (7, 0.5, 2.0)
    );
    assert!(Odometry::from_cdr(big).is_err());
    assert!(AckermannDriveStamped::from_cdr(&[&big[..], &[0; 8]].concat()).is_err());
}

#[test]
fn no_damage_and_no_bytes_panic() {
    let files = FILES.map(|name| fs::read(sample(name)).unwrap());
    let outcomes = Cell::new([0; 2]);
    let edits = prop::collection::vec((0.0..1.0_f64, any::<u8>()), 0..6);
    let tail = prop::option::weighted(
        0.3,
        (0.0..1.0_f64, prop::collection::vec(any::<u8>(), 0..300)),
    );
    let outcome = crate::runner().run(&(0..FILES.len(), edits, tail), |(index, edits, tail)| {
        let mut bytes = files[index].clone();
        // Headers come first, so places near the start are the likeliest.
        let place = |share: f64| (share.powi(2) * files[index].len() as f64) as usize;
        edits
            .into_iter()
            .for_each(|(share, byte)| bytes[place(share)] = byte);
        if let Some((share, junk)) = tail {
            bytes.splice(place(share).., junk.clone());
            let _ = Odometry::from_cdr(&[&[0, 1, 0, 0], &junk[..]].concat());
        }
        let mut counts = outcomes.get();
        counts[usize::from(read_bytes(&bytes).is_ok())] += 1;
        outcomes.set(counts);
        Ok(())
    });
    outcome.unwrap();
    assert!(
        outcomes.get().iter().all(|&count| count > 30),
        "{outcomes:?}"
    );
}
