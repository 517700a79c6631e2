//! Writing the drive log on a thread of its own, so that the disk never holds up a command.
//!
//! `drive-NNNN.csv` has one row for each step that had a new, sound pose. `drive-NNNN.events` has a
//! line for each change of state, and for each change of command in the steps without such a pose.

use std::fs::{self, File};
use std::io::{self, ErrorKind, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, Receiver, SyncSender};
use std::thread;
use std::time::Duration;

use shield_mppi_racing::Pose;

use crate::chassis::Actuators;
use crate::gearing::Gearing;
use crate::supervisor::Order;

const FORMAT_VERSION: u32 = 1;
const COLUMNS: &str = "t,x,y,yaw,vx,vy,yaw_rate,wheel_front,wheel_rear,steering,throttle,\
                       front_brake,status,pose_age,solve_us,missed_deadlines,format_version";
/// What follows them for a car with a speed loop.
const GEARED_COLUMNS: &str = ",steering_angle,speed";
/// Steps that may wait for the disk: 80 s at 50 Hz.
const BACKLOG: usize = 4096;
/// Lines between two flushes to the disk, which bounds what a power cut loses.
const LINES_PER_SYNC: u64 = 250;
const LAST_WAIT: Duration = Duration::from_secs(1);

/// The control thread's end of the recorder.
pub(crate) struct Recorder {
    steps: SyncSender<(Order, f64)>,
    failing: Arc<AtomicBool>,
    /// Disconnects when the writer has ended.
    ended: Receiver<()>,
}

impl Recorder {
    /// Starts recording into `folder`, and tells `notices` where, and of any trouble.
    pub fn start(
        folder: &Path,
        gearing: Option<Gearing>,
        notices: SyncSender<String>,
    ) -> io::Result<Self> {
        let ((steps, backlog), (alive, ended)) = (mpsc::sync_channel(BACKLOG), mpsc::channel());
        let (folder, failing) = (folder.to_owned(), Arc::new(AtomicBool::new(false)));
        let flag = Arc::clone(&failing);
        thread::Builder::new()
            .name("recorder".to_owned())
            .spawn(move || {
                write_all(&folder, gearing, backlog, &flag, &|notice| {
                    drop(notices.try_send(notice))
                });
                drop(alive);
            })?;
        Ok(Self {
            steps,
            failing,
            ended,
        })
    }

    /// Queues a step that took `solve_us` to plan. It never waits, and is false if steps are being lost.
    pub fn record(&self, order: &Order, solve_us: f64) -> bool {
        self.steps.try_send((order.clone(), solve_us)).is_ok()
            && !self.failing.load(Ordering::Relaxed)
    }

    /// Gives the backlog a moment to reach the disk.
    pub fn finish(self) {
        drop(self.steps);
        let _ = self.ended.recv_timeout(LAST_WAIT);
    }
}

fn write_all(
    folder: &Path,
    gearing: Option<Gearing>,
    backlog: Receiver<(Order, f64)>,
    failing: &AtomicBool,
    notify: &dyn Fn(String),
) {
    let (mut log, mut lost) = (None, 0_u64);
    for (order, solve_us) in backlog {
        // Time only runs forward in one log: a simulator's reset starts the next.
        log.take_if(|log: &mut Log| log.is_later_than(&order));
        let written = match &mut log {
            Some(log) => log.write(&order, solve_us),
            None => Log::create(folder, gearing).and_then(|new| {
                notify(format!("recording to {}", new.rows.path.display()));
                log.insert(new).write(&order, solve_us)
            }),
        };
        match &written {
            Ok(true) if lost > 0 => notify(format!(
                "recording again; {} steps were lost",
                std::mem::take(&mut lost)
            )),
            Ok(_) => {}
            Err(error) => {
                if lost == 0 {
                    notify(format!(
                        "cannot write the log in {}: {error}; driving goes on",
                        folder.display()
                    ));
                }
                lost += 1;
            }
        }
        failing.store(lost > 0, Ordering::Relaxed);
    }
}

struct Log {
    rows: Lines,
    events: Lines,
    last_pose: f64,
    last_sent: Actuators,
    gearing: Option<Gearing>,
}

