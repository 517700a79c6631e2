//! A running node, on ros2-client: its topics and its clock.

mod session;

use std::fmt::Display;
use std::pin::pin;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::thread;
use std::time::{Duration, SystemTime};

use futures::channel::oneshot;
use futures::{StreamExt, executor};
use ros2_client::dds::rustdds::mio1::Waker;

use self::session::{Session, after_each_pause, refused};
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

/// A ROS 2 node. After a pause of the process it joins the graph afresh.
///
/// It has no parameter services and no `/rosout`. The task of ros2-client that serves them also
/// subscribes to `/clock` under a wrong type, so it is not run.
pub struct Node {
    options: Options,
    graph: Arc<Mutex<Graph>>,
    clock: Arc<Mutex<Option<f64>>>,
    notices: Notices,
    pauses: Waker,
}

/// Sends the messages of one topic.
pub struct Publisher<M: Message> {
    publisher: Arc<Mutex<Option<ros2_client::Publisher<M>>>>,
    trouble: Arc<Trouble>,
}

struct Graph {
    session: Session,
    /// Each makes one publisher or subscription in a session.
    endpoints: Vec<Box<Endpoint>>,
}

type Endpoint = dyn Fn(&mut Session) -> Result<(), Error> + Send;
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
        let graph = Arc::new(Mutex::new(Graph {
            session: Session::join(&options)?,
            endpoints: Vec::new(),
        }));
        let (weak, notices) = (Arc::downgrade(&graph), Notices::default());
        let (same, told) = (options.clone(), Arc::clone(&notices));
        let resume = move || {
            if let Some(graph) = weak.upgrade() {
                let outcome =
                    Session::join(&same).and_then(|session| lock(&graph).move_to(session));
                let news = outcome.map_or_else(
                    |error| error.to_string(),
                    |()| "joined the graph again".to_owned(),
                );
                lock(&told).push(format!("the process was paused; {news}"));
            }
        };
        let node = Self {
            options,
            graph,
            clock: Arc::default(),
            notices,
            pauses: after_each_pause(resume).map_err(refused)?,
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
        let (publisher, trouble) = (Arc::new(Mutex::new(None)), self.trouble(name)?);
        let (slot, name) = (Arc::clone(&publisher), trouble.topic.clone());
        lock(&self.graph).add(Box::new(move |session| {
            let topic = session.topic(&name, M::TYPE, delivery)?;
            let new = session
                .node
                .create_publisher(&topic, None)
                .map_err(refused)?;
            let _old = lock(&slot).replace(new);
            Ok(())
        }))?;
        Ok(Publisher { publisher, trouble })
    }

    /// Calls `receive` with each message of the topic that `name` resolves to, on a thread of its own.
    pub fn subscribe<M: Message>(
        &self,
        name: &str,
        delivery: Delivery,
        receive: impl FnMut(M) + Send + 'static,
    ) -> Result<(), Error> {
        let (receive, trouble) = (Arc::new(Mutex::new(receive)), self.trouble(name)?);
        lock(&self.graph).add(Box::new(move |session| {
            let topic = session.topic(&trouble.topic, M::TYPE, delivery)?;
            let subscription = session
                .node
                .create_subscription::<M>(&topic, None)
                .map_err(refused)?;
            let ((running, ended), receive, trouble) = (
                oneshot::channel(),
                Arc::clone(&receive),
                Arc::clone(&trouble),
            );
            session.subscriptions.push(running);
            let serve = move || {
                let messages = pin!(subscription.async_stream().take_until(ended));
                for message in executor::block_on_stream(messages) {
                    match message {
                        Ok((message, _)) => lock(&receive)(message),
                        Err(error) => trouble.tell("read", &error),
                    }
                }
            };
            let thread = thread::Builder::new().name("ros2-subscribe".to_owned());
            thread.spawn(serve).map(drop).map_err(refused)
        }))
    }

    /// Whether anything that has been discovered subscribes to the topic of `publisher`.
    pub fn is_heard<M: Message>(&self, publisher: &Publisher<M>) -> bool {
        let graph = self.graph.try_lock();
        graph.is_ok_and(|graph| {
            graph
                .session
                .node
                .subscription_count(&publisher.trouble.topic)
                > 0
        })
    }

    /// What has happened since the last call, for the operator.
    pub fn take_notices(&self) -> Vec<String> {
        std::mem::take(&mut lock(&self.notices))
    }

    fn trouble(&self, name: &str) -> Result<Arc<Trouble>, Error> {
        Ok(Arc::new(Trouble {
            topic: self.options.resolve(name)?,
            notices: Arc::clone(&self.notices),
            is_told: AtomicBool::new(false),
        }))
    }
}

impl Drop for Node {
    fn drop(&mut self) {
        let _ = self.pauses.wake();
        lock(&self.graph).session.subscriptions.clear();
        thread::sleep(FAREWELL);
    }
}

impl Graph {
    fn add(&mut self, endpoint: Box<Endpoint>) -> Result<(), Error> {
        endpoint(&mut self.session)?;
        self.endpoints.push(endpoint);
        Ok(())
    }

    fn move_to(&mut self, session: Session) -> Result<(), Error> {
        let _old = std::mem::replace(&mut self.session, session);
        (self.endpoints.iter()).try_for_each(|endpoint| endpoint(&mut self.session))
    }
}

impl<M: Message> Publisher<M> {
    /// Sends `message`, without waiting. The first failure becomes one of the node's notices.
    pub fn publish(&self, message: M) {
        if let Some(Err(error)) = lock(&self.publisher).as_ref().map(|it| it.publish(message)) {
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

/// Locks `mutex` even if a thread panicked with it: no update here can be left half done.
fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
