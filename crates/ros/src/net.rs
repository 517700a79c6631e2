//! TCP with the node's rules: no Nagle delay, a deadline on every exchange, a bound on connections.

use std::io::{self, ErrorKind, Read};
use std::net::{IpAddr, SocketAddr, TcpListener, TcpStream, ToSocketAddrs};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::thread;
use std::time::{Duration, Instant};

/// The time allowed for connecting, for a handshake or call, and for a blocked write.
pub(crate) const TIMEOUT: Duration = Duration::from_secs(3);
/// The most connections served on one port, or made for one topic.
pub(crate) const MAX_CONNECTIONS: usize = 128;

/// Locks `mutex` even if a thread panicked with it: no update here can be left half done.
pub(crate) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

pub(crate) fn spawn(name: &str, work: impl FnOnce() + Send + 'static) -> io::Result<()> {
    thread::Builder::new()
        .name(name.to_owned())
        .spawn(work)
        .map(drop)
}

/// The addresses of `host`, IPv4 first, because ROS 1 peers use no other unless told to.
pub(crate) fn addresses(host: &str, port: u16) -> io::Result<Vec<SocketAddr>> {
    let mut addresses: Vec<_> = (host, port).to_socket_addrs()?.collect();
    addresses.sort_by_key(SocketAddr::is_ipv6);
    Ok(addresses)
}

fn prepare(stream: TcpStream) -> io::Result<TcpStream> {
    stream.set_nodelay(true)?;
    stream.set_write_timeout(Some(TIMEOUT))?;
    Ok(stream)
}

pub(crate) fn connect(host: &str, port: u16) -> io::Result<TcpStream> {
    let mut first_error = None;
    for address in addresses(host, port)? {
        match TcpStream::connect_timeout(&address, TIMEOUT) {
            Ok(stream) => return prepare(stream),
            Err(error) => first_error = first_error.or(Some(error)),
        }
    }
    Err(first_error.unwrap_or_else(|| ErrorKind::AddrNotAvailable.into()))
}

pub(crate) fn timed_out(error: &io::Error) -> bool {
    matches!(error.kind(), ErrorKind::WouldBlock | ErrorKind::TimedOut)
}

/// Reads a stream for [`TIMEOUT`] in all, however slowly the bytes drip.
pub(crate) struct Timed<'a> {
    stream: &'a TcpStream,
    deadline: Instant,
}

impl<'a> Timed<'a> {
    pub(crate) fn new(stream: &'a TcpStream) -> Self {
        let deadline = Instant::now() + TIMEOUT;
        Self { stream, deadline }
    }
}

impl Read for Timed<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let left = self.deadline.saturating_duration_since(Instant::now());
        if left.is_zero() {
            return Err(ErrorKind::TimedOut.into());
        }
        self.stream.set_read_timeout(Some(left))?;
        match self.stream.read(buffer) {
            Err(error) if timed_out(&error) => Err(ErrorKind::TimedOut.into()),
            read => read,
        }
    }
}

/// A port on one address. Dropping it ends the accepting.
pub(crate) struct Port {
    listener: TcpListener,
    address: SocketAddr,
    closed: Arc<AtomicBool>,
}

impl Port {
    /// Binds a free port on the first address of `host` that this computer has.
    pub(crate) fn bind(host: &str) -> io::Result<Self> {
        let listener = TcpListener::bind(addresses(host, 0)?.as_slice())?;
        Ok(Self {
            address: listener.local_addr()?,
            listener,
            closed: Arc::default(),
        })
    }

    pub(crate) fn ip(&self) -> IpAddr {
        self.address.ip()
    }

    pub(crate) fn number(&self) -> u16 {
        self.address.port()
    }

    /// Runs `handle` on a thread of its own for each connection.
    pub(crate) fn serve(
        &self,
        name: &'static str,
        handle: impl Fn(TcpStream) + Send + Sync + 'static,
    ) -> io::Result<()> {
        let (listener, closed) = (self.listener.try_clone()?, Arc::clone(&self.closed));
        // Each connection holds a reference to the handler, so the references count them.
        let handle = Arc::new(handle);
        spawn(name, move || {
            for stream in listener
                .incoming()
                .take_while(|_| !closed.load(Ordering::Acquire))
            {
                match stream.and_then(prepare) {
                    Ok(stream) if Arc::strong_count(&handle) <= MAX_CONNECTIONS => {
                        let handle = Arc::clone(&handle);
                        let _ = spawn(name, move || handle(stream));
                    }
                    Ok(_) => {}
                    // Out of descriptors, most likely: give others time to close.
                    Err(_) => thread::sleep(Duration::from_millis(50)),
                }
            }
        })
    }
}

impl Drop for Port {
    fn drop(&mut self) {
        self.closed.store(true, Ordering::Release);
        // Only a connection wakes the accepting thread.
        let _ = TcpStream::connect_timeout(&self.address, TIMEOUT);
    }
}
