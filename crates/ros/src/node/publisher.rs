//! The publishing side of TCPROS: one thread and one short queue for each subscriber.

use std::collections::VecDeque;
use std::io::{self, ErrorKind, Write};
use std::marker::PhantomData;
use std::net::TcpStream;
use std::sync::{Arc, Condvar, Mutex, PoisonError};
use std::thread;
use std::time::{Duration, Instant};

use super::Shared;
use crate::Message;
use crate::fields::{Fields, MAX_HEADER, header_block, invalid, read_block};
use crate::net::{Timed, lock, timed_out};
use crate::wire::put_counted;

/// The most messages that wait for one subscriber.
const QUEUE: usize = 16;
/// How often an idle connection checks whether either end has closed.
const IDLE: Duration = Duration::from_millis(250);

/// Publishes messages of type `M` on one topic.
pub struct Publisher<M> {
    publication: Arc<Publication>,
    message: PhantomData<fn(M)>,
}

impl<M: Message> Publisher<M> {
    pub(super) fn new(publication: Arc<Publication>) -> Self {
        Self {
            publication,
            message: PhantomData,
        }
    }

    /// Queues `message` for every subscriber, and never waits for one: a subscriber that lags
    /// loses its oldest messages.
    pub fn publish(&self, message: &M) {
        let mut frame = Vec::new();
        put_counted(&message.to_bytes(), &mut frame);
        let frame = Arc::new(frame);
        for outbox in lock(&self.publication.outboxes).iter() {
            outbox.push(Arc::clone(&frame));
        }
    }
}

/// An advertised topic and its subscribers.
pub(super) struct Publication {
    pub(super) topic: String,
    pub(super) message_type: &'static str,
    md5: &'static str,
    definition: String,
    outboxes: Mutex<Vec<Arc<Outbox>>>,
}

impl Publication {
    pub(super) fn new<M: Message>(topic: String) -> Self {
        Self {
            topic,
            message_type: M::TYPE,
            md5: M::MD5,
            definition: M::DEFINITION.join(&format!("\n{}\n", "=".repeat(80))),
            outboxes: Mutex::default(),
        }
    }

    pub(super) fn subscribers(&self) -> Vec<String> {
        lock(&self.outboxes)
            .iter()
            .map(|outbox| outbox.subscriber.clone())
            .collect()
    }

    /// Waits until everything queued has been written, or until `deadline`.
    pub(super) fn flush(&self, deadline: Instant) {
        let busy = |outbox: &Arc<Outbox>| {
            let queue = lock(&outbox.queue);
            queue.writing || !queue.frames.is_empty()
        };
        while lock(&self.outboxes).iter().any(busy) && Instant::now() < deadline {
            thread::sleep(Duration::from_millis(1));
        }
    }
}

#[derive(Default)]
struct Queue {
    frames: VecDeque<Arc<Vec<u8>>>,
    writing: bool,
}

struct Outbox {
    subscriber: String,
    queue: Mutex<Queue>,
    filled: Condvar,
}

impl Outbox {
    fn push(&self, frame: Arc<Vec<u8>>) {
        let mut queue = lock(&self.queue);
        if queue.frames.len() == QUEUE {
            queue.frames.pop_front();
        }
        queue.frames.push_back(frame);
        drop(queue);
        self.filled.notify_one();
    }

    /// The next frame, or `None` after [`IDLE`]. The one before it counts as written.
    fn pop(&self) -> Option<Arc<Vec<u8>>> {
        let mut queue = lock(&self.queue);
        queue.writing = false;
        let waited = self
            .filled
            .wait_timeout_while(queue, IDLE, |queue| queue.frames.is_empty());
        let (mut queue, _) = waited.unwrap_or_else(PoisonError::into_inner);
        queue.writing = !queue.frames.is_empty();
        queue.frames.pop_front()
    }
}

/// Serves the subscriber on `stream` until either end closes.
pub(super) fn serve(shared: &Shared, mut stream: &TcpStream) {
    let (publication, subscriber) = match accept(shared, stream) {
        Ok(accepted) => accepted,
        Err(error) => {
            let _ = stream.write_all(&header_block(&[("error", &error.to_string())]));
            return;
        }
    };
    let outbox = Arc::new(Outbox {
        subscriber,
        queue: Mutex::default(),
        filled: Condvar::new(),
    });
    lock(&publication.outboxes).push(Arc::clone(&outbox));
    let mut written = stream.write_all(&header_block(&[
        ("callerid", shared.name()),
        ("topic", &publication.topic),
        ("type", publication.message_type),
        ("md5sum", publication.md5),
        ("message_definition", &publication.definition),
        ("latching", "0"),
    ]));
    while written.is_ok() && !shared.is_closed() {
        written = match outbox.pop() {
            Some(frame) => stream.write_all(&frame),
            None => check_open(stream),
        };
    }
    lock(&publication.outboxes).retain(|other| !Arc::ptr_eq(other, &outbox));
    if written.is_err_and(|error| timed_out(&error)) {
        let (subscriber, topic) = (&outbox.subscriber, &publication.topic);
        shared.notify(format!(
            "dropped {subscriber}, which stopped reading {topic}"
        ));
    }
}

/// Reads a subscriber's header, and gives the topic that it asks for and its name.
fn accept(shared: &Shared, stream: &TcpStream) -> io::Result<(Arc<Publication>, String)> {
    let mut header = Vec::new();
    read_block(&mut Timed::new(stream), MAX_HEADER, &mut header)?;
    let fields = Fields::parse(&header)?;
    let (topic, md5) = (fields.text("topic")?, fields.text("md5sum")?);
    let subscriber = fields.text("callerid")?;
    let publication = lock(&shared.publications).get(&topic).cloned();
    let publication = publication.ok_or_else(|| invalid(format!("{topic} is not published")))?;
    if md5 != "*" && md5 != publication.md5 {
        let (message_type, own) = (publication.message_type, publication.md5);
        let reason = format!("{topic} is a {message_type} with checksum {own}, not {md5}");
        shared.notify(format!("refused {subscriber}: {reason}"));
        return Err(invalid(reason));
    }
    Ok((publication, subscriber))
}

fn check_open(stream: &TcpStream) -> io::Result<()> {
    stream.set_nonblocking(true)?;
    let peeked = stream.peek(&mut [0]);
    stream.set_nonblocking(false)?;
    match peeked {
        Ok(0) => Err(ErrorKind::UnexpectedEof.into()),
        Err(error) if !timed_out(&error) => Err(error),
        _ => Ok(()),
    }
}
