//! Running a long computation without the GIL, while Ctrl-C still works.

use std::sync::mpsc::{RecvTimeoutError, channel};
use std::time::Duration;

use jspqa_core::control::Stop;
use pyo3::exceptions::PyKeyboardInterrupt;
use pyo3::prelude::*;

use crate::gil;

const POLL_INTERVAL: Duration = Duration::from_millis(20);

/// Runs `work` on a thread of its own. The calling thread meanwhile handles signals and calls
/// `poll` with the GIL held; `poll` returns true to stop the work.
///
/// Returns the work's value and whether Ctrl-C cut it short. Any other exception stops the work
/// and is raised once it has ended.
pub fn supervise<T: Send>(
    py: Python<'_>,
    stop: &Stop,
    mut poll: impl FnMut() -> PyResult<bool>,
    work: impl FnOnce() -> T + Send,
) -> PyResult<(T, bool)> {
    std::thread::scope(|scope| {
        let (running, mut ended) = channel::<()>();
        let worker = std::thread::Builder::new().spawn_scoped(scope, move || {
            let _running = running;
            work()
        })?;
        let mut failure = None;
        loop {
            let ended = &mut ended;
            let waited = gil::detach(py, move || ended.recv_timeout(POLL_INTERVAL));
            if failure.is_none() {
                match py.check_signals().and_then(|()| poll()) {
                    Ok(false) => {}
                    Ok(true) => stop.request(),
                    Err(error) => {
                        stop.request();
                        failure = Some(error);
                    }
                }
            }
            if waited != Err(RecvTimeoutError::Timeout) {
                break;
            }
        }
        let value = worker.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic));
        match failure {
            None => Ok((value, false)),
            Some(error) if error.is_instance_of::<PyKeyboardInterrupt>(py) => Ok((value, true)),
            Some(error) => Err(error),
        }
    })
}

/// Like [`supervise`] for work with no partial result: Ctrl-C raises `KeyboardInterrupt`.
pub fn interruptible<T: Send>(
    py: Python<'_>,
    stop: &Stop,
    work: impl FnOnce() -> T + Send,
) -> PyResult<T> {
    unless_interrupted(supervise(py, stop, || Ok(false), work)?)
}

pub fn unless_interrupted<T>(outcome: (T, bool)) -> PyResult<T> {
    match outcome {
        (value, false) => Ok(value),
        (_, true) => Err(PyKeyboardInterrupt::new_err(())),
    }
}
