//! The kernel works in passes, each on two vectors of every sample: two planes, a whole line of
//! one plane, or half a line. An odd plane may be left for a pass of one.
//!
//! Planes and counters are both stored with a *sheet* for each pass, so that a pass reads one
//! stretch of memory and nothing that it does not need.

use crate::simd::{Line, Simd, grouped, grouped_mut};

/// Calls `$work::<_, N>($args, first)` for each pass, which has `N` vectors from the `first` on.
/// Vectors are numbered by plane, then part.
macro_rules! in_passes {
    ($S:ident, $planes:expr, $work:ident($($arg:expr),*)) => {
        for first in (0..$planes * $S::PARTS).step_by(2) {
            if $S::PARTS == 1 && first + 1 == $planes {
                $work::<$S, 1>($($arg),*, first);
            } else {
                $work::<$S, 2>($($arg),*, first);
            }
        }
    };
}
pub(super) use in_passes;

/// So many planes, each of `len` lines.
#[derive(Clone, Default)]
pub(super) struct Sheets {
    lines: Vec<Line>,
    pub planes: usize,
    len: usize,
}

/// Finds one plane's vectors among those of all the sheets.
#[derive(Clone, Copy)]
pub(super) struct Places {
    start: usize,
    width: usize,
    sheet: usize,
}

impl Places {
    #[inline(always)]
    pub fn of(self, line: usize, part: usize) -> usize {
        self.start + part / 2 * self.sheet + line * self.width + part % 2
    }
}

impl Sheets {
    /// New lines are zero, and the others keep what they held.
    pub fn reshape(&mut self, planes: usize, len: usize) {
        (self.planes, self.len) = (planes, len);
        self.lines.resize(self.lines.len().max(planes * len), Line::default());
    }

    #[inline(always)]
    pub fn sheet<S: Simd, const N: usize>(&self, s: S, first: usize) -> &[[S::V; N]] {
        grouped(&s.view(&self.lines)[first * self.len..][..N * self.len])
    }

    #[inline(always)]
    pub fn sheet_mut<S: Simd, const N: usize>(&mut self, s: S, first: usize) -> &mut [[S::V; N]] {
        grouped_mut(&mut s.view_mut(&mut self.lines)[first * self.len..][..N * self.len])
    }

    #[inline(always)]
    pub fn plane<S: Simd>(&mut self, s: S, plane: usize) -> (&mut [S::V], Places) {
        let first = plane * S::PARTS / 2 * 2;
        let width = if S::PARTS == 1 && first + 1 == self.planes { 1 } else { 2 };
        let start = first * self.len + plane * S::PARTS % 2;
        (s.view_mut(&mut self.lines), Places { start, width, sheet: 2 * self.len })
    }
}
