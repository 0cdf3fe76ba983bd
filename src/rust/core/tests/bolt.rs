//! Every kernel, pruned, against a naive count of every table.

mod common;

use boltssi_core::Control;
use boltssi_core::bins::{BinRule, Binning};
use boltssi_core::bolt::{self, ContingencyTable, Settings, Shape};
use boltssi_core::driver::{Scope, Screen, Spacing};
use boltssi_core::select::{RankBy, Selection};
use boltssi_core::simd::Kernel;
use boltssi_core::test::Hit;
use common::{Matrix, on_every_kernel, portable, select, top};
use fastrand::Rng;

struct Case {
    x: Matrix,
    classes: Vec<u8>,
    levels: usize,
    ksa_threshold: Option<f64>,
}

impl Case {
    /// Columns have from two to `levels` levels, some rare. The class depends on the first
    /// two columns, and is not the first with probability about `cases`.
    fn new(
        seed: u64,
        size: (usize, usize),
        levels: usize,
        m: u8,
        missing: f64,
        cases: f64,
    ) -> Self {
        let random = &mut Rng::with_seed(seed);
        let x = Matrix::random(random, size, missing, |random| {
            let own = if random.f64() < 0.7 { levels } else { random.usize(2..=levels) };
            let frequency = 0.5 * random.f64().powi(2) + 0.01;
            let draw = |_| (1..own).filter(|_| random.f64() < frequency).count() as f64;
            (0..size.0).map(draw).collect()
        });
        let class = |row: usize| {
            let risk = if x.column(0)[row] + x.column(1)[row] > 0.0 { 1.8 } else { 0.6 };
            if row == 0 || row > 1 && random.f64() < cases * risk { random.u8(1..m) } else { 0 }
        };
        Self { classes: (0..size.0).map(class).collect(), x, levels, ksa_threshold: None }
    }

    /// Each `wanted` pair that is testable, with its KSA value.
    fn naive(&self, wanted: impl Fn(usize, usize) -> bool) -> Vec<(Hit, f64)> {
        let classes = usize::from(*self.classes.iter().max().unwrap()) + 1;
        let shape = Shape { rows: self.levels, columns: self.levels, classes };
        let (control, mut table) = (portable(), ContingencyTable::default());
        // Levels go from the commonest, as in the screen, so that tied margins round alike.
        let ranked = |column: usize| {
            let values = self.x.column(column);
            let count = |level: usize| values.iter().filter(|&&x| x == level as f64).count();
            let mut levels: Vec<usize> = (0..self.levels).collect();
            levels.sort_by_cached_key(|&level| std::cmp::Reverse(count(level)));
            let rank = |&x: &f64| levels.iter().position(|&level| level as f64 == x);
            values.iter().map(rank).collect::<Vec<_>>()
        };
        let codes: Vec<_> = (0..self.x.width()).map(ranked).collect();
        let test = |(i, j): (usize, usize)| {
            let mut counts = vec![0.0; shape.cells()];
            for ((a, b), &k) in codes[i].iter().zip(&codes[j]).zip(&self.classes) {
                if let (Some(a), Some(b)) = (a, b) {
                    counts[shape.index(*a, *b, k.into())] += 1.0;
                }
            }
            table.set(shape, counts.into_iter());
            let test = table.test(&control).unwrap()?;
            Some((Hit { i: i as u32, j: j as u32, test }, table.ksa()))
        };
        self.x.pairs().filter(|&(i, j)| wanted(i, j)).filter_map(test).collect()
    }

    fn hits(&self) -> Vec<Hit> {
        self.hits_among(|_, _| true)
    }

    fn hits_among(&self, wanted: impl Fn(usize, usize) -> bool) -> Vec<Hit> {
        self.naive(wanted).into_iter().map(|(hit, _)| hit).collect()
    }

    fn screen(&self, scope: &Scope, selection: Selection, control: &Control) -> Screen {
        let bins = BinRule { levels: self.levels, binning: Binning::Frequency };
        let settings = Settings { bins, ksa_threshold: self.ksa_threshold };
        bolt::screen(&self.x.predictors(), &self.classes, settings, scope, selection, control)
            .unwrap()
    }

    fn assert_matches(&self, selections: &[Selection]) {
        let all = self.hits();
        for &selection in selections {
            let expected = select(&all, selection);
            on_every_kernel(|control| {
                let screen = self.screen(&Scope::default(), selection, control);
                assert!(screen.hits == expected, "{} {selection:?}", control.kernel.name());
                assert_eq!(screen.tested, all.len() as u64);
            });
        }
    }
}

