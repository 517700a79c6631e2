//! What the driver sends, and the watchdog over the control thread.

use std::sync::mpsc::{Receiver, RecvTimeoutError};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use crate::platform::{Platform, View};
use crate::settings::Settings;
use crate::supervisor::Order;

/// About 30 Hz, as AutoRally's stock node has it.
const REPORT_PERIOD: Duration = Duration::from_millis(33);

/// The control thread's latest work. Commands and statuses are published under its lock, so that
/// an older one never follows a newer one.
struct Latest<M> {
    order: Option<Order>,
    log_failing: bool,
    /// The pose, and what was planned from it, until they are published.
    view: Option<(M, View)>,
}

pub(crate) struct Outputs<'a, P: Platform> {
    platform: &'a P,
    settings: &'a Settings,
    latest: Mutex<Latest<P::Message>>,
}

impl<'a, P: Platform> Outputs<'a, P> {
    pub fn new(platform: &'a P, settings: &'a Settings) -> Self {
        let latest = Mutex::new(Latest {
            order: None,
            log_failing: false,
            view: None,
        });
        Self {
            platform,
            settings,
            latest,
        }
    }

    fn latest(&self) -> MutexGuard<'_, Latest<P::Message>> {
        self.latest.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Publishes `order`, and the status at once if the order changes it.
    pub fn send(&self, order: &Order) {
        let mut latest = self.latest();
        self.platform.command(order.actuators);
        latest.order = Some(order.clone());
        if order.changed {
            self.publish_status(&latest, order.time);
        }
    }

    /// Publishes the last command, which the chassis goes on obeying for a moment.
    pub fn send_last(&self) {
        let latest = self.latest();
        if let Some(order) = &latest.order {
            self.platform.command(order.coasting(self.settings));
        }
    }

    pub fn set_log_failing(&self, failing: bool) {
        self.latest().log_failing = failing;
    }

    /// Offers a pose and what was planned from it. `view` is only called if they will be published.
    pub fn show(&self, pose: P::Message, view: impl FnOnce() -> View) {
        if self.latest().view.is_none() {
            let view = (pose, view());
            self.latest().view = Some(view);
        }
    }

    /// Publishes status, pose and path until `running` disconnects. If the control thread falls
    /// silent, this one stops the car.
    pub fn keep_reporting(&self, running: &Receiver<()>) {
        while running.recv_timeout(REPORT_PERIOD) == Err(RecvTimeoutError::Timeout) {
            let mut latest = self.latest();
            let now = self.platform.now().unwrap_or_default();
            if let Some(order) = latest
                .order
                .as_ref()
                .filter(|order| self.is_overdue(order, now))
            {
                self.platform.command(order.coasting(self.settings));
            }
            self.publish_status(&latest, now);
            let view = latest.view.take();
            drop(latest);
            if let Some((pose, view)) = view {
                self.platform.show(&pose, &view);
            }
        }
    }

    /// A working control thread sends a stop, at the latest, when its last pose has gone stale.
    fn is_overdue(&self, order: &Order, now: f64) -> bool {
        now - order.time > self.settings.pose_timeout + self.settings.period()
    }

    fn publish_status(&self, latest: &Latest<P::Message>, now: f64) {
        let (status, info) = match &latest.order {
            None => (
                2,
                "stopping: no time yet; use_sim_time needs /clock".to_owned(),
            ),
            Some(order) if self.is_overdue(order, now) => {
                (2, "stopping: the controller is not answering".to_owned())
            }
            Some(order) => {
                let log = if latest.log_failing {
                    "; the log is not being written"
                } else {
                    ""
                };
                let info = format!(
                    "{}; {} missed deadlines{log}",
                    order.state.describe(),
                    order.missed_deadlines
                );
                (order.state.level().max(latest.log_failing.into()), info)
            }
        };
        self.platform.status(status, info);
    }
}
