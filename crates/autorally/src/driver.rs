//! The ROS node round the supervisor and the pilot.
//!
//! The calling thread controls the car, and waits for nothing but the next message. Other threads
//! receive, send, report, record and print.

mod control;
mod inputs;
mod outputs;

use std::io;
use std::sync::Arc;
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::thread;
use std::time::Duration;

use shield_mppi_racing::{InvalidSetting, Pilot};
use shield_mppi_ros::{Node, Options};
use shield_mppi_track::{Locator, Track};

use self::control::Control;
use self::outputs::Outputs;
use crate::Settings;
use crate::msgs::NODE;
use crate::recorder::Recorder;
use crate::supervisor::Supervisor;

/// Notices that may wait for a slow terminal before further ones are dropped.
const NOTICE_BACKLOG: usize = 256;
/// How often threads with nothing to do look for the end.
const IDLE: Duration = Duration::from_millis(50);

/// The driver could not start.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum DriveError {
    /// A ROS name, address or parameter cannot be used.
    #[error(transparent)]
    Ros(#[from] shield_mppi_ros::Error),
    /// The system refused another thread.
    #[error("cannot start the recorder: {0}")]
    Recorder(#[source] io::Error),
}

/// What a drive came to.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Summary {
    /// Commands sent, stopping ones included.
    pub commands: u64,
    /// Control periods in which the car was driving and no command was sent.
    pub missed_deadlines: u64,
}

/// The ROS node `mppi_controller`, ready to run.
pub struct Driver {
    settings: Settings,
    pilot: Pilot,
    supervisor: Supervisor,
}

impl Driver {
    /// Checks the settings, and builds the pilot that `pilot` describes.
    pub fn new(
        settings: &Settings,
        pilot: &shield_mppi_racing::Settings,
        track: Arc<Track>,
        seed: u64,
    ) -> Result<Self, InvalidSetting> {
        settings.validate()?;
        let mut pilot = pilot.clone();
        pilot.controller.period.get_or_insert(settings.period());
        Ok(Self {
            settings: settings.clone(),
            pilot: Pilot::new(&pilot, track, seed)?,
            supervisor: Supervisor::new(settings, pilot.controller.speed_cap),
        })
    }

    /// Drives until `interrupted` gives a reason or `rosnode kill` comes, stops the car, and returns.
    ///
    /// `arguments` are ROS's `name:=value` pairs; the `ROS_*` variables are read from the
    /// environment. `notify` gets each message for the operator, on a thread where it may block.
    pub fn run(
        self,
        arguments: &[String],
        interrupted: impl Fn() -> Option<String>,
        mut notify: impl FnMut(&str) + Send,
    ) -> Result<Summary, DriveError> {
        let Self {
            settings,
            pilot,
            supervisor,
        } = self;
        let options = Options::from_env(NODE, arguments)?;
        let (length, start) = (pilot.track().length(), pilot.track().at(0.0));
        notify(&format!(
            "the track is {length:.1} m long and starts at ({:.1}, {:.1})",
            start.x, start.y
        ));
        pilot.warnings().iter().for_each(|warning| notify(warning));
        let node = &Node::start(options.clone())?;
        let outputs = &Outputs::new(node, &settings)?;
        let ending = || interrupted().or_else(|| node.shutdown_reason().map(str::to_owned));
        let (notices, unread) = mpsc::sync_channel(NOTICE_BACKLOG);
        thread::scope(|scope| {
            // Both threads end when their sender is dropped, however this closure is left.
            let [(_printing, printing), (_reporting, reporting)] =
                [(); 2].map(|()| mpsc::channel::<()>());
            scope.spawn(move || relay(node, &unread, &printing, notify));
            scope.spawn(move || outputs.keep_reporting(&reporting));
            let inputs = loop {
                if ending().is_some() {
                    return Ok(Summary::default());
                }
                match inputs::subscribe(node, &options, &settings, &notices)? {
                    Some(inputs) => break inputs,
                    None => thread::sleep(IDLE),
                }
            };
            let recorder = settings
                .record
                .then(|| Recorder::start(&settings.log_folder, notices.clone()));
            let control = Control {
                pilot,
                locator: Locator::new(),
                supervisor,
                node,
                outputs,
                recorder: recorder.transpose().map_err(DriveError::Recorder)?,
                notices: &notices,
                summary: Summary::default(),
            };
            Ok(control.run(&inputs, ending))
        })
    }
}

/// Passes on the node's and the driver's notices until `running` disconnects.
fn relay(
    node: &Node,
    unread: &Receiver<String>,
    running: &Receiver<()>,
    mut notify: impl FnMut(&str),
) {
    let mut goes_on = true;
    while goes_on {
        goes_on = running.recv_timeout(IDLE) == Err(RecvTimeoutError::Timeout);
        node.take_notices()
            .into_iter()
            .chain(unread.try_iter())
            .for_each(|notice| notify(&notice));
    }
}
