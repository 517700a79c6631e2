//! Keeping the node registered with whichever master is running.

use std::collections::HashSet;
use std::io;
use std::net::IpAddr;
use std::sync::Arc;
use std::sync::atomic::Ordering;
use std::sync::mpsc::Receiver;
use std::time::Duration;

use dxr::Value;

use super::subscriber::Subscription;
use super::{Shared, snapshot};
use crate::fields::invalid;
use crate::msgs::Clock;
use crate::net::{self, lock};
use crate::rpc::{Endpoint, Reply, text};

/// How often the master is asked whether it still knows the node.
const POLL: Duration = Duration::from_millis(500);

/// The registrations that the current master holds: the call that undoes each, and its topic.
type Registered = HashSet<(&'static str, String)>;

/// Registers topics as they are added and after each restart of the master, until the node closes.
pub(super) fn keep_registered(shared: &Arc<Shared>, changes: &Receiver<()>, listening: IpAddr) {
    let master = &shared.options.master;
    if listening.is_loopback() {
        warn_of_loopback(shared, listening);
    }
    let (mut registered, mut reachable) = (Registered::new(), true);
    while !shared.is_closed() {
        // A node that was asked to end must not take its name back from its successor.
        if shared.shutdown_reason.get().is_none() {
            let outcome = refresh(shared, &mut registered);
            match (&outcome, reachable) {
                (Err(error), true) => {
                    shared.notify(format!("waiting for the ROS master at {master}: {error}"));
                }
                (Ok(()), false) => shared.notify(format!("reached the ROS master at {master}")),
                _ => {}
            }
            reachable = outcome.is_ok();
        }
        let _ = changes.recv_timeout(POLL);
    }
    for (method, topic) in registered {
        if call(shared, method, &[text(&topic), api(shared)]).is_err() {
            break;
        }
    }
}

/// The parameter with the global `name`, if it is set.
pub(super) fn parameter(shared: &Shared, name: &str) -> io::Result<Option<Value>> {
    Ok(call(shared, "getParam", &[text(name)])?.ok())
}

fn call(shared: &Shared, method: &str, arguments: &[Value]) -> io::Result<Reply> {
    shared.options.master.call(method, shared.name(), arguments)
}

fn api(shared: &Shared) -> Value {
    text(&shared.api.to_string())
}

fn refresh(shared: &Arc<Shared>, registered: &mut Registered) -> io::Result<()> {
    if shared.simulated.get().is_none() {
        first_contact(shared)?;
    }
    if !registered.is_empty() {
        match call(shared, "lookupNode", &[text(shared.name())])? {
            Ok(holder) if holder == api(shared) => {}
            Ok(_) => {
                let _ = shared
                    .shutdown_reason
                    .set("another node took its name".to_owned());
                return Ok(());
            }
            Err(_) => registered.clear(),
        }
    }
    let mut register = |method, undo, topic: &str, message_type| -> io::Result<Option<Value>> {
        let key = (undo, topic.to_owned());
        if registered.contains(&key) {
            return Ok(None);
        }
        let arguments = [text(topic), text(message_type), api(shared)];
        let peers = call(shared, method, &arguments)?.map_err(invalid)?;
        registered.insert(key);
        Ok(Some(peers))
    };
    for publication in snapshot(&shared.publications) {
        let (topic, message_type) = (&publication.topic, publication.message_type);
        register(
            "registerPublisher",
            "unregisterPublisher",
            topic,
            message_type,
        )?;
    }
    for subscription in snapshot(&shared.subscriptions) {
        let (topic, message_type) = (&subscription.topic, subscription.message_type);
        let lists = subscription.lists.load(Ordering::Relaxed);
        if let Some(peers) = register(
            "registerSubscriber",
            "unregisterSubscriber",
            topic,
            message_type,
        )? {
            subscription.follow(shared, &Endpoint::parse_all(&peers), Some(lists));
        }
    }
    Ok(())
}

/// Sets the command line's parameters and settles the kind of time, once: a master that restarts
/// has forgotten `/use_sim_time`, but the simulator's stamps go on.
fn first_contact(shared: &Arc<Shared>) -> io::Result<()> {
    for (name, value) in &shared.options.parameters {
        call(shared, "setParam", &[text(name), value.clone()])?.map_err(invalid)?;
    }
    let simulated = matches!(
        parameter(shared, "/use_sim_time")?,
        Some(Value::Boolean(true) | Value::Integer(1))
    );
    if simulated {
        let node = Arc::downgrade(shared);
        let tick = move |Clock { clock }| {
            if let Some(node) = node.upgrade() {
                *lock(&node.clock) = Some(clock);
            }
        };
        let added = shared.add(&shared.subscriptions, "/clock", |name| {
            Subscription::new(name, tick)
        });
        added.map_err(invalid)?;
    }
    let _ = shared.simulated.set(simulated);
    Ok(())
}

/// Warns if peers on other computers are to be expected, since they cannot reach `listening`.
fn warn_of_loopback(shared: &Shared, listening: IpAddr) {
    let (master, host) = (&shared.options.master, &shared.options.host);
    let is_local_by_name =
        host == "localhost" || host.parse().is_ok_and(|ip: IpAddr| ip.is_loopback());
    let addresses = net::addresses(&master.host, master.port).unwrap_or_default();
    if !is_local_by_name {
        shared.notify(format!(
            "listening on {listening} only, although peers are told to come to `{host}`: \
             add __listen:=0.0.0.0 if any peer runs on another computer"
        ));
    } else if (addresses.first()).is_some_and(|address| !address.ip().is_loopback()) {
        shared.notify(format!(
            "listening on loopback only, although the master is at {master}: \
             set ROS_IP if any peer runs on another computer"
        ));
    }
}