#[test]
fn counts_are_right_across_word_and_segment_edges() {
    for n in [4, 63, 64, 65, 129, 1000, 8191, 8300] {
        let case = Case::new(n as u64, (n, 20), 3, 2, 0.05, 0.4);
        case.assert_matches(&[top(usize::MAX, RankBy::PValue)]);
    }
}

#[test]
fn counts_are_right_across_panel_edges() {
    Case::new(1, (70, 513), 3, 2, 0.02, 0.4).assert_matches(&[top(usize::MAX, RankBy::PValue)]);
    for p in [511, 512, 1030] {
        Case::new(p as u64, (40, p), 3, 2, 0.0, 0.4).assert_matches(&[top(500, RankBy::PValue)]);
    }
}

#[test]
fn counts_are_right_for_many_samples() {
    for n in [70_001, 300_000] {
        let mut case = Case::new(2, (n, 6), 3, 2, 0.01, 0.1);
        // Whole segments at one uncommon level fill the counters to their top digit.
        for column in case.x.values.chunks_mut(n).take(2) {
            column[..n / 4].fill(2.0);
        }
        case.assert_matches(&[top(usize::MAX, RankBy::PValue), top(3, RankBy::PValue)]);
    }
    let mut case = Case::new(3, (3 * 4096, 3), 2, 2, 0.0, 0.5);
    case.classes = (0..3 * 4096).map(|row| u8::from(row >= 2 * 4096)).collect();
    for column in case.x.values.chunks_mut(3 * 4096) {
        column[..4096].fill(1.0);
        column[4096..8000].fill(0.0);
    }
    case.assert_matches(&[top(usize::MAX, RankBy::PValue)]);
}

#[test]
fn any_columns_may_have_the_most_levels_and_any_the_missing_values() {
    for seed in 0..300 {
        let (p, levels) = (2 + seed % 4, 2 + seed / 4 % 5);
        let mut case = Case::new(seed as u64, (60, p), levels, 2 + seed as u8 % 3, 0.0, 0.4);
        let random = &mut Rng::with_seed(seed as u64);
        for column in case.x.values.chunks_mut(60) {
            let (top, gaps) = (random.usize(1..levels) as f64, [0, 0, 1, 30][random.usize(..4)]);
            column.iter_mut().for_each(|value| *value = value.min(top));
            (0..gaps).for_each(|_| column[random.usize(..60)] = f64::NAN);
        }
        case.assert_matches(&[top(usize::MAX, RankBy::PValue)]);
    }
}

#[test]
fn pruning_loses_nothing() {
    let random = &mut Rng::with_seed(4);
    for seed in 0..60 {
        let size = ([30, 200, 1500][seed % 3], random.usize(40..90));
        let (levels, m) = ([2, 3, 3, 3, 5][seed % 5], [2, 2, 2, 4][seed % 4]);
        let (missing, cases) = ([0.0, 0.02, 0.4][seed / 3 % 3], [0.45, 0.03][seed / 9 % 2]);
        Case::new(seed as u64, size, levels, m, missing, cases).assert_matches(&[
            top(1, RankBy::PValue),
            top(60, RankBy::PValue),
            top(25, RankBy::Statistic),
            Selection { threshold: 6.0, ..top(usize::MAX, RankBy::PValue) },
        ]);
    }
}

#[test]
fn ksa_bounds_the_statistic_and_its_threshold_filters() {
    for (seed, missing) in [(5, 0.0), (6, 0.1)] {
        let case =
            Case { ksa_threshold: Some(7.0), ..Case::new(seed, (400, 80), 3, 2, missing, 0.4) };
        let all = case.naive(|_, _| true);
        assert!(all.iter().all(|(hit, ksa)| hit.test.statistic <= ksa + 1e-8));
        let passing: Vec<Hit> = all.iter().filter(|(_, ksa)| *ksa >= 7.0).map(|p| p.0).collect();
        assert!(passing.iter().any(|hit| hit.test.statistic < 7.0));
        let selection = top(usize::MAX, RankBy::PValue);
        on_every_kernel(|control| {
            let screen = case.screen(&Scope::default(), selection, control);
            assert_eq!(screen.hits, select(&passing, selection));
        });
    }
}

