//! Exhaustive screens for pairwise interactions.
//!
//! Data moves one way: [`data`] → encode → count → bound → exact → top-k.
//! [`bolt`] and [`ssi`] supply the middle steps to one [`driver`]. Single
//! precision only ever rules a pair out, under a margin for its rounding. Every
//! reported value comes from double-precision code that rounds alike on all
//! kernels.

pub mod bins;
mod bits;
pub mod bolt;
pub mod columns;
mod control;
pub mod data;
pub mod driver;
mod error;
pub mod fit;
pub mod linkage;
pub mod listed;
pub mod memory;
pub mod null;
pub mod pair;
pub mod peaks;
pub mod residual;
pub mod select;
pub mod simd;
mod slices;
pub mod ssi;
pub mod tails;
pub mod test;

pub use control::Control;
pub use error::{Error, Result};
