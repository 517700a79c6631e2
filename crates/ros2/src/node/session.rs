//! One membership of the DDS domain, and noticing its end.
//!
//! RustDDS's threads end for good when their wait is interrupted. They are kept from signals. But
//! nothing keeps a pause of the process from them, as by Ctrl-Z or a debugger, so after one the node
//! needs a new session.

use std::fmt::Display;
use std::io::{self, ErrorKind};
use std::net::Ipv4Addr;
use std::thread;

use futures::channel::oneshot;
use ros2_client::dds::rustdds::mio1::{Events, Poll, Token, Waker};
use ros2_client::dds::rustdds::{DomainParticipantBuilder, Topic};
use ros2_client::qos::{Durability, History, QosProfile, WhenFull};
use ros2_client::{Context, MessageTypeName, Name, NodeName, NodeOptions};

use super::Delivery;
use crate::{Error, Options};

pub(super) struct Session {
    /// Each subscription's thread ends when its sender is dropped.
    pub subscriptions: Vec<oneshot::Sender<()>>,
    pub node: ros2_client::Node,
}

impl Session {
    pub fn join(options: &Options) -> Result<Self, Error> {
        let mut participant = DomainParticipantBuilder::new(options.domain);
        if options.is_local {
            participant = participant.with_only_networks([Ipv4Addr::LOCALHOST]);
        }
        let build = move || {
            refuse_signals();
            participant.build().map_err(refused)
        };
        let built = thread::Builder::new().spawn(build).map_err(refused)?.join();
        let context =
            Context::from_domain_participant(built.map_err(|_| refused("DDS panicked"))??);
        let full_name = options.node();
        let (namespace, name) = full_name.rsplit_once('/').unwrap_or_default();
        let namespace = if namespace.is_empty() { "/" } else { namespace };
        let name = NodeName::new(namespace, name).map_err(refused)?;
        let node =
            (context.map_err(refused)?).new_node(name, NodeOptions::new().enable_rosout(false));
        Ok(Self {
            subscriptions: Vec::new(),
            node: node.map_err(refused)?,
        })
    }

    /// The topic with the full `name`, and the type `kind`.
    pub fn topic(&self, name: &str, kind: &str, delivery: Delivery) -> Result<Topic, Error> {
        let (package, kind) = kind.split_once("/msg/").unwrap_or_default();
        // A subscriber that has stalled must never hold up the publisher.
        let reliable = QosProfile::default().reliability_reliable(WhenFull::Fail);
        let profile = match delivery {
            Delivery::BestEffort => QosProfile::default().history(History::KeepLast { depth: 10 }),
            Delivery::Reliable => reliable,
            Delivery::Latched => reliable.durability(Durability::TransientLocal),
        };
        let name = Name::parse(name).map_err(refused)?;
        (self
            .node
            .create_topic(&name, MessageTypeName::new(package, kind), &profile))
        .map_err(refused)
    }
}

/// Calls `resume` after each pause of the process, until the result is woken. It learns of one by
/// waiting as RustDDS does.
pub(super) fn after_each_pause(resume: impl Fn() + Send + 'static) -> io::Result<Waker> {
    let mut poll = Poll::new()?;
    let waker = Waker::new(poll.registry(), Token(0))?;
    let watch = move || {
        refuse_signals();
        let mut events = Events::with_capacity(1);
        while (poll.poll(&mut events, None))
            .is_err_and(|error| error.kind() == ErrorKind::Interrupted)
        {
            resume();
        }
    };
    thread::Builder::new()
        .name("ros2-pauses".to_owned())
        .spawn(watch)?;
    Ok(waker)
}

/// Leaves signals to other threads than this one and those that it starts.
fn refuse_signals() {
    #[cfg(unix)]
    let _ = nix::sys::signal::SigSet::all().thread_block();
}

pub(super) fn refused(error: impl Display) -> Error {
    Error::Join(error.to_string())
}
