//! Converts genotype files to the variant-major .bed files that the screens read.
//!
//! Each converter streams: it holds a line, a record or a band of markers, never a whole file.
//! Its input may be damaged in any way, which must give an [`Error`] and never a panic.

#![forbid(unsafe_code)]

pub mod bed;
mod error;
mod lines;
mod output;
pub mod pgen;
mod progress;
pub mod vcf;

pub use error::{Error, Result};
pub use output::Counts;
pub use progress::Progress;
