//! Converts genotype files to those that the screens read: a .bed file, or a file of dosages.
//!
//! Each converter streams: it holds a line, a record or a band of markers, never a whole file.
//! Its input may be damaged in any way, which must give an [`Error`] and never a panic.

#![forbid(unsafe_code)]

pub mod bed;
pub mod bgen;
mod error;
mod lines;
mod output;
pub mod pgen;
mod progress;
pub mod vcf;
mod zstd;

pub use error::{Error, Result};
pub use output::Counts;
pub use progress::Progress;
