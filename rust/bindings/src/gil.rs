//! Giving up the GIL and taking it back, in a thread that Python's exit may overtake.
//!
//! Before 3.14, an exiting Python ends any other thread that asks for the GIL, by `pthread_exit`.
//! With Rust frames on that thread's stack, this aborts the process. So such a thread sleeps for
//! good instead, as it does from 3.14 on. It asks for the GIL in two ways:
//!
//! - From Rust, in [`detach`] and [`attach`]. Those pass a gate, which closes just before the exit.
//! - From the Python code of a callback, which no gate can hold. [`ask`] stops the thread's end.

use std::sync::OnceLock;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::SeqCst, fence};
use std::thread::{self, ThreadId};
use std::time::{Duration, Instant};

use pyo3::prelude::*;

/// The time that other threads get to reach the gate. PyO3 lets go of the GIL by itself when it
/// first fills a cache, and a thread may be waiting there.
const GRACE: Duration = Duration::from_millis(50);
/// The longest wait for threads that are past the gate. A forked child counts its parent's too.
const PATIENCE: Duration = Duration::from_secs(5);

/// The thread that closed the gate, which alone may still pass.
static EXITING: OnceLock<ThreadId> = OnceLock::new();
/// The threads that are past the gate, and do not have the GIL yet.
static PASSING: AtomicUsize = AtomicUsize::new(0);

/// Leave to take the GIL. The exit waits until it is dropped.
struct Pass;

impl Pass {
    fn take() -> Self {
        // Counted before the look at the gate, so that closing it misses no thread.
        PASSING.fetch_add(1, SeqCst);
        fence(SeqCst);
        let pass = Self;
        if EXITING.get().is_some_and(|&exiting| exiting != thread::current().id()) {
            drop(pass);
            sleep_for_good()
        }
        pass
    }
}

impl Drop for Pass {
    fn drop(&mut self) {
        PASSING.fetch_sub(1, SeqCst);
    }
}

fn sleep_for_good() -> ! {
    loop {
        thread::park();
    }
}

/// Runs `work` without the GIL.
#[allow(clippy::disallowed_methods)]
pub fn detach<T: Send>(py: Python<'_>, work: impl FnOnce() -> T + Send) -> T {
    py.detach(|| (work(), Pass::take())).0
}

/// Runs `work` with the GIL, on a thread that does not hold it.
#[allow(clippy::disallowed_methods)]
pub fn attach<T>(work: impl FnOnce(Python<'_>) -> T) -> T {
    let pass = Pass::take();
    Python::attach(|py| {
        drop(pass);
        work(py)
    })
}

/// Calls a Python function without arguments, and gives the truth of its answer.
pub fn ask(function: &Bound<'_, PyAny>) -> PyResult<bool> {
    call(function)?.is_truthy()
}

/// Only glibc unwinds the stack of a thread that it ends.
#[cfg(not(all(target_os = "linux", target_env = "gnu")))]
#[allow(clippy::disallowed_methods)]
fn call<'py>(function: &Bound<'py, PyAny>) -> PyResult<Bound<'py, PyAny>> {
    function.call0()
}

/// Sleeps in a cleanup handler, which glibc runs before its unwinding gets to Rust's destructors.
///
/// A destructor that sleeps, as PyO3 has, would crash in our wheels: zig links them with another
/// unwinder than the one that glibc uses.
#[cfg(all(target_os = "linux", target_env = "gnu"))]
#[allow(unsafe_code)]
fn call<'py>(function: &Bound<'py, PyAny>) -> PyResult<Bound<'py, PyAny>> {
    use pyo3::ffi::{PyObject, PyObject_CallNoArgs};
    use std::ffi::c_int;

    /// Room for a `_pthread_cleanup_buffer`: three pointers and an int.
    type Entry = [usize; 4];
    unsafe extern "C" {
        fn _pthread_cleanup_push(entry: *mut Entry, handler: extern "C" fn(usize), data: usize);
        fn _pthread_cleanup_pop(entry: *mut Entry, runs_handler: c_int);
    }
    extern "C" fn handler(_: usize) {
        sleep_for_good()
    }

    /// The handler runs as this frame is left, so it must be its own and have nothing to drop.
    #[inline(never)]
    unsafe fn guarded(function: *mut PyObject) -> *mut PyObject {
        let mut entry: Entry = [0; 4];
        // SAFETY: one frame pushes and pops the entry, and the caller vouches for `function`.
        unsafe {
            _pthread_cleanup_push(&raw mut entry, handler, 0);
            let answer = PyObject_CallNoArgs(function);
            _pthread_cleanup_pop(&raw mut entry, 0);
            answer
        }
    }

    // SAFETY: a `Bound` is a live object, and proves that the GIL is held. The call gives a new
    // reference, or null with an exception set.
    unsafe { Bound::from_owned_ptr_or_err(function.py(), guarded(function.as_ptr())) }
}

/// Closes the gate when `atexit` drops it, which is after all of its handlers. So a handler can
/// still wait for a thread that is solving.
#[pyclass(frozen, module = "jspqa._native")]
#[derive(Default)]
struct Closer {
    /// A forked child drops its parent's handlers uncalled, and lives on.
    was_called: AtomicBool,
}

#[pymethods]
impl Closer {
    fn __call__(&self) {
        self.was_called.store(true, SeqCst);
    }
}

impl Drop for Closer {
    fn drop(&mut self) {
        if self.was_called.load(SeqCst) {
            attach(close);
        }
    }
}

fn close(py: Python<'_>) {
    EXITING.get_or_init(|| thread::current().id());
    fence(SeqCst);
    let threads = py.import("sys").and_then(|sys| sys.call_method0("_current_frames")?.len());
    // This thread has no Python frame by now, so any that is listed is another.
    if !matches!(threads, Ok(0)) {
        detach(py, || {
            let deadline = Instant::now() + PATIENCE;
            thread::sleep(GRACE);
            while PASSING.load(SeqCst) > 0 && Instant::now() < deadline {
                thread::sleep(GRACE);
            }
        });
    }
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.py().import("atexit")?.call_method1("register", (Closer::default(),)).map(drop)
}
