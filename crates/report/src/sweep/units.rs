//! The units of the settings that a sweep can vary.

/// The unit of a key such as `cost.target_speed`. Empty for weights, ratios and unknown keys.
///
/// It goes by the key's last part, because the model and the plant share their parameters' names.
pub(super) fn unit(key: &str) -> &'static str {
    match key.rsplit('.').next().unwrap_or(key) {
        "horizon" | "repair_horizon" => "steps",
        "dt" | "delay" | "period" | "substep" | "look_ahead" | "stopping_time" | "steering_lag"
        | "drive_lag" => "s",
        "smoothing" if key.starts_with("controller.") => "s",
        "half_width" | "target_lateral" | "margin" | "run_off" | "crash_depth" | "front_length"
        | "rear_length" | "height" | "front_radius" | "rear_radius" => "m",
        "target_speed" | "speed_cap" | "slip_speed" | "stall_speed" => "m/s",
        "steering_rate" | "throttle_rate" => "1/s",
        "steering_gain" | "steering_offset" => "rad",
        "drive_gain" => "rad/s",
        "mass" => "kg",
        "yaw_inertia" | "front_wheel_inertia" => "kg m²",
        _ => "",
    }
}
