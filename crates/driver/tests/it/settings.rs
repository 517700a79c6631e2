//! Refusing settings by name.

use shield_mppi_driver::Settings;

#[test]
fn each_number_out_of_range_is_refused_under_its_key() {
    type Edit = fn(&mut Settings);
    let cases: [(Edit, &str); 9] = [
        (|s| s.rate = 0.0, "rate"),
        (|s| s.rate = 10.0, "pose_timeout"),
        (|s| s.pose_timeout = 0.5, "pose_timeout"),
        (|s| s.max_jump = f64::NAN, "max_jump"),
        (|s| s.resume_after = 0.0, "resume_after"),
        (|s| s.max_off_track = -1.0, "max_off_track"),
        (|s| s.stop_throttle = 0.1, "stop_throttle"),
        (|s| s.front_brake = -5.0, "front_brake"),
        (|s| s.wheel_diameter = 190.0, "wheel_diameter"),
    ];
    assert_eq!(Settings::default().validate(), Ok(()));
    for (edit, key) in cases {
        let mut settings = Settings::default();
        edit(&mut settings);
        assert_eq!(
            settings.validate().unwrap_err().name,
            format!("drive.{key}")
        );
    }
}
