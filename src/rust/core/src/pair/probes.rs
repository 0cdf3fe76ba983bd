//! What a few typical products show about the sums over families.
//!
//! One pair's own sums are too noisy to show that a variance is a fifth too small, and that is
//! enough to give several times the false pairs. So it is measured once, for all the pairs.

use crate::Result;
use crate::fit::column::{Column, dot, map_rows, product};
use crate::null::linear::{Linear, studentised};
use crate::null::{Inputs, Relatives};
use std::sync::OnceLock;

/// Two factors on the variance of a score, each at least 1.
#[derive(Clone, Copy)]
pub(super) struct Probed {
    /// A fit pulls in a family's sum by more than its rows' leverages say. This undoes the rest.
    pub pulled_in: f64,
    /// How far the variance of the sums then exceeds what the mixed model takes it to be.
    pub understated: f64,
}

/// The relatives, and the null model's fit to them.
#[derive(Clone, Copy)]
pub(super) struct Mixed<'a> {
    pub relatives: &'a Relatives,
    /// The whitened intercept. Within a family, it is the direction of the family's own effect.
    pub intercept: &'a Column,
    pub probed: Probed,
}

/// The relatives, if there are any, and how well this model describes them, which may be `known`.
pub(super) fn mixed<'a>(
    inputs: Inputs<'a>,
    linear: &'a Linear,
    known: &OnceLock<Probed>,
) -> Result<Option<Mixed<'a>>> {
    let Some(relatives) = inputs.relatives else {
        return Ok(None);
    };
    let probed = known.get().map_or_else(|| probe(inputs, linear, relatives), |own| Ok(*own))?;
    Ok(Some(Mixed {
        relatives,
        intercept: &linear.basis[0],
        probed: *known.get_or_init(|| probed),
    }))
}

/// The products are those of predictors at even steps, each with the next. More than about thirty
/// would not help, as they share their residuals.
fn probe(inputs: Inputs, linear: &Linear, relatives: &Relatives) -> Result<Probed> {
    let (kernel, from) = (linear.kernel, inputs.columns);
    let lines = from.spaced(33).map(|column| Ok(from.get(column)?.line(kernel)));
    let lines: Vec<Column> = lines.collect::<Result<_>>()?;
    let probes =
        linear.whitened(lines.windows(2).map(|own| product(kernel, &own[0], &own[1])).collect());
    let squared_sums = |a: &Column, b: &Column| {
        let sums = relatives.by_unit(&product(kernel, a, b));
        dot(kernel, &sums, &sums)
    };
    let (mut whole, mut by_row, mut by_family) = (0.0, 0.0, 0.0);
    // Leverage does not depend on the residuals, and is costly, so fewer products do for it.
    for probe in probes.iter().step_by(4) {
        inputs.control.check()?;
        let weighted = product(kernel, probe, &linear.weights);
        whole += dot(kernel, &weighted, probe);
        by_row += dot(kernel, &product(kernel, &weighted, probe), &linear.leverage);
        by_family += linear.basis.iter().map(|own| squared_sums(own, &weighted)).sum::<f64>();
    }
    let pulled_in = ((whole - by_row) / (whole - by_family).max(1e-3 * whole)).max(1.0);

    let residuals =
        map_rows(kernel, [&linear.slopes, &linear.leverage], |[r, h]| studentised(r, h));
    let noise = dot(kernel, &residuals, &residuals) / from.data.rows.len() as f64;
    let found: f64 = probes.iter().map(|probe| squared_sums(probe, &residuals)).sum();
    let assumed: f64 = probes.iter().map(|probe| noise * dot(kernel, probe, probe)).sum();
    Ok(Probed { pulled_in, understated: (pulled_in * found / assumed).max(1.0) })
}
