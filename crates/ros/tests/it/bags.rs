//! Bags written by rosbag 1.15 (`xtask/ros/sample_bags.py`): whole, cut short and damaged.

use proptest::prelude::*;
use proptest::sample::Index;
use shield_mppi_ros::msgs::Clock;
use shield_mppi_ros::{Bag, BagError, Message};

const PLAIN: &[u8] = include_bytes!("../data/none.bag");
const BAGS: [&[u8]; 3] = [
    PLAIN,
    include_bytes!("../data/bz2.bag"),
    include_bytes!("../data/lz4.bag"),
];

/// The seconds of the clock ticks, and whether the bag was cut short.
fn ticks(bytes: &[u8]) -> Result<(Vec<u32>, bool), BagError> {
    let (mut bag, mut ticks) = (Bag::new(bytes)?, Vec::new());
    while let Some(entry) = bag.next_entry()? {
        if entry.connection.carries::<Clock>() {
            ticks.extend(Clock::from_bytes(entry.bytes).map(|tick| tick.clock.secs));
        }
    }
    Ok((ticks, bag.is_cut_short()))
}

/// `bag` with the bytes after the first `marker` replaced.
fn patched(bag: &[u8], marker: &[u8], bytes: &[u8]) -> Vec<u8> {
    let at = bag
        .windows(marker.len())
        .position(|window| window == marker)
        .unwrap()
        + marker.len();
    [&bag[..at], bytes, &bag[at + bytes.len()..]].concat()
}

#[test]
fn every_compression_gives_the_same_messages() {
    for bytes in BAGS {
        assert_eq!(ticks(bytes).unwrap(), ((1..=40).collect(), false));
        let mut bag = Bag::new(bytes).unwrap();
        let first = bag.next_entry().unwrap().unwrap();
        assert_eq!(first.connection.topic, "/notes");
        assert_eq!(first.connection.message_type, "std_msgs/String");
        assert_eq!(
            (first.time.seconds(), first.bytes),
            (1.0, &b"\x04\0\0\0note"[..])
        );
    }
}

#[test]
fn a_bag_that_was_never_closed_is_read_whole_even_if_it_ends_in_zeros() {
    let active = include_bytes!("../data/active.bag");
    for bytes in [active.to_vec(), [&active[..], &[0; 512]].concat()] {
        assert_eq!(ticks(&bytes).unwrap(), ((1..=40).collect(), true));
    }
}

#[test]
fn a_bag_cut_anywhere_gives_the_messages_before_the_cut() {
    for bytes in BAGS {
        let mut before = 0;
        for end in (13..bytes.len()).step_by(17) {
            let (ticks, cut_short) = ticks(&bytes[..end]).unwrap();
            assert!(ticks.iter().copied().eq(1..=ticks.len() as u32));
            assert!(ticks.len() >= before && (cut_short || ticks.len() == 40));
            before = ticks.len();
        }
        assert_eq!(before, 40);
    }
}

#[test]
fn damage_and_oversized_chunks_are_named_with_their_place() {
    for (bytes, reason) in [
        (patched(PLAIN, b"size=", &[255; 4]), "over the limit"),
        (patched(BAGS[1], b"size=", &[9, 0, 0, 0]), "stated 9 bytes"),
        (
            patched(BAGS[2], b"compression=", b"zip"),
            "unknown compression `zip`",
        ),
        (patched(PLAIN, b"conn=", &[9]), "never declared"),
    ] {
        let error = ticks(&bytes).unwrap_err().to_string();
        assert!(
            error.contains(reason) && error.contains("byte 4117"),
            "{error}"
        );
    }
    assert!(matches!(ticks(b"#ROSBAG V1.2\n"), Err(BagError::Format)));
}

proptest! {
    #![proptest_config(crate::seeded())]

    #[test]
    fn arbitrary_bytes_hold_no_messages(bytes: Vec<u8>) {
        let read = ticks(&[b"#ROSBAG V2.0\n", bytes.as_slice()].concat());
        prop_assert!(read.is_err() || read.is_ok_and(|read| read == (Vec::new(), true)));
    }

    #[test]
    fn damage_never_adds_messages(kind in 0..3_usize, damage in prop::collection::vec(any::<(Index, u8)>(), 1..4)) {
        let mut bytes = BAGS[kind].to_vec();
        for (place, byte) in damage {
            // The first 4 kB are padding.
            *place.get_mut(&mut bytes[4117..]) = byte;
        }
        prop_assert!(ticks(&bytes).map_or(0, |(ticks, _)| ticks.len()) <= 40);
    }
}
