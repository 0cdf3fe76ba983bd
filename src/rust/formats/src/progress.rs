use crate::{Error, Result};
use std::time::{Duration, Instant};

const POLL_INTERVAL: Duration = Duration::from_millis(100);

/// Passes the share done to the caller now and then, and lets it cancel the work.
pub struct Progress<'a> {
    poll: &'a dyn Fn(f64) -> bool,
    polled: Instant,
}

impl<'a> Progress<'a> {
    /// `poll` returns false to cancel.
    pub fn new(poll: &'a dyn Fn(f64) -> bool) -> Self {
        Self { poll, polled: Instant::now() }
    }

    pub(crate) fn report(&mut self, done: u64, total: u64) -> Result<()> {
        if self.polled.elapsed() < POLL_INTERVAL {
            return Ok(());
        }
        let go_on = (self.poll)((done as f64 / total.max(1) as f64).min(1.0));
        self.polled = Instant::now();
        if go_on { Ok(()) } else { Err(Error::Cancelled) }
    }
}
