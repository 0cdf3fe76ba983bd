//! Seeded awkward data, and the selection done by brute force.

use boltssi_core::Control;
use boltssi_core::data::{Block, Predictors};
use boltssi_core::select::{RankBy, Selection};
use boltssi_core::simd::Kernel;
use boltssi_core::test::Hit;
use fastrand::Rng;

pub struct Matrix {
    pub n: usize,
    pub values: Vec<f64>,
}

impl Matrix {
    pub fn width(&self) -> usize {
        self.values.len() / self.n
    }

    pub fn column(&self, index: usize) -> &[f64] {
        &self.values[index * self.n..][..self.n]
    }

    pub fn predictors(&self) -> Predictors<'_> {
        let blocks = vec![Block::doubles(&self.values, self.n)];
        Predictors::new(blocks, vec![false; self.width()], (0..self.n as u32).collect())
    }

    pub fn pairs(&self) -> impl Iterator<Item = (usize, usize)> {
        (0..self.width()).flat_map(|i| (i + 1..self.width()).map(move |j| (i, j)))
    }

    /// `fresh` draws a column. Some columns copy most or all of their neighbour, and half
    /// of them lose the share `missing` of their values.
    pub fn random(
        random: &mut Rng,
        (n, p): (usize, usize),
        missing: f64,
        mut fresh: impl FnMut(&mut Rng) -> Vec<f64>,
    ) -> Self {
        let mut values: Vec<f64> = Vec::new();
        for column in 0..p {
            let copied =
                if column == 0 { 0.0 } else { [0.0, 0.0, 0.0, 0.7, 0.98, 1.0][random.usize(..6)] };
            let lost = if random.bool() { missing } else { 0.0 };
            for own in fresh(random) {
                let value = if random.f64() < copied { values[values.len() - n] } else { own };
                values.push(if random.f64() < lost { f64::NAN } else { value });
            }
        }
        Self { n, values }
    }
}

pub fn top(keep: usize, rank_by: RankBy) -> Selection {
    Selection { keep, rank_by, threshold: 0.0, alpha: None, most_log_p: 0.0 }
}

pub fn select(hits: &[Hit], selection: Selection) -> Vec<Hit> {
    let passing = hits.iter().filter(|hit| hit.test.statistic >= selection.threshold);
    let key = |hit: &Hit| selection.rank_by.key(&hit.test);
    let mut keyed: Vec<_> = passing.map(|hit| ((key(hit), hit.i, hit.j), *hit)).collect();
    keyed.sort_by(|a, b| a.0.partial_cmp(&b.0).expect("no NaN"));
    keyed.into_iter().take(selection.keep).map(|(_, hit)| hit).collect()
}

/// Calls `check` under each kernel, on one, two and three threads in turn.
pub fn on_every_kernel(check: impl Fn(&Control) + Sync) {
    for (index, kernel) in Kernel::available().into_iter().enumerate() {
        let control = Control::new(kernel);
        let work = || {
            check(&control);
            Ok(())
        };
        control.run(1 + (index + 1) % 3, |_| true, work).expect("the threads start");
    }
}

pub fn portable() -> Control {
    Control::new(Kernel::named("portable").expect("always there"))
}
