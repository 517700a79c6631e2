//! A running node: its ports, its topics and its clock.

mod master;
mod publisher;
mod slave;
mod subscriber;
#[cfg(test)]
mod tests;

use std::collections::{BTreeMap, VecDeque};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, Sender};
use std::sync::{Arc, Mutex, OnceLock};
use std::time::{Duration, Instant};

use dxr::Value;

use self::publisher::Publication;
pub use self::publisher::Publisher;
use self::subscriber::Subscription;
use crate::net::{self, Port, lock};
use crate::rpc::Endpoint;
use crate::{Error, Message, Options, Time};

/// How long a node that is dropped waits for its last messages to leave and for the master.
const FAREWELL: Duration = Duration::from_millis(500);
const MAX_NOTICES: usize = 64;

/// Topics of one direction, by global name.
type Topics<T> = Mutex<BTreeMap<String, Arc<T>>>;

/// What the node's threads share.
struct Shared {
    options: Options,
    /// This node's XML-RPC address.
    api: Endpoint,
    topic_port: u16,
    publications: Topics<Publication>,
    subscriptions: Topics<Subscription>,
    /// `/use_sim_time`, once the master has been reached.
    simulated: OnceLock<bool>,
    clock: Mutex<Option<Time>>,
    shutdown_reason: OnceLock<String>,
    closed: AtomicBool,
    notices: Mutex<VecDeque<String>>,
}

impl Shared {
    fn name(&self) -> &str {
        self.options.names.node()
    }

    fn is_closed(&self) -> bool {
        self.closed.load(Ordering::Acquire)
    }

    fn notify(&self, notice: String) {
        let mut notices = lock(&self.notices);
        if notices.len() == MAX_NOTICES {
            notices.pop_front();
        }
        notices.push_back(notice);
    }

    /// Adds the topic that `make` builds from the resolved `name`.
    fn add<T>(
        &self,
        topics: &Topics<T>,
        name: &str,
        make: impl FnOnce(String) -> T,
    ) -> Result<Arc<T>, Error> {
        let name = self.options.resolve(name)?;
        let mut topics = lock(topics);
        if topics.contains_key(&name) {
            return Err(Error::Duplicate(name));
        }
        let topic = Arc::new(make(name.clone()));
        topics.insert(name, Arc::clone(&topic));
        Ok(topic)
    }
}

/// The topics as they are now, so that no lock is held while using them.
fn snapshot<T>(topics: &Topics<T>) -> Vec<Arc<T>> {
    lock(topics).values().cloned().collect()
}

/// A ROS 1 node.
///
/// Background threads register its topics whenever a master is there, and again after the master
/// restarts; streams that are already running do not depend on the master. Dropping the node sends
/// what is still queued and unregisters it, waiting half a second at most.
pub struct Node {
    shared: Arc<Shared>,
    /// Wakes the thread that talks to the master.
    changed: Sender<()>,
    /// Disconnects when that thread has unregistered the node.
    unregistered: Mutex<mpsc::Receiver<()>>,
    _ports: [Port; 2],
}

impl Node {
    /// Starts listening on the configured address. The master need not be up yet.
    pub fn start(options: Options) -> Result<Self, Error> {
        let bind = || {
            Port::bind(&options.listen).map_err(|source| Error::Listen {
                host: options.listen.clone(),
                source,
            })
        };
        let (api_port, topic_port) = (bind()?, bind()?);
        let shared = Arc::new(Shared {
            api: Endpoint {
                host: options.host.clone(),
                port: api_port.number(),
            },
            topic_port: topic_port.number(),
            options,
            publications: Mutex::default(),
            subscriptions: Mutex::default(),
            simulated: OnceLock::new(),
            clock: Mutex::default(),
            shutdown_reason: OnceLock::new(),
            closed: AtomicBool::new(false),
            notices: Mutex::default(),
        });
        let ((changed, changes), (alive, unregistered)) = (mpsc::channel(), mpsc::channel());
        let [for_api, for_topics, for_master] = [(); 3].map(|()| Arc::clone(&shared));
        let listening = api_port.ip();
        api_port
            .serve("ros-api", move |stream| slave::serve(&for_api, &stream))
            .and_then(|()| {
                topic_port.serve("ros-publish", move |stream| {
                    publisher::serve(&for_topics, &stream)
                })
            })
            .and_then(|()| {
                net::spawn("ros-master", move || {
                    master::keep_registered(&for_master, &changes, listening);
                    drop(alive);
                })
            })
            .map_err(Error::Thread)?;
        Ok(Self {
            shared,
            changed,
            unregistered: Mutex::new(unregistered),
            _ports: [api_port, topic_port],
        })
    }

