//! Work that releases the GIL and still heeds Ctrl-C.
//!
//! Python runs signal handlers only when its main thread asks. So that thread asks from time to time, and if a handler
//! raises, the work is cancelled and the handler's exception is the outcome.

use std::cell::{Cell, RefCell};
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::time::{Duration, Instant};

use irwi::Cancellation;
use pyo3::prelude::*;

use crate::errors::OrRaise;

const PATIENCE: Duration = Duration::from_millis(50);

thread_local! {
    /// When this thread next looks for signals, if it is inside [`inline`].
    static NEXT_LOOK: Cell<Option<Instant>> = const { Cell::new(None) };
    static RAISED: RefCell<Option<PyErr>> = const { RefCell::new(None) };
}

/// For work that may take mere microseconds, and never blocks: the engine does the asking, and no thread is started.
pub fn inline<T: Send>(
    py: Python<'_>,
    work: impl FnOnce(Cancellation) -> irwi::Result<T> + Send,
) -> PyResult<T> {
    let outer = NEXT_LOOK.replace(Some(Instant::now() + PATIENCE));
    let outcome = py.detach(|| work(on_signal()));
    NEXT_LOOK.set(outer);
    RAISED.take().map_or_else(|| outcome.or_raise(), Err)
}

/// Stops work that runs inside any call of [`inline`], once a signal handler raises there.
pub fn on_signal() -> Cancellation {
    Cancellation::polling(handler_raises)
}

fn handler_raises() -> bool {
    if NEXT_LOOK.get().is_none_or(|due| Instant::now() < due) {
        return false;
    }
    let raised = Python::attach(|py| py.check_signals()).err();
    NEXT_LOOK.set(raised.is_none().then(|| Instant::now() + PATIENCE));
    RAISED.set(raised);
    RAISED.with_borrow(Option::is_some)
}

/// For work that may wait for a pipe or a lock: it runs on a thread of its own, and must heed `cancellation`.
pub fn aside<T: Send>(
    py: Python<'_>,
    cancellation: &Cancellation,
    work: impl FnOnce() -> irwi::Result<T> + Send,
) -> PyResult<T> {
    // As much as a main thread has, since a source may call back into Python.
    const STACK_BYTES: usize = 8 << 20;
    py.detach(|| {
        std::thread::scope(|scope| {
            let (alive, ended) = channel::<()>();
            let worker = std::thread::Builder::new()
                .stack_size(STACK_BYTES)
                .spawn_scoped(scope, move || {
                    let _alive = alive;
                    work()
                })?;
            let mut signals = Ok(());
            while signals.is_ok() && ended.recv_timeout(PATIENCE) == Err(RecvTimeoutError::Timeout)
            {
                signals =
                    Python::attach(|py| py.check_signals()).inspect_err(|_| cancellation.cancel());
            }
            let outcome = worker
                .join()
                .unwrap_or_else(|panic| std::panic::resume_unwind(panic));
            signals.and_then(|()| outcome.or_raise())
        })
    })
}

/// For work that changes no database and cannot be cancelled: after an interrupt, its thread runs on unheeded.
pub fn abandonable<T: Send + 'static>(
    py: Python<'_>,
    work: impl FnOnce() -> irwi::Result<T> + Send + 'static,
) -> PyResult<T> {
    py.detach(|| {
        let (alive, ended) = channel::<()>();
        let worker = std::thread::Builder::new().spawn(move || {
            let _alive = alive;
            work()
        })?;
        while ended.recv_timeout(PATIENCE) == Err(RecvTimeoutError::Timeout) {
            Python::attach(|py| py.check_signals())?;
        }
        worker
            .join()
            .unwrap_or_else(|panic| std::panic::resume_unwind(panic))
            .or_raise()
    })
}
