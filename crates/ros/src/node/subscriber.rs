//! The subscribing side of TCPROS: one thread for each publisher, which reconnects by itself.

use std::collections::HashMap;
use std::io::{self, BufRead, BufReader, ErrorKind, Write};
use std::net::TcpStream;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Mutex};
use std::thread;
use std::time::Duration;

use dxr::Value;

use super::Shared;
use crate::fields::{Fields, MAX_HEADER, header_block, invalid, read_block};
use crate::net::{self, MAX_CONNECTIONS, TIMEOUT, Timed, lock, timed_out};
use crate::rpc::{Endpoint, items, list, text};
use crate::{DecodeError, Message};

const MAX_MESSAGE: usize = 16 << 20;
const FIRST_RETRY: Duration = Duration::from_millis(50);
const LAST_RETRY: Duration = Duration::from_secs(1);

type Deliver = Box<dyn Fn(&[u8]) -> Result<(), DecodeError> + Send + Sync>;

/// A subscribed topic and its publishers.
pub(super) struct Subscription {
    pub(super) topic: String,
    pub(super) message_type: &'static str,
    md5: &'static str,
    deliver: Deliver,
    links: Mutex<HashMap<Endpoint, Link>>,
    /// How many lists of publishers have come. It changes only while `links` is locked.
    pub(super) lists: AtomicU64,
}

struct Link {
    /// Whether the master's latest list has this publisher.
    listed: bool,
    connected: bool,
}

impl Subscription {
    pub(super) fn new<M: Message>(
        topic: String,
        receive: impl Fn(M) + Send + Sync + 'static,
    ) -> Self {
        Self {
            topic,
            message_type: M::TYPE,
            md5: M::MD5,
            deliver: Box::new(move |bytes| M::from_bytes(bytes).map(&receive)),
            links: Mutex::default(),
            lists: AtomicU64::default(),
        }
    }

    pub(super) fn publishers(&self) -> Vec<String> {
        let links = lock(&self.links);
        let connected = links.iter().filter(|(_, link)| link.connected);
        connected
            .map(|(publisher, _)| publisher.to_string())
            .collect()
    }

    /// Connects to those of `publishers` that are new.
    ///
    /// One that is no longer listed is kept for as long as it answers: a restarted master has
    /// forgotten every node that does not register again, which roscpp and rospy nodes never do.
    ///
    /// A list that was `asked_after` so many others may be older than one that has come since. It
    /// then only adds.
    pub(super) fn follow(
        self: &Arc<Self>,
        shared: &Arc<Shared>,
        publishers: &[Endpoint],
        asked_after: Option<u64>,
    ) {
        let mut links = lock(&self.links);
        let lists = self.lists.fetch_add(1, Ordering::Relaxed);
        let is_latest = asked_after.is_none_or(|count| count == lists);
        for (publisher, link) in links.iter_mut().filter(|_| is_latest) {
            link.listed = publishers.contains(publisher);
        }
        for publisher in publishers {
            if links.contains_key(publisher) || links.len() >= MAX_CONNECTIONS {
                continue;
            }
            let (this, shared, peer) = (Arc::clone(self), Arc::clone(shared), publisher.clone());
            if net::spawn("ros-subscribe", move || this.keep_linked(&shared, &peer)).is_ok() {
                let link = Link {
                    listed: true,
                    connected: false,
                };
                links.insert(publisher.clone(), link);
            }
        }
    }

    fn keep_linked(&self, shared: &Shared, publisher: &Endpoint) {
        let (mut pause, mut reported) = (FIRST_RETRY, String::new());
        while !shared.is_closed() {
            let outcome = self.connect(shared, publisher).and_then(|stream| {
                pause = FIRST_RETRY;
                self.set_connected(publisher, true);
                self.receive(shared, publisher, stream)
            });
            let was_connected = self.set_connected(publisher, false);
            if !was_connected && self.forget_if_unlisted(publisher) {
                return;
            }
            if let Err(error) = outcome {
                let notice = format!("cannot read {} from {publisher}: {error}", self.topic);
                if notice != reported {
                    shared.notify(notice.clone());
                    reported = notice;
                }
            }
            thread::sleep(pause);
            pause = LAST_RETRY.min(2 * pause);
        }
    }

    /// Records the link's state, and gives the one before.
    fn set_connected(&self, publisher: &Endpoint, connected: bool) -> bool {
        let mut links = lock(&self.links);
        links
            .get_mut(publisher)
            .is_some_and(|link| std::mem::replace(&mut link.connected, connected))
    }

    fn forget_if_unlisted(&self, publisher: &Endpoint) -> bool {
        let mut links = lock(&self.links);
        let listed = links.get(publisher).is_some_and(|link| link.listed);
        if !listed {
            links.remove(publisher);
        }
        !listed
    }

    fn connect(&self, shared: &Shared, publisher: &Endpoint) -> io::Result<TcpStream> {
        let request = [text(&self.topic), list([list([text("TCPROS")])])];
        let offer = publisher
            .call("requestTopic", shared.name(), &request)?
            .map_err(invalid)?;
        let [_, Value::String(host), Value::Integer(port)] = items(&offer) else {
            return Err(invalid("it offers no TCPROS address"));
        };
        let mut stream = net::connect(host, u16::try_from(*port).map_err(invalid)?)?;
        stream.write_all(&header_block(&[
            ("callerid", shared.name()),
            ("topic", &self.topic),
            ("type", self.message_type),
            ("md5sum", self.md5),
            ("tcp_nodelay", "1"),
        ]))?;
        let mut header = Vec::new();
        read_block(&mut Timed::new(&stream), MAX_HEADER, &mut header)?;
        let fields = Fields::parse(&header)?;
        if let Ok(refusal) = fields.text("error") {
            return Err(invalid(refusal));
        }
        let md5 = fields.text("md5sum")?;
        if md5 != "*" && md5 != self.md5 {
            return Err(invalid(format!("it is not a {}", self.message_type)));
        }
        Ok(stream)
    }

    /// Delivers messages until either end closes.
    fn receive(&self, shared: &Shared, publisher: &Endpoint, stream: TcpStream) -> io::Result<()> {
        stream.set_read_timeout(Some(TIMEOUT))?;
        let (mut stream, mut message) = (BufReader::new(stream), Vec::new());
        loop {
            let ended = stream.fill_buf().map(<[u8]>::is_empty);
            match ended {
                _ if shared.is_closed() => return Ok(()),
                Ok(true) => return Ok(()),
                Ok(false) => {
                    read_block(&mut stream, MAX_MESSAGE, &mut message)?;
                    (self.deliver)(&message).map_err(invalid)?;
                }
                // A quiet topic and a computer that lost power look alike: ask.
                Err(error) if timed_out(&error) => {
                    drop(publisher.call("getPid", shared.name(), &[])?)
                }
                Err(error) if error.kind() == ErrorKind::Interrupted => {}
                Err(error) => return Err(error),
            }
        }
    }
}
