//! Work on other threads: a pool that survives `fork`, and waiting that Ctrl-C can end.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuilder};

const POLL: Duration = Duration::from_millis(50);

/// The pool of this process. A forked child has none of its parent's threads, so rayon's global
/// pool would hang there. The lock is taken only under the GIL, so no fork finds it held.
pub fn pool(_: Python<'_>) -> PyResult<&'static ThreadPool> {
    static POOL: Mutex<Option<(u32, &ThreadPool)>> = Mutex::new(None);
    let (mut known, process) = (
        POOL.lock().unwrap_or_else(PoisonError::into_inner),
        std::process::id(),
    );
    if let Some((_, pool)) = known.filter(|(owner, _)| *owner == process) {
        return Ok(pool);
    }
    let pool = ThreadPoolBuilder::new()
        .build()
        .map_err(|error| PyRuntimeError::new_err(error.to_string()))?;
    Ok(known.insert((process, Box::leak(Box::new(pool)))).1)
}

/// Runs `work` without the GIL: in the pool if it `is_parallel`, and else on this thread.
pub fn detached<T: Send>(
    py: Python<'_>,
    is_parallel: bool,
    work: impl FnOnce() -> T + Send,
) -> PyResult<T> {
    let pool = is_parallel.then(|| pool(py)).transpose()?;
    Ok(py.detach(|| match pool {
        Some(pool) => pool.install(work),
        None => work(),
    }))
}

/// Runs `work` in the pool, and calls `meanwhile` 20 times a second. If that or a signal raises, this
/// returns at once, and sets the flag that `work` is given.
pub fn interruptible<T: Send + 'static>(
    py: Python<'_>,
    work: impl FnOnce(&AtomicBool) -> T + Send + 'static,
    mut meanwhile: impl FnMut() -> PyResult<()>,
) -> PyResult<T> {
    let ((sender, mut receiver), stop, pool) =
        (channel(), Arc::new(AtomicBool::new(false)), pool(py)?);
    let flag = Arc::clone(&stop);
    std::thread::Builder::new().spawn(move || drop(sender.send(pool.install(|| work(&flag)))))?;
    loop {
        let waiting = &mut receiver;
        match py.detach(move || waiting.recv_timeout(POLL)) {
            Ok(result) => return Ok(result),
            Err(RecvTimeoutError::Disconnected) => {
                return Err(PyRuntimeError::new_err("the computation failed"));
            }
            Err(RecvTimeoutError::Timeout) => {
                (py.check_signals().and_then(|()| meanwhile()))
                    .inspect_err(|_| stop.store(true, Ordering::Relaxed))?;
            }
        }
    }
}