impl Log {
    /// Claims the number after the highest in `folder`.
    fn create(folder: &Path, gearing: Option<Gearing>) -> io::Result<Self> {
        fs::create_dir_all(folder)?;
        let numbers = fs::read_dir(folder)?.filter_map(|entry| {
            let path = entry.ok()?.path();
            path.file_stem()?
                .to_str()?
                .strip_prefix("drive-")?
                .parse::<u32>()
                .ok()
        });
        let mut number = u64::from(numbers.max().unwrap_or(0));
        loop {
            number += 1;
            let path = |extension| folder.join(format!("drive-{number:04}.{extension}"));
            let heading = format!(
                "# format_version {FORMAT_VERSION}: t steering throttle front_brake state\n"
            );
            let mut events = Lines::new(path("events"), heading);
            match events.open() {
                Err(error) if error.kind() == ErrorKind::AlreadyExists => continue,
                opened => opened?,
            };
            let more = gearing.map_or("", |_| GEARED_COLUMNS);
            return Ok(Self {
                gearing,
                rows: Lines::new(path("csv"), format!("{COLUMNS}{more}\n")),
                events,
                last_pose: f64::NEG_INFINITY,
                last_sent: Actuators::default(),
            });
        }
    }

    fn is_later_than(&self, order: &Order) -> bool {
        order.pose.is_some_and(|pose| pose.t <= self.last_pose)
    }

    /// Writes what there is to say of a step, and tells whether that included a row.
    fn write(&mut self, order: &Order, solve_us: f64) -> io::Result<bool> {
        let moved = std::mem::replace(&mut self.last_sent, order.actuators) != order.actuators;
        let sample = order.pose.zip(order.applied);
        if let Some((pose, applied)) = &sample {
            self.last_pose = pose.t;
            let geared = self.gearing.map(|it| it.angle_and_speed(*applied));
            let more = geared.map_or_else(String::new, |[angle, speed]| {
                format!(",{angle:.4},{speed:.4}")
            });
            let row = row(order, pose, applied, solve_us);
            self.rows.append(&format!("{row}{more}\n"))?;
        }
        if order.changed || moved && sample.is_none() {
            let Actuators {
                steering,
                throttle,
                front_brake,
            } = order.actuators;
            let (t, state) = (
                order.time,
                order.state.describe().replace(char::is_control, " "),
            );
            self.events.append(&format!(
                "{t:.6} {steering:.4} {throttle:.4} {front_brake:.2} {state}\n"
            ))?;
        }
        Ok(sample.is_some())
    }
}

fn row(order: &Order, pose: &Pose, applied: &Actuators, solve_us: f64) -> String {
    let motion = [pose.x, pose.y, pose.yaw, pose.vx, pose.vy, pose.yaw_rate].map(Some);
    let drive = [applied.steering, applied.throttle, applied.front_brake].map(Some);
    let cells = motion
        .into_iter()
        .chain([pose.wheel_front, pose.wheel_rear])
        .chain(drive);
    let cells: Vec<_> = cells
        .map(|cell| cell.map_or_else(String::new, |value| format!("{value:.4}")))
        .collect();
    let (t, status, missed) = (pose.t, order.state.level(), order.missed_deadlines);
    let (cells, age) = (cells.join(","), order.time - pose.t);
    format!("{t:.6},{cells},{status},{age:.6},{solve_us:.1},{missed},{FORMAT_VERSION}")
}

/// A new file that only ever holds its heading and whole lines.
struct Lines {
    path: PathBuf,
    heading: String,
    file: Option<File>,
    length: u64,
    count: u64,
}

impl Lines {
    fn new(path: PathBuf, heading: String) -> Self {
        Self {
            path,
            heading,
            file: None,
            length: 0,
            count: 0,
        }
    }

    fn open(&mut self) -> io::Result<&File> {
        let file = match self.file.take() {
            Some(file) => file,
            None => File::options()
                .append(true)
                .create_new(true)
                .open(&self.path)?,
        };
        Ok(self.file.insert(file))
    }

    fn append(&mut self, line: &str) -> io::Result<()> {
        let (length, sync) = (self.length, (self.count + 1).is_multiple_of(LINES_PER_SYNC));
        let text = [if length == 0 { &self.heading } else { "" }, line].concat();
        let mut file = self.open()?;
        if let Err(error) = file.write_all(text.as_bytes()) {
            file.set_len(length)?;
            return Err(error);
        }
        let synced = if sync { file.sync_data() } else { Ok(()) };
        (self.length, self.count) = (length + text.len() as u64, self.count + 1);
        synced
    }
}

#[cfg(test)]
mod tests;
