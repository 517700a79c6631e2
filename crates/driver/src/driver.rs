//! The threads round the supervisor and the pilot.
//!
//! The calling thread controls the car, and waits for nothing but the next message. Other threads
//! receive, send, report, record and print.

use std::sync::Arc;
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::thread;
use std::time::Duration;

use shield_mppi_racing::{InvalidSetting, Pilot};
use shield_mppi_track::{Locator, Track};

use crate::control::{Control, Summary};
use crate::gearing::Gearing;
use crate::outputs::Outputs;
use crate::platform::Platform;
use crate::recorder::Recorder;
use crate::settings::Settings;
use crate::supervisor::{Car, Supervisor};

/// Notices that may wait for a slow terminal before further ones are dropped.
const NOTICE_BACKLOG: usize = 256;
/// How often threads with nothing to do look for the end.
const IDLE: Duration = Duration::from_millis(50);

/// A pilot under supervision, ready to drive on any [`Platform`].
pub struct Driver {
    settings: Settings,
    pilot: Pilot,
    supervisor: Supervisor,
    gearing: Option<Gearing>,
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
        let (mut settings, gearing) = (settings.clone(), Gearing::of(&pilot.vehicle));
        if gearing.is_some() {
            // A speed of zero is all the brake that such a car has.
            (settings.stop_throttle, settings.front_brake) = (0.0, 0.0);
        }
        let car = Car {
            speed_cap: pilot.controller.speed_cap,
            has_speed_loop: gearing.is_some(),
        };
        Ok(Self {
            pilot: Pilot::new(&pilot, track, seed)?,
            supervisor: Supervisor::new(&settings, car),
            settings,
            gearing,
        })
    }

    /// Drives until `ending` gives a reason, stops the car, and returns. `notify` gets each message
    /// for the operator, on a thread where it may block.
    pub fn run<P: Platform>(
        self,
        platform: &P,
        ending: impl Fn() -> Option<String>,
        mut notify: impl FnMut(&str) + Send,
    ) -> Result<Summary, P::Error> {
        let Self {
            settings,
            pilot,
            supervisor,
            gearing,
        } = self;
        let (length, start) = (pilot.track().length(), pilot.track().at(0.0));
        notify(&format!(
            "the track is {length:.1} m long and starts at ({:.1}, {:.1})",
            start.x, start.y
        ));
        pilot.warnings().iter().for_each(|warning| notify(warning));
        platform.show_line(&pilot.line());
        let outputs = &Outputs::new(platform, &settings);
        let (notices, unread) = mpsc::sync_channel(NOTICE_BACKLOG);
        thread::scope(|scope| {
            // Both threads end when their sender is dropped, however this closure is left.
            let [(_printing, printing), (_reporting, reporting)] =
                [(); 2].map(|()| mpsc::channel::<()>());
            scope.spawn(move || relay(platform, &unread, &printing, notify));
            scope.spawn(move || outputs.keep_reporting(&reporting));
            let inputs = loop {
                if ending().is_some() {
                    return Ok(Summary::default());
                }
                match platform.connect(&|notice| drop(notices.try_send(notice)))? {
                    Some(inputs) => break inputs,
                    None => thread::sleep(IDLE),
                }
            };
            let recorder = settings
                .record
                .then(|| Recorder::start(&settings.log_folder, gearing, notices.clone()));
            let control = Control {
                pilot,
                locator: Locator::new(),
                supervisor,
                platform,
                outputs,
                recorder: recorder.transpose()?,
                notices: &notices,
                summary: Summary::default(),
            };
            Ok(control.run(&inputs, ending))
        })
    }
}

/// Passes on the platform's and the driver's notices until `running` disconnects.
fn relay(
    platform: &impl Platform,
    unread: &Receiver<String>,
    running: &Receiver<()>,
    mut notify: impl FnMut(&str),
) {
    let mut goes_on = true;
    while goes_on {
        goes_on = running.recv_timeout(IDLE) == Err(RecvTimeoutError::Timeout);
        platform
            .notices()
            .into_iter()
            .chain(unread.try_iter())
            .for_each(|notice| notify(&notice));
    }
}
