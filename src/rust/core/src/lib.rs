//! Exhaustive screens for pairwise interactions.
//!
//! Data moves one way: [`data`] → encode → count → bound → exact → top-k.
//! [`bolt`] and [`ssi`] supply the middle steps to one [`driver`]. Single
//! precision only ever rules a pair out, under a margin for its rounding. Every
//! reported value comes from double-precision code that rounds alike on all
//! kernels.

pub mod bins;
pub mod bolt;
pub mod chisq;
pub mod data;
pub mod driver;
mod error;
pub mod fit;
pub mod refit;
pub mod simd;
pub mod ssi;

pub use error::{Error, Result};
