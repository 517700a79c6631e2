//! A whole drive on a platform that is only channels, in lockstep with the driver.

use std::io;
use std::sync::mpsc::{self, Receiver, Sender};
use std::sync::{Arc, Mutex};

use shield_mppi_driver::{Actuators, Driver, Input, Platform, Settings};
use shield_mppi_racing::Pose;
use shield_mppi_track::{Layout, Options, Segment, Track};

const PERIOD: f64 = 0.02;
const RUNSTOP_AT: f64 = 0.6;

/// A car that rolls along the x axis whatever it is told. Each command brings the next pose.
struct Rolling {
    now: Mutex<f64>,
    queue: Sender<Input>,
    inputs: Mutex<Option<Receiver<Input>>>,
    commands: Mutex<Vec<(f64, Actuators)>>,
    statuses: Mutex<Vec<(i32, String)>>,
}

impl Platform for Rolling {
    type Message = Input;
    type Error = io::Error;

    fn now(&self) -> Option<f64> {
        Some(*self.now.lock().unwrap())
    }

    fn connect(&self, _: &dyn Fn(String)) -> io::Result<Option<Receiver<Input>>> {
        Ok(self.inputs.lock().unwrap().take())
    }

    fn read(&self, message: &Input) -> Input {
        message.clone()
    }

    fn command(&self, actuators: Actuators) {
        let mut t = self.now.lock().unwrap();
        self.commands.lock().unwrap().push((*t, actuators));
        *t += PERIOD;
        if *t > RUNSTOP_AT {
            let sender = "the box".to_owned();
            let _ = self.queue.send(Input::Runstop {
                sender,
                allows_motion: false,
            });
        }
        // It stands in the end, so that the driver need not wait for it.
        let vx = if *t < 1.0 { 4.0 } else { 0.0 };
        let pose = Pose {
            t: *t,
            x: 4.0 * t.min(1.0),
            vx,
            ..Pose::default()
        };
        let _ = self.queue.send(Input::Pose(Some(pose)));
    }

    fn status(&self, level: i32, text: String) {
        self.statuses.lock().unwrap().push((level, text));
    }
}

#[test]
fn a_platform_with_no_middleware_is_driven_stopped_and_logged() {
    let straight = Layout::new(
        [0.0; 3],
        2.0,
        vec![Segment {
            length: 100.0,
            curvature: 0.0,
        }],
    );
    let track = Arc::new(Track::from_segments(&straight, &Options::default()).unwrap());
    let (folder, mut settings) = (tempfile::tempdir().unwrap(), Settings::default());
    settings.log_folder = folder.path().to_owned();
    let (queue, inputs) = mpsc::channel();
    let car = Rolling {
        now: Mutex::new(0.0),
        queue,
        inputs: Mutex::new(Some(inputs)),
        commands: Mutex::default(),
        statuses: Mutex::default(),
    };
    let driver = Driver::new(&settings, &Default::default(), track, 0).unwrap();
    let ending = || (car.now() > Some(1.0)).then(|| "the test is over".to_owned());
    driver.run(&car, ending, |_| ()).unwrap();

    let commands = car.commands.into_inner().unwrap();
    let (before, after): (Vec<_>, Vec<_>) =
        commands.into_iter().partition(|(t, _)| *t <= RUNSTOP_AT);
    assert!(before.iter().any(|(_, sent)| sent.throttle > 0.0));
    assert!(after.len() > 10 && after.iter().all(|(_, sent)| sent.throttle <= 0.0));
    let statuses = car.statuses.into_inner().unwrap();
    for (level, cause) in [
        (0, "driving"),
        (2, "runstop from the box"),
        (2, "the test is over"),
    ] {
        assert!(
            statuses
                .iter()
                .any(|told| told.0 == level && told.1.contains(cause)),
            "{statuses:?}"
        );
    }
    assert!(folder.path().join("drive-0001.events").exists());
}
