//! The shape of a three-way table, and the deviance of a fit to one.

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Shape {
    pub rows: usize,
    pub columns: usize,
    pub classes: usize,
}

impl Shape {
    /// The usual shape. Code is inlined for it, so that its loops unroll.
    pub(crate) const GENOTYPES: Self = Self { rows: 3, columns: 3, classes: 2 };

    #[inline(always)]
    pub const fn cells(self) -> usize {
        self.rows * self.columns * self.classes
    }

    #[inline(always)]
    pub const fn index(self, row: usize, column: usize, class: usize) -> usize {
        (row * self.columns + column) * self.classes + class
    }

    /// With the two predictors swapped.
    #[inline(always)]
    pub(crate) const fn transposed(self) -> Self {
        Self { rows: self.columns, columns: self.rows, ..self }
    }

    #[inline(always)]
    pub const fn df(self) -> u32 {
        let levels = self.rows.saturating_sub(1) * self.columns.saturating_sub(1);
        (levels * self.classes.saturating_sub(1)) as u32
    }

    /// Calls `visit` with each cell's index, row, column and class.
    #[inline(always)]
    pub(crate) fn for_each(self, mut visit: impl FnMut(usize, usize, usize, usize)) {
        for a in 0..self.rows {
            for b in 0..self.columns {
                for k in 0..self.classes {
                    visit(self.index(a, b, k), a, b, k);
                }
            }
        }
    }
}

/// For a fit with the same total as the counts.
pub(crate) fn deviance(cells: &[f64], fit: &[f64]) -> f64 {
    let occupied = cells.iter().zip(fit).filter(|&(&count, _)| count > 0.0);
    2.0 * occupied.map(|(count, fitted)| count * (count / fitted).ln()).sum::<f64>()
}
