//! The standard messages that a car needs, and their CDR encoding.
//!
//! Fields have the names, the order and the meaning of ROS's own definitions, as of Humble.
#![allow(missing_docs)]

use byteorder::{BigEndian, LittleEndian};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

/// A type that a topic can have.
pub trait Message: Serialize + DeserializeOwned + Send + 'static {
    /// As in `nav_msgs/msg/Odometry`.
    const TYPE: &str;

    /// Reads a message as bags store it: four bytes that name the encoding, then plain CDR.
    fn from_cdr(bytes: &[u8]) -> Result<Self, DecodeError> {
        let decoded = match bytes {
            [0, 0, _, _, body @ ..] => cdr_encoding::from_bytes::<Self, BigEndian>(body),
            [0, 1, _, _, body @ ..] => cdr_encoding::from_bytes::<Self, LittleEndian>(body),
            _ => return Err(DecodeError("it is not plain CDR".to_owned())),
        };
        let (message, used) = decoded.map_err(|error| DecodeError(error.to_string()))?;
        // Writers pad to four bytes, or to eight. More than that is another definition's.
        match (bytes.len() - 4).saturating_sub(used) {
            0..8 => Ok(message),
            left => Err(DecodeError(format!("{left} bytes are left over"))),
        }
    }
}

/// Bytes that are not a message of the type.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub struct DecodeError(String);

macro_rules! messages {
    ($($name:ident $(= $type:literal)? { $($field:ident: $kind:ty),* $(,)? })*) => {$(
        #[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
        pub struct $name { $(pub $field: $kind),* }
        $(impl Message for $name { const TYPE: &str = $type; })?
    )*};
}

messages! {
    Time { sec: i32, nanosec: u32 }
    Header { stamp: Time, frame_id: String }
    Clock = "rosgraph_msgs/msg/Clock" { clock: Time }
    Bool = "std_msgs/msg/Bool" { data: bool }
    Vector3 { x: f64, y: f64, z: f64 }
    Quaternion { x: f64, y: f64, z: f64, w: f64 }
    Pose { position: Vector3, orientation: Quaternion }
    PoseStamped { header: Header, pose: Pose }
    Path = "nav_msgs/msg/Path" { header: Header, poses: Vec<PoseStamped> }
    Odometry = "nav_msgs/msg/Odometry" {
        header: Header,
        child_frame_id: String,
        pose: Pose,
        pose_covariance: [[f64; 6]; 6],
        linear: Vector3,
        angular: Vector3,
        twist_covariance: [[f64; 6]; 6],
    }
    AckermannDriveStamped = "ackermann_msgs/msg/AckermannDriveStamped" {
        header: Header,
        steering_angle: f32,
        steering_angle_velocity: f32,
        speed: f32,
        acceleration: f32,
        jerk: f32,
    }
    KeyValue { key: String, value: String }
    DiagnosticStatus { level: u8, name: String, message: String, hardware_id: String, values: Vec<KeyValue> }
    DiagnosticArray = "diagnostic_msgs/msg/DiagnosticArray" { header: Header, status: Vec<DiagnosticStatus> }
    CompressedImage { header: Header, format: String, data: Vec<u8> }
    MeshFile { filename: String, data: Vec<u8> }
    Marker = "visualization_msgs/msg/Marker" {
        header: Header,
        ns: String,
        id: i32,
        r#type: i32,
        action: i32,
        pose: Pose,
        scale: Vector3,
        color: [f32; 4],
        lifetime: Time,
        frame_locked: bool,
        points: Vec<Vector3>,
        colors: Vec<[f32; 4]>,
        texture_resource: String,
        texture: CompressedImage,
        uv_coordinates: Vec<[f32; 2]>,
        text: String,
        mesh_resource: String,
        mesh_file: MeshFile,
        mesh_use_embedded_materials: bool,
    }
}

impl Marker {
    /// The `type` of which each pair of points is a line.
    pub const LINE_LIST: i32 = 5;
    /// The `action` that removes a marker.
    pub const DELETE: i32 = 2;
}

impl Time {
    /// The time `seconds` after zero.
    pub fn from_seconds(seconds: f64) -> Self {
        let whole = seconds.floor();
        Self {
            sec: whole as i32,
            nanosec: (((seconds - whole) * 1e9) as u32).min(999_999_999),
        }
    }

    /// The seconds since zero.
    pub fn seconds(&self) -> f64 {
        f64::from(self.sec) + 1e-9 * f64::from(self.nanosec)
    }
}

impl Pose {
    /// On the ground at `x` and `y`, with the heading `yaw`.
    pub fn planar([x, y, yaw]: [f64; 3]) -> Self {
        let (z, w) = (yaw / 2.0).sin_cos();
        let orientation = Quaternion {
            z,
            w,
            ..Quaternion::default()
        };
        let position = Vector3 { x, y, z: 0.0 };
        Self {
            position,
            orientation,
        }
    }

    /// The heading of its x axis, whatever the quaternion's length, unless it has none.
    pub fn yaw(&self) -> Option<f64> {
        let Quaternion { x, y, z, w } = self.orientation;
        let (sin, cos) = (2.0 * (w * z + x * y), w * w + x * x - y * y - z * z);
        sin.hypot(cos).is_normal().then(|| sin.atan2(cos))
    }
}
