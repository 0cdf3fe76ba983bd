//! The counting kernel: a table for every pair of binned columns.
//!
//! Each cell of a table has a few *tallies*: one count for each class of the response or,
//! for a response in equal steps, its count and its sum. [`crate::bolt`] and
//! [`crate::residual`] make tests of them.
//!
//! ```text
//! for each band of panels:                      512 partners each, as planes of bits
//!     for each group of rows, on any thread:    as lists of their samples
//!         for each panel:
//!             count every row against the panel's planes
//!             count the partners' missing samples against the rows' planes
//!             for each row: pack its counters, complete its tables, and sift them
//! ```
//!
//! Only a band and a group for each thread need be in memory.

mod adder;
mod budget;
mod bundle;
mod count;
mod counter;
mod encode;
mod linked;
mod lists;
mod missing;
mod pack;
mod panel;
mod planes;
mod profile;
mod samples;
mod scan;
mod script;
mod shape;
mod sheets;
mod store;
mod tables;
#[cfg(test)]
mod tests;
mod transpose;

pub(crate) use encode::{Binned, BitColumn, Level};
pub(crate) use panel::Panel;
pub(crate) use samples::{Samples, most_steps};
pub(crate) use scan::{Judge, TableScan};
pub use shape::Shape;
pub(crate) use shape::deviance;
pub(crate) use store::{Encoder, Store};
pub(crate) use tables::{Row, Survivors, Tables};

/// Counts are read in single precision, which is exact up to here.
pub const MAX_SAMPLES: usize = 1 << f32::MANTISSA_DIGITS;
