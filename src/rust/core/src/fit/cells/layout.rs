//! Which slot of a pair's table each row falls in.

use super::super::Variable;
use crate::simd::{Kernel, Simd, per_kernel};
use crate::slices::arrays;

use crate::fit::column::Column;

/// The model of the covariates alone, over all rows.
pub(crate) struct Baseline {
    /// Orthonormal, and orthogonal to the intercept.
    pub covariates: Vec<Column>,
    pub intercept: f64,
    pub slopes: Vec<f64>,
    /// The response; for the Gaussian family, its residual.
    pub target: Vec<f64>,
}

#[derive(Default)]
pub(super) struct Layout {
    /// By row: its slot, row-major, or `missing`.
    pub slots: Vec<u32>,
    /// The slot after the table's last.
    pub missing: usize,
}

impl Layout {
    pub fn assign(&mut self, kernel: Kernel, [a, b]: [Variable; 2], shape: [usize; 2]) {
        self.missing = shape[0] * shape[1];
        self.slots.resize(a.values.len(), 0);
        assign(kernel, self, a.values, b.values, shape[1] as f64);
    }
}

per_kernel!(fn assign(layout: &mut Layout, a: &[f64], b: &[f64], width: f64) = assign_on);
per_kernel!(pub(crate) fn code_count(codes: &[f64]) -> usize = code_count_on);

#[inline(always)]
fn assign_on<S: Simd>(_: S, layout: &mut Layout, a: &[f64], b: &[f64], width: f64) {
    let missing = layout.missing as u32;
    for ((slot, a), b) in layout.slots.iter_mut().zip(a).zip(b) {
        // The number is read from the bits, since a saturating cast does not vectorise.
        let shifted = a * width + b + (1_u64 << 52) as f64;
        *slot = if shifted.is_nan() { missing } else { shifted.to_bits() as u32 };
    }
}

/// One more than the greatest code.
#[inline(always)]
fn code_count_on<S: Simd>(_: S, codes: &[f64]) -> usize {
    let greater = |top: f64, &code: &f64| if code > top { code } else { top };
    let (chunks, rest) = arrays::<_, 32>(codes);
    let mut tops = [0.0; 32];
    for chunk in chunks {
        for lane in 0..32 {
            tops[lane] = greater(tops[lane], &chunk[lane]);
        }
    }
    tops.iter().chain(rest).fold(0.0, greater) as usize + 1
}
