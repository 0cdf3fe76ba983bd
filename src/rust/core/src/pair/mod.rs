//! The default test: a pair beside the null model, robustly.
//!
//! ```text
//! for each pair:                                                              list
//!     its main effects, their products with covariates, and its own products  sides
//!     least squares, or a score test, with the offset held still              score
//!     make the p-value robust                                                 robust, ordinary, unflipped
//!     if it could be significant: fit the offset again beside it,             exact
//!         refit if the family needs it, and make that p-value robust
//! ```
//!
//! Where the null model has no offset, every pair gets the exact test at once.

mod exact;
mod list;
mod ordinary;
mod probes;
mod robust;
mod scale;
mod score;
mod sides;
mod unflipped;

pub(crate) use list::{Tester, leave_out};
pub use list::{Wanted, pruned, test_pairs};
pub(crate) use scale::Scales;