    /// Whether the master has been reached once, so that the kind of time is known and the
    /// command line's parameters are set.
    pub fn is_ready(&self) -> bool {
        self.shared.simulated.get().is_some()
    }

    /// The time: that of `/clock` if `/use_sim_time` was set when the master was first reached,
    /// otherwise the wall clock. `None` until then, and until a simulated clock's first tick.
    pub fn now(&self) -> Option<Time> {
        match self.shared.simulated.get()? {
            true => *lock(&self.shared.clock),
            false => Some(Time::wall()),
        }
    }

    /// Asks the master for the text parameter `name`, and waits for the answer.
    pub fn text_parameter(&self, name: &str) -> Result<Option<String>, Error> {
        self.parameter(name, "text", |value| match value {
            Value::String(text) => Some(text),
            _ => None,
        })
    }

    /// Asks the master for the numeric parameter `name`, and waits for the answer.
    pub fn number_parameter(&self, name: &str) -> Result<Option<f64>, Error> {
        self.parameter(name, "a number", |value| match value {
            Value::Double(number) => Some(number),
            Value::Integer(number) => Some(number.into()),
            _ => None,
        })
    }

    fn parameter<T>(
        &self,
        name: &str,
        expected: &'static str,
        convert: impl FnOnce(Value) -> Option<T>,
    ) -> Result<Option<T>, Error> {
        let name = self.shared.options.resolve(name)?;
        let value = master::parameter(&self.shared, &name).map_err(|source| Error::Master {
            uri: self.shared.options.master.to_string(),
            source,
        })?;
        value
            .map(|value| convert(value).ok_or(Error::Parameter { name, expected }))
            .transpose()
    }

    /// Offers `topic` to subscribers.
    pub fn advertise<M: Message>(&self, topic: &str) -> Result<Publisher<M>, Error> {
        let publication =
            self.shared
                .add(&self.shared.publications, topic, Publication::new::<M>)?;
        let _ = self.changed.send(());
        Ok(Publisher::new(publication))
    }

    /// Calls `receive` with each message on `topic`, from one thread for each publisher.
    pub fn subscribe<M: Message>(
        &self,
        topic: &str,
        receive: impl Fn(M) + Send + Sync + 'static,
    ) -> Result<(), Error> {
        let make = |name| Subscription::new(name, receive);
        self.shared.add(&self.shared.subscriptions, topic, make)?;
        let _ = self.changed.send(());
        Ok(())
    }

    /// Why the node has been asked to end, if it has: by `rosnode kill`, or because another node
    /// took its name. It keeps working until it is dropped, so that it can stop what it drives.
    pub fn shutdown_reason(&self) -> Option<&str> {
        self.shared.shutdown_reason.get().map(String::as_str)
    }

    /// Takes the messages for the operator (a lost master, a refused peer) since the last call.
    pub fn take_notices(&self) -> Vec<String> {
        lock(&self.shared.notices).drain(..).collect()
    }
}

impl Drop for Node {
    fn drop(&mut self) {
        let deadline = Instant::now() + FAREWELL;
        for publication in snapshot(&self.shared.publications) {
            publication.flush(deadline);
        }
        self.shared.closed.store(true, Ordering::Release);
        let _ = self.changed.send(());
        let left = deadline.saturating_duration_since(Instant::now());
        let _ = lock(&self.unregistered).recv_timeout(left);
    }
}
