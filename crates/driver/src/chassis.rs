//! What the chassis applies and measures, for a live drive and for a recorded one alike.

use shield_mppi_racing::{Command, Pose};

/// Seconds for which wheel speeds and the chassis's state describe the car, both of which come at 50 Hz
/// or more, and for which a multiplexer obeys a joystick's command.
const READING_LIFE: f64 = 0.2;
/// Below this forward speed, m/s, the unsigned wheel speeds count as backwards.
const BACKWARDS: f64 = -0.3;
/// A transmitter that is out of trim reports steering and throttle up to this size.
const OUT_OF_TRIM: f64 = 1.5;

/// The values of the three actuators.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Actuators {
    /// From −1 to 1.
    pub steering: f64,
    /// From −1 to 1. With a speed loop, it is a share of the top speed.
    pub throttle: f64,
    /// From 0 to 1.
    pub front_brake: f64,
}

impl Actuators {
    /// These values, whether in range or not.
    pub fn new(steering: f64, throttle: f64, front_brake: f64) -> Self {
        Self {
            steering,
            throttle,
            front_brake,
        }
    }

    /// `command`, with the front brake off, as the model assumes.
    pub(crate) fn of(command: Command) -> Self {
        Self {
            steering: command.steering,
            throttle: command.throttle,
            front_brake: 0.0,
        }
    }

    /// The steering and the throttle.
    pub fn command(self) -> Command {
        Command {
            steering: self.steering,
            throttle: self.throttle,
        }
    }

    /// False for NaN too.
    pub(crate) fn in_range(self) -> bool {
        self.is_within(1.0)
    }

    fn is_within(self, most: f64) -> bool {
        self.steering.abs() <= most
            && self.throttle.abs() <= most
            && (0.0..=1.0).contains(&self.front_brake)
    }
}

/// What a chassis says of itself. Start from the default, in which every switch is off.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct Report {
    /// The relay that powers the motor is closed.
    pub relay_closed: bool,
    /// The transmitter's switch gives the car to the computer.
    pub autonomous: bool,
    /// No runstop holds the car.
    pub motion_enabled: bool,
    /// The transmitter is named as the one that steers.
    pub names_transmitter: bool,
    /// What it applies, before the relay.
    pub actuators: Actuators,
}

/// What the chassis last reported. Switches keep their state through silence; readings expire.
#[derive(Debug, Default)]
pub struct Chassis {
    /// Front and rear rim speeds in m/s, and their time.
    rims: Option<([f64; 2], f64)>,
    applied: Option<(Actuators, f64)>,
    /// A simulator may have neither switch and report both as off, so each counts once it is known to
    /// exist. Only a real car reports either as on.
    has_relay: bool,
    has_transmitter: bool,
    /// The transmitter has the car.
    switched: bool,
    /// When a joystick last spoke.
    joystick: Option<f64>,
    pub(crate) throttle_cut: bool,
}

impl Chassis {
    /// Takes the unsigned rim speeds of the front and the rear wheels at `t`, in m/s.
    pub fn observe_wheels(&mut self, rims: [f64; 2], t: f64) {
        self.rims = rims.iter().all(|rim| rim.is_finite()).then_some((rims, t));
    }

    /// Takes what the chassis reports at `t`.
    pub fn observe_state(&mut self, report: Report, t: f64) {
        self.has_relay |= report.relay_closed || report.autonomous;
        self.has_transmitter |= self.has_relay || report.names_transmitter;
        self.switched = self.has_transmitter && !report.autonomous;
        let relay_open = self.has_relay && !report.relay_closed;
        self.throttle_cut = relay_open || !report.motion_enabled;
        let mut applied = report.actuators;
        if relay_open {
            // The relay sits after the value that is reported.
            applied.throttle = 0.0;
        }
        self.applied = applied.is_within(OUT_OF_TRIM).then_some((applied, t));
    }

    /// Takes a joystick's command at `t`, which outranks the driver's.
    pub(crate) fn observe_joystick(&mut self, actuators: Actuators, t: f64) {
        let is_finite = actuators.steering.is_finite() && actuators.throttle.is_finite();
        (self.joystick, self.applied) = (Some(t), is_finite.then_some((actuators, t)));
    }

    /// Whether a person has the car at `t`.
    pub(crate) fn is_manual(&self, t: f64) -> bool {
        self.switched || recent(self.joystick.map(|then| ((), then)), t).is_some()
    }

    /// What the chassis applies at `t`, if it has said so lately.
    pub fn applied(&self, t: f64) -> Option<Actuators> {
        recent(self.applied, t)
    }

    /// The rear wheels' unsigned rim speed at `t`, m/s, if it was reported lately.
    pub(crate) fn rear_rim(&self, t: f64) -> Option<f64> {
        recent(self.rims, t).map(|[_, rear]| rear)
    }

    /// `pose` with the recent wheel speeds in rad/s, for a chassis set to `wheel_diameter`.
    pub fn with_wheels(&self, pose: Pose, wheel_diameter: f64) -> Pose {
        let sign = if pose.vx < BACKWARDS { -1.0 } else { 1.0 };
        let speed = |axle: usize| {
            recent(self.rims, pose.t).map(|rims| sign * 2.0 * rims[axle] / wheel_diameter)
        };
        Pose {
            wheel_front: speed(0),
            wheel_rear: speed(1),
            ..pose
        }
    }
}

fn recent<T>(reading: Option<(T, f64)>, t: f64) -> Option<T> {
    reading
        .filter(|(_, then)| (t - then).abs() < READING_LIFE)
        .map(|(value, _)| value)
}
