//! The standard messages for odometry, paths and simulated time. Units are SI.

use crate::{Message, Time, record};

record! {
    /// `std_msgs/Header`.
    pub struct Header {
        /// The publisher's message count.
        pub seq: u32,
        /// When the data held.
        pub stamp: Time,
        /// The frame that the data is given in.
        pub frame_id: String,
    }

    /// `geometry_msgs/Vector3`, and `geometry_msgs/Point`, which is encoded alike.
    #[derive(Copy)]
    pub struct Vector3 {
        /// Forward, or east.
        pub x: f64,
        /// Left, or north.
        pub y: f64,
        /// Up.
        pub z: f64,
    }

    /// `geometry_msgs/Quaternion`: a turn by θ about the unit axis n.
    #[derive(Copy)]
    pub struct Quaternion {
        /// n.x sin(θ/2).
        pub x: f64,
        /// n.y sin(θ/2).
        pub y: f64,
        /// n.z sin(θ/2).
        pub z: f64,
        /// cos(θ/2).
        pub w: f64,
    }

    /// `geometry_msgs/Pose`.
    #[derive(Copy)]
    pub struct Pose {
        /// Position, m.
        pub position: Vector3,
        /// The turn from the header's frame to the body.
        pub orientation: Quaternion,
    }

    /// `geometry_msgs/PoseStamped`.
    pub struct PoseStamped {
        /// Time and frame.
        pub header: Header,
        /// The pose then.
        pub pose: Pose,
    }

    /// `nav_msgs/Path`.
    pub struct Path {
        /// Time and frame.
        pub header: Header,
        /// The poses, in order.
        pub poses: Vec<PoseStamped>,
    }

    /// `nav_msgs/Odometry`, with its nested pose and twist flattened.
    pub struct Odometry {
        /// Time, and the frame of the pose.
        pub header: Header,
        /// The body's frame.
        pub child_frame_id: String,
        /// The body's pose.
        pub pose: Pose,
        /// Covariance of position and of rotation about x, y and z.
        pub pose_covariance: [[f64; 6]; 6],
        /// Linear velocity, m/s.
        pub linear: Vector3,
        /// Angular velocity, rad/s.
        pub angular: Vector3,
        /// Covariance of linear and angular velocity.
        pub twist_covariance: [[f64; 6]; 6],
    }

    /// `rosgraph_msgs/Clock`.
    pub struct Clock {
        /// The simulated time.
        pub clock: Time,
    }
}

impl Header {
    /// The entry that a message with a header needs in its [`Message::DEFINITION`].
    pub const DEFINITION: &str = "MSG: std_msgs/Header\nuint32 seq\ntime stamp\nstring frame_id\n";
}

impl Quaternion {
    /// A turn by `yaw` radians about z.
    pub fn from_yaw(yaw: f64) -> Self {
        let (z, w) = (yaw / 2.0).sin_cos();
        Self {
            x: 0.0,
            y: 0.0,
            z,
            w,
        }
    }

    /// The heading of the body's x axis in radians, within ±π, whatever the quaternion's length.
    /// `None` if it has no heading: it is zero or not finite, or the axis is vertical.
    pub fn yaw(self) -> Option<f64> {
        let Self { x, y, z, w } = self;
        let (sin, cos) = (2.0 * (w * z + x * y), w * w + x * x - y * y - z * z);
        sin.hypot(cos).is_normal().then(|| sin.atan2(cos))
    }
}

const POSE: &str = "MSG: geometry_msgs/Pose\nPoint position\nQuaternion orientation\n";
const POINT: &str = "MSG: geometry_msgs/Point\nfloat64 x\nfloat64 y\nfloat64 z\n";
const QUATERNION: &str =
    "MSG: geometry_msgs/Quaternion\nfloat64 x\nfloat64 y\nfloat64 z\nfloat64 w\n";

impl Message for Path {
    const TYPE: &str = "nav_msgs/Path";
    const MD5: &str = "6227e2b7e9cce15051f669a5e197bbf7";
    const DEFINITION: &[&str] = &[
        "Header header\ngeometry_msgs/PoseStamped[] poses\n",
        Header::DEFINITION,
        "MSG: geometry_msgs/PoseStamped\nHeader header\nPose pose\n",
        POSE,
        POINT,
        QUATERNION,
    ];
}

impl Message for Odometry {
    const TYPE: &str = "nav_msgs/Odometry";
    const MD5: &str = "cd5e73d190d741a2f92e81eda573aca7";
    const DEFINITION: &[&str] = &[
        "Header header\nstring child_frame_id\ngeometry_msgs/PoseWithCovariance pose\n\
         geometry_msgs/TwistWithCovariance twist\n",
        Header::DEFINITION,
        "MSG: geometry_msgs/PoseWithCovariance\nPose pose\nfloat64[36] covariance\n",
        POSE,
        POINT,
        QUATERNION,
        "MSG: geometry_msgs/TwistWithCovariance\nTwist twist\nfloat64[36] covariance\n",
        "MSG: geometry_msgs/Twist\nVector3 linear\nVector3 angular\n",
        "MSG: geometry_msgs/Vector3\nfloat64 x\nfloat64 y\nfloat64 z\n",
    ];
}

impl Message for Clock {
    const TYPE: &str = "rosgraph_msgs/Clock";
    const MD5: &str = "a9c97c1d230cfc112e270351a944ee47";
    const DEFINITION: &[&str] = &["time clock\n"];
}
