//! The F1TENTH car's topics, as the driver's platform.

use std::io;
use std::sync::atomic::{AtomicBool, AtomicU32, Ordering};
use std::sync::mpsc::{self, Receiver, Sender};
use std::sync::{Mutex, OnceLock};

use shield_mppi_driver::{Actuators, Input, Platform, View};
use shield_mppi_ros2::msgs::{
    AckermannDriveStamped, DiagnosticArray, DiagnosticStatus, Header, Marker, Path, Pose,
    PoseStamped, Time, Vector3,
};
use shield_mppi_ros2::{Delivery, Node, Options, Publisher};

use crate::inputs::{self, Car};
use crate::localiser::Map;
use crate::sources::DRIVE;

/// The samples that are drawn, while anything subscribes to them.
const SAMPLES: usize = 12;
/// The most points of the line that are drawn.
const LINE_POINTS: usize = 500;
/// Views between two looks at who is watching, which is a second or so.
const VIEWS_PER_LOOK: u32 = 30;

/// The driver could not start.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum DriveError {
    /// A ROS name cannot be used, or the graph cannot be joined.
    #[error(transparent)]
    Ros(#[from] shield_mppi_ros2::Error),
    /// The system refused another thread.
    #[error("cannot start the recorder: {0}")]
    Recorder(#[from] io::Error),
}

pub(crate) struct Topics {
    // Dropped first, since it waits for the publishers' last messages.
    node: Node,
    command: Publisher<AckermannDriveStamped>,
    diagnostics: Publisher<DiagnosticArray>,
    line: Publisher<Path>,
    plan: Publisher<Path>,
    samples: Publisher<Marker>,
    car: Car,
    map: Map,
    line_poses: OnceLock<Vec<[f64; 3]>>,
    views: AtomicU32,
    are_samples_watched: AtomicBool,
    notices: (Sender<String>, Mutex<Receiver<String>>),
}

impl Topics {
    pub fn start(options: Options, car: Car) -> Result<Self, DriveError> {
        let (node, (notices, unread)) = (Node::start(options)?, mpsc::channel());
        let command = car.drive.command_topic.as_deref().unwrap_or(DRIVE);
        Ok(Self {
            command: node.advertise(command, Delivery::Reliable)?,
            diagnostics: node.advertise("/diagnostics", Delivery::Reliable)?,
            line: node.advertise("~/line", Delivery::Latched)?,
            plan: node.advertise("~/plan", Delivery::Reliable)?,
            samples: node.advertise("~/samples", Delivery::Reliable)?,
            node,
            map: Map::of(&car.drive),
            car,
            line_poses: OnceLock::new(),
            views: AtomicU32::new(0),
            are_samples_watched: AtomicBool::new(false),
            notices: (notices, Mutex::new(unread)),
        })
    }

    fn header(&self, frame_id: &str) -> Header {
        Header {
            stamp: Time::from_seconds(self.node.now().unwrap_or_default()),
            frame_id: frame_id.to_owned(),
        }
    }

    fn path(&self, poses: &[[f64; 3]]) -> Path {
        let header = self.header(&self.map.0);
        let stamped = |pose: &[f64; 3]| PoseStamped {
            header: header.clone(),
            pose: Pose::planar(*pose),
        };
        let poses = poses.iter().map(stamped).collect();
        Path { header, poses }
    }

    fn marker(&self, paths: &[Vec<[f64; 3]>]) -> Marker {
        let ends = paths.iter().flat_map(|path| path.windows(2).flatten());
        let points: Vec<_> = ends.map(|&[x, y, _]| Vector3 { x, y, z: 0.0 }).collect();
        Marker {
            header: self.header(&self.map.0),
            ns: "samples".to_owned(),
            r#type: Marker::LINE_LIST,
            action: if points.is_empty() { Marker::DELETE } else { 0 },
            pose: Pose::planar([0.0; 3]),
            scale: Vector3 {
                x: 0.01,
                ..Vector3::default()
            },
            color: [0.3, 0.6, 1.0, 0.5],
            points,
            ..Marker::default()
        }
    }
}

impl Platform for Topics {
    type Message = Input;
    type Error = DriveError;

    fn now(&self) -> Option<f64> {
        self.node.now()
    }

    fn connect(&self, _: &dyn Fn(String)) -> Result<Option<Receiver<Input>>, DriveError> {
        Ok(Some(inputs::subscribe(
            &self.node,
            &self.car,
            &self.notices.0,
        )?))
    }

    fn read(&self, message: &Input) -> Input {
        message.clone()
    }

    fn command(&self, actuators: Actuators) {
        let [angle, speed] = self.car.gearing.angle_and_speed(actuators);
        self.command.publish(AckermannDriveStamped {
            header: self.header("base_link"),
            steering_angle: angle as f32,
            speed: speed as f32,
            ..AckermannDriveStamped::default()
        });
    }

    /// The driver's levels are those of diagnostics: OK, WARN and ERROR.
    fn status(&self, level: i32, message: String) {
        let status = DiagnosticStatus {
            level: level as u8,
            name: self.node.options().node(),
            message,
            hardware_id: crate::NODE.to_owned(),
            values: Vec::new(),
        };
        self.diagnostics.publish(DiagnosticArray {
            header: self.header(""),
            status: vec![status],
        });
    }

    fn show_line(&self, line: &[[f64; 3]]) {
        let pose = |pair: &[[f64; 3]]| {
            let ([x, y, _], [next_x, next_y, _]) = (pair[0], pair[1]);
            [x, y, (next_y - y).atan2(next_x - x)]
        };
        let stride = line.len().div_ceil(LINE_POINTS).max(1);
        let poses = line
            .windows(2)
            .step_by(stride)
            .chain(line.windows(2).last());
        let poses = self.line_poses.get_or_init(|| poses.map(pose).collect());
        self.line.publish(self.path(poses));
    }

    fn samples_wanted(&self) -> usize {
        SAMPLES * usize::from(self.are_samples_watched.load(Ordering::Relaxed))
    }

    fn show(&self, _: &Input, view: &View) {
        if self
            .views
            .fetch_add(1, Ordering::Relaxed)
            .is_multiple_of(VIEWS_PER_LOOK)
        {
            (self.are_samples_watched).store(self.node.is_heard(&self.samples), Ordering::Relaxed);
            // RViz does not ask for a topic's last message unless it is told to.
            if let Some(poses) = self
                .line_poses
                .get()
                .filter(|_| self.node.is_heard(&self.line))
            {
                self.line.publish(self.path(poses));
            }
        }
        self.plan.publish(self.path(&view.plan));
        if self.samples_wanted() > 0 {
            self.samples.publish(self.marker(&view.samples));
        }
    }

    fn notices(&self) -> Vec<String> {
        let mut notices = self.node.take_notices();
        if let Ok(unread) = self.notices.1.lock() {
            notices.extend(unread.try_iter());
        }
        notices
    }
}
