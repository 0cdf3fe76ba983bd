//! Threads, progress and cancellation.

use crate::simd::Kernel;
use crate::{Error, Result, memory};
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::time::Duration;

const POLL_INTERVAL: Duration = Duration::from_millis(100);

/// What the workers share with the thread that waits for them.
pub struct Control {
    pub kernel: Kernel,
    /// Bytes that the work may plan to use.
    pub memory: usize,
    cancelled: AtomicBool,
    done: AtomicU64,
    total: AtomicU64,
}

impl Control {
    pub fn new(kernel: Kernel) -> Self {
        Self {
            kernel,
            memory: usize::MAX,
            cancelled: false.into(),
            done: 0.into(),
            total: 0.into(),
        }
    }

    /// Runs `work` on `threads` workers. Meanwhile this thread passes the share done
    /// to `poll`, and cancels the work when `poll` returns false.
    ///
    /// The pool lives for this call only: a global one would hang in a forked child.
    pub fn run<T: Send>(
        &self,
        threads: usize,
        mut poll: impl FnMut(f64) -> bool,
        work: impl FnOnce() -> Result<T> + Send,
    ) -> Result<T> {
        memory::ensure_threads(threads)?;
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build();
        let pool = pool
            .map_err(|cause| Error::Other(format!("Cannot start {threads} threads: {cause}.")))?;
        // All must have started before any can use up the memory.
        pool.broadcast(|_| ());
        let (sender, receiver) = channel();
        let outcome = pool.in_place_scope(|scope| {
            scope.spawn(move |_| drop(sender.send(work())));
            loop {
                match receiver.recv_timeout(POLL_INTERVAL) {
                    Ok(outcome) => return outcome,
                    // The work panicked, and the scope is about to pass that on.
                    Err(RecvTimeoutError::Disconnected) => return Err(Error::Cancelled),
                    Err(RecvTimeoutError::Timeout) => {
                        if self.check().is_ok() && !poll(self.share_done()) {
                            self.cancelled.store(true, Relaxed);
                        }
                    }
                }
            }
        });
        self.check().and(outcome)
    }

    #[inline]
    pub fn check(&self) -> Result<()> {
        if self.cancelled.load(Relaxed) { Err(Error::Cancelled) } else { memory::check() }
    }

    pub(crate) fn begin(&self, total: u64) {
        self.done.store(0, Relaxed);
        self.total.store(total, Relaxed);
    }

    pub(crate) fn advance(&self, done: u64) {
        self.done.fetch_add(done, Relaxed);
    }

    fn share_done(&self) -> f64 {
        self.done.load(Relaxed) as f64 / self.total.load(Relaxed).max(1) as f64
    }
}
