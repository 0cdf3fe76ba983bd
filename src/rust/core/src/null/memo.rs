//! What has been worked out for each column, kept for as long as there is room.

use crate::Control;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, OnceLock};

/// A memo takes at most this, and at most an eighth of the memory allowed. Beyond that, working
/// a column out again costs little beside the scan of so many.
const MOST_BYTES: usize = 256 << 20;

pub(crate) struct Memo<T> {
    slots: Vec<OnceLock<Arc<T>>>,
    room: AtomicUsize,
    whole: usize,
}

impl<T> Memo<T> {
    pub fn new(width: usize, control: &Control) -> Self {
        let slots = std::iter::repeat_with(OnceLock::new).take(width).collect();
        let whole = MOST_BYTES.min(control.memory / 8);
        Self { slots, room: whole.into(), whole }
    }

    /// Gives back its memory if that is much, so that a scan can have it.
    pub fn make_room(&mut self) {
        if self.whole - *self.room.get_mut() > MOST_BYTES / 4 {
            self.slots.fill_with(OnceLock::new);
            self.room = self.whole.into();
        }
    }

    pub fn get(&self, column: usize) -> Option<Arc<T>> {
        self.slots[column].get().cloned()
    }

    pub fn put(&self, column: usize, value: T, bytes: usize) -> Arc<T> {
        let value = Arc::new(value);
        if self.room.fetch_update(Relaxed, Relaxed, |room| room.checked_sub(bytes)).is_ok() {
            self.slots[column].get_or_init(|| value.clone());
        }
        value
    }
}
