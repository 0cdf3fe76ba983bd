//! A marker of a .bed file as masks of its samples, straight from its bytes.

use crate::simd::{Kernel, Simd, per_kernel};

/// The analysed rows that have 0, 1 and 2 copies of the allele and those missing, by word.
#[derive(Default)]
pub struct Calls {
    pub(crate) masks: Vec<[u64; 4]>,
}

impl Calls {
    /// `rows` are the stored rows that are analysed, in ascending order.
    pub(super) fn decode(&mut self, kernel: Kernel, bytes: &[u8], rows: &[u32]) {
        decode(kernel, bytes, &mut self.masks);
        // Rows are dropped in place, a run of kept ones at a time.
        let (mut done, mut rest) = (0, rows);
        let mut word = [0; 4];
        while let Some(&first) = rest.first() {
            let (from, to) = (first as usize, done % 64);
            let room = rest.len().min(64 - to).min(64 - from % 64);
            let kept = |len: usize| (rest[len - 1] - first) as usize == len - 1;
            let len =
                if kept(room) { room } else { (1..room).take_while(|&len| kept(len)).count() };
            for (word, stored) in word.iter_mut().zip(self.masks[from / 64]) {
                *word |= (stored >> (from % 64) & u64::MAX >> (64 - len)) << to;
            }
            (done, rest) = (done + len, &rest[len..]);
            if done % 64 == 0 || rest.is_empty() {
                // No row to come is stored this early.
                self.masks[(done - 1) / 64] = std::mem::take(&mut word);
            }
        }
        self.masks.truncate(rows.len().div_ceil(64));
    }

    /// Each genotype that occurs, with its count.
    pub(crate) fn tally(&self, kernel: Kernel) -> impl Iterator<Item = (f64, f64)> + Clone {
        let counts = joint_counts(kernel, self, self);
        (0..3).map(move |k| (k as f64, counts[k][k])).filter(|&(_, count)| count > 0.0)
    }
}

per_kernel!(fn decode(bytes: &[u8], masks: &mut Vec<[u64; 4]>) = decode_on);

#[inline(always)]
fn decode_on<S: Simd>(_: S, bytes: &[u8], masks: &mut Vec<[u64; 4]>) {
    masks.clear();
    for chunk in bytes.chunks(16) {
        let mut padded = [0; 16];
        let whole = chunk.try_into().unwrap_or_else(|_| {
            padded[..chunk.len()].copy_from_slice(chunk);
            padded
        });
        let pairs = u128::from_le_bytes(whole);
        let (first, second) = (pairs as u64, (pairs >> 64) as u64);
        let [a, b, c, d] = [first, second, first >> 1, second >> 1].map(even_bits);
        let (low, high) = (a | b << 32, c | d << 32);
        masks.push([low & high, !low & high, !low & !high, low & !high]);
    }
}

/// Bits 0, 2, 4 and so on, side by side.
#[inline(always)]
fn even_bits(word: u64) -> u64 {
    let mut bits = word & 0x5555_5555_5555_5555;
    bits = (bits | bits >> 1) & 0x3333_3333_3333_3333;
    bits = (bits | bits >> 2) & 0x0F0F_0F0F_0F0F_0F0F;
    bits = (bits | bits >> 4) & 0x00FF_00FF_00FF_00FF;
    bits = (bits | bits >> 8) & 0x0000_FFFF_0000_FFFF;
    (bits | bits >> 16) & 0xFFFF_FFFF
}

per_kernel!(pub(crate) fn joint_counts(a: &Calls, b: &Calls) -> [[f64; 3]; 3] = joint_counts_on);

/// The rows by the genotype of one marker and then the other.
#[inline(always)]
fn joint_counts_on<S: Simd>(_: S, a: &Calls, b: &Calls) -> [[f64; 3]; 3] {
    let mut counts = [[0; 3]; 3];
    for (a, b) in a.masks.iter().zip(&b.masks) {
        for cell in 0..9 {
            counts[cell / 3][cell % 3] += (a[cell / 3] & b[cell % 3]).count_ones();
        }
    }
    counts.map(|row| row.map(f64::from))
}
