//! From pairs to findings: the distinct interactions of one response.
//!
//! ```text
//! repeat
//!     candidates = the scan of one marker from each run of near copies         linkage
//!     while the best of them, climbed to its peak, is good enough: add it      search
//! until nothing enters
//! while the worst pair held is not significant given the others: drop it
//! report those held, then the next best, one at a time                         signal
//! ```
//!
//! A pair's *value* is the number of false signals as strong that a response with no interaction
//! would be expected to have ([`price`]). It allows for linkage ([`clustering`]).

mod clustering;
mod linkage;
mod price;
mod search;
mod signal;

pub use linkage::{Linkage, Linked};
pub use price::Tested;
pub use search::Search;
pub use signal::{Details, Signal};

type Pair = [usize; 2];

fn ordered(i: usize, j: usize) -> Pair {
    [i.min(j), i.max(j)]
}
