//! A running node, on ros2-client: its topics and its clock.

use std::fmt::Display;
use std::net::Ipv4Addr;
use std::pin::pin;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::thread;
use std::time::{Duration, SystemTime};

use futures::channel::oneshot;
use futures::{StreamExt, executor};
use ros2_client::dds::rustdds::{DomainParticipantBuilder, Topic};
use ros2_client::qos::{Durability, History, QosProfile, WhenFull};
use ros2_client::{Context, MessageTypeName, Name, NodeName, NodeOptions};

use crate::msgs::Clock;
use crate::{Error, Message, Options};

/// How long a node that is dropped waits for its last messages to leave.
const FAREWELL: Duration = Duration::from_millis(100);

/// How the messages of a topic travel.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Delivery {
    /// Lost ones are not sent again. Such a subscription matches every publisher.
    BestEffort,
    /// Lost ones are. Such a publisher matches every subscription that asks for no history.
    Reliable,
    /// The same, and a subscriber that comes late gets the last one.
    Latched,
}

/// A ROS 2 node.
///
/// It has no parameter services and no `/rosout`. The task of ros2-client that serves them also
/// subscribes to `/clock` under a wrong type, so it is not run.
pub struct Node {
    options: Options,
    node: Mutex<ros2_client::Node>,
    clock: Arc<Mutex<Option<f64>>>,
    notices: Notices,
    /// Each subscription's thread ends when its sender is dropped.
    subscriptions: Mutex<Vec<oneshot::Sender<()>>>,
}

/// Sends the messages of one topic.
pub struct Publisher<M: Message> {
    publisher: ros2_client::Publisher<M>,
    trouble: Trouble,
}

type Notices = Arc<Mutex<Vec<String>>>;

/// Tells of the first failure on a topic, and then keeps quiet.
struct Trouble {
    topic: String,
    notices: Notices,
    is_told: AtomicBool,
}

impl Node {
    /// Joins the graph. This opens DDS's sockets, and announces the node by multicast.
    pub fn start(options: Options) -> Result<Self, Error> {
        let mut participant = DomainParticipantBuilder::new(options.domain);
        if options.is_local {
            participant = participant.with_only_networks([Ipv4Addr::LOCALHOST]);
        }
        let context = Context::from_domain_participant(participant.build().map_err(refused)?);
        let full_name = options.node();
        let (namespace, name) = full_name.rsplit_once('/').unwrap_or_default();
        let namespace = if namespace.is_empty() { "/" } else { namespace };
        let name = NodeName::new(namespace, name).map_err(refused)?;
        let node =
            (context.map_err(refused)?).new_node(name, NodeOptions::new().enable_rosout(false));
        let node = Self {
            options,
            node: Mutex::new(node.map_err(refused)?),
            clock: Arc::default(),
            notices: Notices::default(),
            subscriptions: Mutex::default(),
        };
        if node.options.use_sim_time {
            let clock = Arc::clone(&node.clock);
            node.subscribe("/clock", Delivery::BestEffort, move |time: Clock| {
                *lock(&clock) = Some(time.clock.seconds());
            })?;
        }
        Ok(node)
    }

    /// What it was started with.
    pub fn options(&self) -> &Options {
        &self.options
    }

    /// The ROS time in seconds, or `None` before the first message of a simulated clock.
    pub fn now(&self) -> Option<f64> {
        if self.options.use_sim_time {
            return *lock(&self.clock);
        }
        let since = SystemTime::now().duration_since(SystemTime::UNIX_EPOCH);
        since.ok().map(|since| since.as_secs_f64())
    }

    /// Offers the topic that `name` resolves to.
    pub fn advertise<M: Message>(
        &self,
        name: &str,
        delivery: Delivery,
    ) -> Result<Publisher<M>, Error> {
        let (topic, trouble) = self.topic(name, M::TYPE, delivery)?;
        let publisher = lock(&self.node)
            .create_publisher(&topic, None)
            .map_err(refused)?;
        Ok(Publisher { publisher, trouble })
    }

    /// Calls `receive` with each message of the topic that `name` resolves to, on a thread of its own.
    pub fn subscribe<M: Message>(
        &self,
        name: &str,
        delivery: Delivery,
        mut receive: impl FnMut(M) + Send + 'static,
    ) -> Result<(), Error> {
        let (topic, trouble) = self.topic(name, M::TYPE, delivery)?;
        let subscription = lock(&self.node)
            .create_subscription::<M>(&topic, None)
            .map_err(refused)?;
        let (running, ended) = oneshot::channel();
        lock(&self.subscriptions).push(running);
        let serve = move || {
            let messages = pin!(subscription.async_stream().take_until(ended));
            for message in executor::block_on_stream(messages) {
                match message {
                    Ok((message, _)) => receive(message),
                    Err(error) => trouble.tell("read", &error),
                }
            }
        };
        let thread = thread::Builder::new().name("ros2-subscribe".to_owned());
        thread.spawn(serve).map(drop).map_err(refused)
    }

    /// Whether anything that has been discovered subscribes to the topic of `publisher`.
    pub fn is_heard<M: Message>(&self, publisher: &Publisher<M>) -> bool {
        lock(&self.node).subscription_count(&publisher.trouble.topic) > 0
    }

    /// What has gone wrong since the last call, for the operator.
    pub fn take_notices(&self) -> Vec<String> {
        std::mem::take(&mut lock(&self.notices))
    }

    fn topic(&self, name: &str, kind: &str, delivery: Delivery) -> Result<(Topic, Trouble), Error> {
        let topic = self.options.resolve(name)?;
        let (package, kind) = kind.split_once("/msg/").unwrap_or_default();
        // A subscriber that has stalled must never hold up the publisher.
        let reliable = QosProfile::default().reliability_reliable(WhenFull::Fail);
        let profile = match delivery {
            Delivery::BestEffort => QosProfile::default().history(History::KeepLast { depth: 10 }),
            Delivery::Reliable => reliable,
            Delivery::Latched => reliable.durability(Durability::TransientLocal),
        };
        let name = Name::parse(&topic).map_err(refused)?;
        let made =
            lock(&self.node).create_topic(&name, MessageTypeName::new(package, kind), &profile);
        let trouble = Trouble {
            topic,
            notices: Arc::clone(&self.notices),
            is_told: AtomicBool::new(false),
        };
        Ok((made.map_err(refused)?, trouble))
    }
}

impl Drop for Node {
    fn drop(&mut self) {
        lock(&self.subscriptions).clear();
        thread::sleep(FAREWELL);
    }
}

impl<M: Message> Publisher<M> {
    /// Sends `message`, without waiting. The first failure becomes one of the node's notices.
    pub fn publish(&self, message: M) {
        if let Err(error) = self.publisher.publish(message) {
            self.trouble.tell("send", &error.forget_data());
        }
    }
}

impl Trouble {
    fn tell(&self, verb: &str, error: &dyn Display) {
        if !self.is_told.swap(true, Ordering::Relaxed) {
            lock(&self.notices).push(format!(
                "cannot {verb} a message on {}: {error}",
                self.topic
            ));
        }
    }
}

fn refused(error: impl Display) -> Error {
    Error::Join(error.to_string())
}

/// Locks `mutex` even if a thread panicked with it: no update here can be left half done.
fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
