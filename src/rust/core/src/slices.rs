//! Slices as whole arrays and a rest, which the standard library has only from Rust 1.88.

use bytemuck::{Pod, cast_slice, cast_slice_mut};

#[inline(always)]
pub(crate) fn arrays<T: Pod, const N: usize>(values: &[T]) -> (&[[T; N]], &[T]) {
    let (whole, rest) = values.split_at(values.len() / N * N);
    (cast_slice(whole), rest)
}

/// The whole arrays alone.
#[inline(always)]
pub(crate) fn arrays_mut<T: Pod, const N: usize>(values: &mut [T]) -> &mut [[T; N]] {
    let len = values.len() / N * N;
    cast_slice_mut(&mut values[..len])
}
