//! A predictor as the named methods' fits take it.

/// A predictor over the analysed rows, with NaN where it is missing.
#[derive(Clone, Copy)]
pub struct Variable<'a> {
    pub values: &'a [f64],
    /// Whether the values are codes from 0 to 254, which enter as indicators.
    pub categorical: bool,
}

/// An order set by the values makes pairs of duplicate columns tie exactly.
pub(crate) fn ordered<'a>(a: Variable<'a>, b: Variable<'a>) -> [Variable<'a>; 2] {
    let bits = bytemuck::cast_slice::<f64, u64>;
    if bits(a.values) <= bits(b.values) { [a, b] } else { [b, a] }
}
