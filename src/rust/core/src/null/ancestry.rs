//! The principal components of the markers that show ancestry.
//!
//! A marker tags a variant better in one ancestry than in another, so it seems to interact with
//! every marker that tracks ancestry. Its products with these components take that away.
//!
//! A component counts if it stands out from the rest, and if the first third of the genome and the
//! last agree on it. The leading components of a cross are single chromosomes, on which they do not.
//! Unless the markers are `mapped`, they could be a cross's in any order. So then none counts if the
//! leading components explain half of their variance, as those of a few chromosomes do.

use super::columns::Columns;
use super::kin::FEWEST_MARKERS;
use super::linear::Linear;
use super::model::Part;
use super::panel::{BLOCK, Sheet, in_turn, sign};
use crate::fit::column::{Column, add_scaled, dot, standardise};
use crate::{Result, memory};

/// So many components are followed, on at most so many markers. The last stands for the rest.
const COMPONENTS: usize = 10;
const SAMPLED_MARKERS: usize = 2000;
/// A component stands out with so many times the last one's variance.
const STANDS_OUT: f64 = 3.0;

/// Those that the `covariates` do not span, by orthogonal iteration. Both are column-major.
pub fn ancestry(from: Columns, covariates: &[f64], mapped: bool) -> Result<Vec<f64>> {
    let (kernel, n, mut parts) = (from.control.kernel, from.data.rows.len(), Vec::new());
    let covariates = covariates.chunks(n);
    for column in from.spaced(SAMPLED_MARKERS) {
        // A rare allele's component would be its few carriers.
        if from.get(column)?.is_common_marker() {
            parts.push(Part { column: column as u32, place: 0 });
        }
    }
    if parts.len() < 3 * FEWEST_MARKERS || n < 4 * (COMPONENTS + covariates.len()) {
        return Ok(Vec::new());
    }
    memory::ensure((3 * covariates.len() + 6 * COMPONENTS) * n * size_of::<f64>())?;
    let ones = Column::filled(n, 1.0);
    let mut given: Vec<Column> = covariates.map(Column::from_values).collect();
    given.iter_mut().for_each(|own| _ = standardise(kernel, own, &ones));
    let given = Linear::spanning(kernel, n, given);
    // The markers' scores on some components, or at first their sums with random signs.
    let scores = |parts: &[Part], components: &[Column]| -> Result<Vec<Column>> {
        let (known, mut sums) = (Sheet::new(n, components), Sheet::zeros(n, COMPONENTS));
        in_turn(from, parts, |block| {
            let mut loadings =
                if components.is_empty() { Vec::new() } else { block.products(&known) };
            let signs = |k| {
                std::array::from_fn::<_, BLOCK, _>(|j| {
                    sign(parts[(block.first + j) % parts.len()], k)
                })
            };
            loadings.extend((components.len()..COMPONENTS).map(signs));
            block.add(&loadings, &mut sums);
        })?;
        let mut sums = sums.columns();
        given.clear(&mut sums, &given.basis);
        Ok(sums)
    };
    let mut components = Vec::new();
    for _ in 0..5 {
        components = Linear::spanning(kernel, n, scores(&parts, &components)?).basis;
    }
    let thirds = parts.chunks(parts.len().div_ceil(3)).map(|own| scores(own, &components));
    let thirds = thirds.collect::<Result<Vec<_>>>()?;
    let variance =
        |k: usize| thirds.iter().map(|own| dot(kernel, &own[k], &components[k])).sum::<f64>();
    let mut found = Vec::new();
    if !mapped && 2.0 * (0..components.len()).map(variance).sum::<f64>() > (n * parts.len()) as f64
    {
        return Ok(found);
    }
    for (k, (first, last)) in thirds[0].iter().zip(&thirds[2]).enumerate() {
        let agreement = dot(kernel, first, last).powi(2)
            / (dot(kernel, first, first) * dot(kernel, last, last));
        if agreement > 0.5 && variance(k) > STANDS_OUT * variance(components.len() - 1) {
            let mut whole = thirds[1][k].clone();
            [first, last].into_iter().for_each(|own| add_scaled(kernel, &mut whole, 1.0, own));
            standardise(kernel, &mut whole, &ones);
            found.extend(&whole.values()[..n]);
        }
    }
    Ok(found)
}