#[test]
fn sets_spacing_and_shards_cover_each_pair_once() {
    let case = Case::new(7, (90, 600), 3, 2, 0.05, 0.4);
    let (a, b): (Vec<u32>, Vec<u32>) = ((0..600).step_by(7).collect(), (40..590).collect());
    let locus = |c: u32| (c % 11 != 3).then_some((c as i32 % 2, f64::from(c * 37 % 500)));
    let mut scope = Scope::default();
    scope.set_between([&b, &a], 600);
    scope.spacing = Some(Spacing { min_distance: 60.0, loci: (0..600).map(locus).collect() });
    let mut expected = case.hits();
    expected.retain(|&Hit { i, j, .. }| {
        let close =
            locus(i).zip(locus(j)).is_some_and(|(a, b)| a.0 == b.0 && (a.1 - b.1).abs() < 60.0);
        !close && (a.contains(&i) && b.contains(&j) || a.contains(&j) && b.contains(&i))
    });
    let selection = top(usize::MAX, RankBy::PValue);
    let shards: Vec<Screen> = (0..5)
        .map(|k| {
            case.screen(&Scope { shard: Some((k, 5)), ..scope.clone() }, selection, &portable())
        })
        .collect();
    let hits: Vec<Hit> = shards.iter().flat_map(|shard| shard.hits.clone()).collect();
    assert!(select(&hits, selection) == select(&expected, selection));
    assert!(shards.iter().all(|shard| shard.tested == shard.hits.len() as u64));
}

#[test]
fn linked_markers_are_counted_right_from_each_other() {
    // Tall enough for several segments in a class.
    for (seed, n, missing) in [(8, 900, 0.0), (9, 9000, 0.0), (10, 9000, 0.002)] {
        let mut case = Case::new(seed, (n, 70), 3, 2, 0.0, 0.2);
        let random = &mut Rng::with_seed(seed);
        for place in 0..case.x.values.len() {
            let (back, column) = (n * (1 + place / n % 3), place / n);
            case.x.values[place] = match random.f64() {
                draw if draw < missing => f64::NAN,
                draw if draw > 0.03 && column % 20 > 2 => case.x.values[place - back],
                _ => f64::from(random.u8(..3)),
            };
        }
        case.assert_matches(&[top(usize::MAX, RankBy::PValue)]);
    }
}

#[test]
fn common_markers_are_counted_right_in_bundles() {
    // Bundles grow with the segments and the allele frequency.
    for (seed, n, missing) in [(11, 600, 0.0), (12, 3000, 0.01), (13, 8192, 0.0), (14, 20_000, 0.0)]
    {
        let mut case = Case::new(seed, (n, 110), 3, 2, 0.0, 0.4);
        let random = &mut Rng::with_seed(seed);
        for (place, value) in case.x.values.iter_mut().enumerate() {
            let frequency = 0.1 + 0.4 * (place / n) as f64 / 110.0;
            let copies = (0..2).filter(|_| random.f64() < frequency).count() as f64;
            *value = if random.f64() < missing { f64::NAN } else { copies };
        }
        case.assert_matches(&[top(usize::MAX, RankBy::PValue)]);
    }
}

#[test]
fn missing_values_are_counted_right_across_whole_groups_of_rows() {
    // On one thread, so many columns make groups as wide as a panel.
    let case = Case::new(15, (150, 2100), 3, 2, 0.03, 0.4);
    let (partners, all): (Vec<u32>, Vec<u32>) =
        ((0..2100).step_by(50).collect(), (0..2100).collect());
    let mut scope = Scope::default();
    scope.set_between([&partners, &all], 2100);
    let selection = Selection { threshold: 7.0, ..top(usize::MAX, RankBy::PValue) };
    let with_partner = |hit: &Hit| hit.i % 50 == 0 || hit.j % 50 == 0;
    let expected = select(&case.hits_among(|i, j| i % 50 == 0 || j % 50 == 0), selection);
    assert!(expected.len() > 1000);
    for control in Kernel::available().into_iter().map(Control::new) {
        for scope in [&scope, &Scope::default()] {
            let screen = control.run(1, |_| true, || Ok(case.screen(scope, selection, &control)));
            assert!(screen.unwrap().hits.into_iter().filter(with_partner).eq(expected.clone()));
        }
    }
}

#[test]
fn little_memory_changes_no_result() {
    let case = Case::new(16, (1200, 1100), 3, 2, 0.02, 0.4);
    let selection = top(300, RankBy::PValue);
    let mut control = Control::new(Kernel::available()[0]);
    for shard in [None, Some((1, 3))] {
        let scope = Scope { shard, ..Scope::default() };
        control.memory = usize::MAX;
        let expected = case.screen(&scope, selection, &control);
        // With the columns held; with a shard's rows held; and with no planes kept either.
        for memory in [3_000_000, 900_000, 200_000] {
            control.memory = memory;
            assert!(case.screen(&scope, selection, &control) == expected, "{memory}");
        }
    }
}
