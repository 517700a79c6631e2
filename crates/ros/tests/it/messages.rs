//! The wire format, byte for byte, and on arbitrary input.

use proptest::prelude::*;
use shield_mppi_ros::msgs::{Header, Odometry, Path, PoseStamped, Quaternion};
use shield_mppi_ros::{DecodeError, Message, Time};

#[test]
fn fields_are_little_endian_and_counted() {
    let header = Header {
        seq: 1,
        stamp: Time::from_seconds(2.25),
        frame_id: "ab".to_owned(),
    };
    let bytes = b"\x01\0\0\0\x02\0\0\0\x80\xb2\xe6\x0e\x02\0\0\0ab\0\0\0\0";
    assert_eq!(
        Path {
            header,
            poses: Vec::new()
        }
        .to_bytes(),
        bytes
    );
    assert_eq!(Odometry::default().to_bytes().len(), 700);
}

#[test]
fn short_and_long_encodings_are_refused() {
    let path = Path {
        poses: vec![PoseStamped::default(); 2],
        ..Path::default()
    };
    let bytes = path.to_bytes();
    assert_eq!(Path::from_bytes(&bytes), Ok(path));
    for end in 0..bytes.len() {
        assert_eq!(Path::from_bytes(&bytes[..end]), Err(DecodeError::Short));
    }
    assert_eq!(
        Path::from_bytes(&[&bytes[..], &[0]].concat()),
        Err(DecodeError::Trailing(1))
    );
    let four_billion_poses = [&[0; 16][..], &[255; 4]].concat();
    assert_eq!(
        Path::from_bytes(&four_billion_poses),
        Err(DecodeError::Short)
    );
}

#[test]
fn heading_ignores_roll_and_length_and_needs_a_real_quaternion() {
    // Yaw 2 rad, then roll 0.4 rad, three times too long.
    let ((sy, cy), (sr, cr)) = (1.0_f64.sin_cos(), 0.2_f64.sin_cos());
    let [x, y, z, w] = [cy * sr, sy * sr, sy * cr, cy * cr].map(|part| 3.0 * part);
    assert!((Quaternion { x, y, z, w }.yaw().unwrap() - 2.0).abs() < 1e-12);
    assert!((Quaternion::from_yaw(-3.0).yaw().unwrap() + 3.0).abs() < 1e-12);
    assert_eq!(Quaternion::default().yaw(), None);
    assert_eq!(
        Quaternion {
            x: f64::NAN,
            y,
            z,
            w
        }
        .yaw(),
        None
    );
}

proptest! {
    #![proptest_config(crate::seeded())]

    #[test]
    fn arbitrary_bytes_are_refused(bytes: Vec<u8>) {
        prop_assert!(Odometry::from_bytes(&bytes).is_err() && Path::from_bytes(&bytes).is_err());
    }

    #[test]
    fn any_bit_pattern_in_the_numbers_survives_a_round_trip(numbers in prop::collection::vec(any::<u8>(), 680)) {
        let bytes = [&[0; 20], numbers.as_slice()].concat();
        prop_assert_eq!(Odometry::from_bytes(&bytes).unwrap().to_bytes(), bytes);
    }
}
