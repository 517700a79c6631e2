//! The calls that the master, peers and tools such as `rosnode` make on a node.

use std::net::TcpStream;
use std::sync::Arc;

use dxr::Value;

use super::{Shared, snapshot};
use crate::net::lock;
use crate::rpc::{self, Endpoint, Reply, items, list, text};

/// Answers the call on `stream`. A caller that breaks the protocol is hung up on.
pub(super) fn serve(shared: &Arc<Shared>, stream: &TcpStream) {
    let _ = rpc::answer(stream, |method, arguments| {
        handle(shared, method, arguments)
    });
}

fn handle(shared: &Arc<Shared>, method: &str, arguments: &[Value]) -> Option<Reply> {
    let [Value::String(caller), arguments @ ..] = arguments else {
        return None;
    };
    let pair = |topic: &str, message_type| list([text(topic), text(message_type)]);
    Some(Ok(match (method, arguments) {
        ("requestTopic", [Value::String(topic), protocols]) => {
            return Some(request_topic(shared, topic, protocols));
        }
        ("publisherUpdate", [Value::String(topic), publishers]) => {
            let subscription = lock(&shared.subscriptions).get(topic).cloned();
            if let Some(subscription) = subscription {
                subscription.follow(shared, &Endpoint::parse_all(publishers), None);
            }
            Value::Integer(0)
        }
        ("shutdown", _) => {
            let _ = shared.shutdown_reason.set(match arguments {
                [Value::String(reason)] if !reason.is_empty() => format!("{caller}: {reason}"),
                _ => format!("asked by {caller}"),
            });
            Value::Integer(0)
        }
        ("getPid", []) => Value::Integer(std::process::id().cast_signed()),
        ("getMasterUri", []) => text(&shared.options.master.to_string()),
        ("getPublications", []) => list(
            lock(&shared.publications)
                .values()
                .map(|p| pair(&p.topic, p.message_type)),
        ),
        ("getSubscriptions", []) => list(
            lock(&shared.subscriptions)
                .values()
                .map(|s| pair(&s.topic, s.message_type)),
        ),
        ("getBusInfo", []) => bus_info(shared),
        // No traffic is counted, and no parameter is cached.
        ("getBusStats", []) => list([list([]), list([]), list([])]),
        ("paramUpdate", [_, _]) => Value::Integer(0),
        _ => return None,
    }))
}

fn request_topic(shared: &Shared, topic: &str, protocols: &Value) -> Reply {
    let tcpros = text("TCPROS");
    if !lock(&shared.publications).contains_key(topic) {
        return Err(format!("{} does not publish {topic}", shared.name()));
    }
    if !items(protocols)
        .iter()
        .any(|protocol| items(protocol).first() == Some(&tcpros))
    {
        return Err("only TCPROS is supported".to_owned());
    }
    let port = Value::Integer(shared.topic_port.into());
    Ok(list([tcpros, text(&shared.api.host), port]))
}

/// One row for each live connection: number, peer, direction, transport, topic, connected.
fn bus_info(shared: &Shared) -> Value {
    let mut links = Vec::new();
    for publication in snapshot(&shared.publications) {
        let peers = publication.subscribers().into_iter();
        links.extend(peers.map(|peer| (peer, "o", publication.topic.clone())));
    }
    for subscription in snapshot(&shared.subscriptions) {
        let peers = subscription.publishers().into_iter();
        links.extend(peers.map(|peer| (peer, "i", subscription.topic.clone())));
    }
    list(
        links
            .iter()
            .zip(1..)
            .map(|((peer, direction, topic), number)| {
                let [peer, direction, transport, topic] =
                    [peer, *direction, "TCPROS", topic].map(text);
                list([
                    Value::Integer(number),
                    peer,
                    direction,
                    transport,
                    topic,
                    Value::Boolean(true),
                ])
            }),
    )
}
