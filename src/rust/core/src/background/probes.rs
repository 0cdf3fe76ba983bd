//! What a few typical products show about the sums over families.
//!
//! One pair's own sums are too noisy to show that a variance is a fifth too small, and that is
//! enough to give several times the false pairs. So it is measured once, for all the pairs.

use super::Inputs;
use super::columns::Spread;
use super::null::Null;
use super::ordinary::Mixed;
use super::relatives::Relatives;
use super::robust::studentised;
use crate::Result;
use crate::fit::column::{Column, dot, map_rows, product};

/// More products would not help, as they share their residuals.
const PROBES: usize = 32;
/// Leverage does not depend on the residuals, and is costly, so it takes one product in so many.
const SPARING: usize = 4;

/// Two factors on the variance of a score, each at least 1.
#[derive(Clone, Copy)]
pub(super) struct Probed {
    /// A fit pulls in a family's sum by more than its rows' leverages say. This undoes the rest.
    pub pulled_in: f64,
    /// How far the variance of the sums then exceeds what the mixed model takes it to be.
    pub understated: f64,
}

impl Null {
    /// The relatives, if there are any, and how well this model describes them.
    pub(super) fn mixed<'a>(&'a self, inputs: Inputs<'a>) -> Result<Option<Mixed<'a>>> {
        let Some(relatives) = inputs.relatives else {
            return Ok(None);
        };
        let probed =
            self.probed.get().map_or_else(|| self.probe(inputs, relatives), |own| Ok(*own))?;
        self.probed.get_or_init(|| probed);
        Ok(Some(Mixed { relatives, intercept: &self.basis[0], probed }))
    }

    fn probe(&self, inputs: Inputs, relatives: &Relatives) -> Result<Probed> {
        let (kernel, probes) = (inputs.control.kernel, self.typical_products(inputs)?);
        let squared_sums = |a: &Column, b: &Column| {
            let sums = relatives.by_unit(&product(kernel, a, b));
            dot(kernel, &sums, &sums)
        };
        let (mut whole, mut by_row, mut by_family) = (0.0, 0.0, 0.0);
        for probe in probes.iter().step_by(SPARING) {
            inputs.control.check()?;
            let weighted = product(kernel, probe, self.weights());
            whole += dot(kernel, &weighted, probe);
            by_row += dot(kernel, &product(kernel, &weighted, probe), &self.leverage);
            by_family += self.basis.iter().map(|own| squared_sums(own, &weighted)).sum::<f64>();
        }
        let pulled_in = ((whole - by_row) / (whole - by_family).max(1e-3 * whole)).max(1.0);

        let residuals =
            map_rows(kernel, [self.slopes(), &self.leverage], |[r, h]| studentised(r, h));
        let noise = dot(kernel, &residuals, &residuals) / self.n as f64;
        let found: f64 = probes.iter().map(|probe| squared_sums(probe, &residuals)).sum();
        let assumed: f64 = probes.iter().map(|probe| noise * dot(kernel, probe, probe)).sum();
        Ok(Probed { pulled_in, understated: (pulled_in * found / assumed).max(1.0) })
    }

    /// Those of predictors at even steps, each with the next, in the rows of the fit.
    fn typical_products(&self, inputs: Inputs) -> Result<Vec<Column>> {
        let (kernel, width) = (inputs.control.kernel, inputs.columns.width());
        let mut lines = Vec::new();
        for column in super::distinct((0..=PROBES).map(|k| k * (width - 1) / PROBES)) {
            let own = inputs.columns.get(column)?.columns(kernel, 1, Spread::Standard);
            lines.extend(own.into_iter().take(1));
        }
        let products = lines.windows(2).map(|pair| product(kernel, &pair[0], &pair[1]));
        Ok(self.whitened(inputs, products.collect()))
    }
}
