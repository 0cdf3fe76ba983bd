//! Every kernel, pruned, against an exact fit of every pair.

mod common;

use boltssi_core::driver::Scope;
use boltssi_core::fit::{Family, Fitter, Response, Variable};
use boltssi_core::select::{RankBy, Selection};
use boltssi_core::ssi;
use boltssi_core::test::Hit;
use common::{Matrix, on_every_kernel, portable, select, top};
use fastrand::Rng;

fn normal(random: &mut Rng) -> f64 {
    (-2.0 * (1.0 - random.f64()).ln()).sqrt() * (std::f64::consts::TAU * random.f64()).cos()
}

/// Normal, heavy-tailed, sparse 0/1 or genotype columns; then some are shifted or scaled.
fn predictors(random: &mut Rng, n: usize, p: usize, missing: f64) -> Matrix {
    let mut x = Matrix::random(random, (n, p), missing, |random| {
        let kind = random.usize(..6);
        let draw = |_| match kind {
            0 => normal(random) / normal(random),
            1 => f64::from(random.f64() < 0.06),
            2 => f64::from(random.u8(..3)),
            _ => normal(random),
        };
        (0..n).map(draw).collect()
    });
    for column in x.values.chunks_mut(n).skip(3) {
        let (shift, scale) = [(0.0, 1.0), (1e6, 1.0), (0.0, 1e-8), (0.0, 1e8)][random.usize(..4)];
        column.iter_mut().for_each(|value| *value = *value * scale + shift);
    }
    x
}

fn response(
    random: &mut Rng,
    x: &Matrix,
    family: Family,
    covariates: usize,
    level: f64,
) -> Response {
    let covariates: Vec<f64> = (0..covariates * x.n).map(|_| normal(random)).collect();
    let draw = |row: usize| {
        let value = |j: usize| Some(x.column(j)[row].tanh()).filter(|v| !v.is_nan()).unwrap_or(0.0);
        let eta =
            value(0) + value(1) * value(2) + covariates.get(row).unwrap_or(&0.0) / 2.0 + level;
        match family {
            Family::Gaussian => eta + normal(random) / 2.0,
            Family::Binomial => f64::from(row == 0 || random.f64() < 1.0 / (1.0 + (-eta).exp())),
            Family::Poisson => (eta.exp() + (eta / 2.0).exp() * normal(random)).max(0.0).round(),
            _ => (eta / 2.0 + normal(random) / 2.0).exp(),
        }
    };
    let y: Vec<f64> = (0..x.n).map(draw).collect();
    Response::new(family, &y, &covariates)
}

fn assert_pruning_loses_nothing(family: Family, levels: [f64; 2], seeds: usize) {
    for seed in 0..seeds {
        let random = &mut Rng::with_seed(seed as u64);
        let (n, p) = [(33, 50), (300, 70), (2100, 36)][seed % 3];
        let x = predictors(random, n, p, [0.0, 0.1][seed % 2]);
        let response =
            response(random, &x, family, [0, 0, 1, 6][seed / 2 % 4], levels[seed / 8 % 2]);
        let control = portable();
        let mut fitter = Fitter::new(&response, &control);
        let variable = |column| Variable { values: x.column(column), categorical: false };
        let test = |(i, j): (usize, usize)| {
            let test = fitter.test_pair(variable(i), variable(j)).unwrap()?;
            Some(Hit { i: i as u32, j: j as u32, test })
        };
        let all: Vec<Hit> = x.pairs().filter_map(test).collect();
        // A threshold at a pair's own statistic leaves its bound no slack.
        let threshold = select(&all, top(80, RankBy::PValue))[79].test.statistic;
        let exact = Selection { threshold, ..top(usize::MAX, RankBy::Statistic) };
        for selection in [top(3, RankBy::PValue), top(40, RankBy::PValue), exact] {
            on_every_kernel(|control| {
                let data = x.predictors();
                let screen = ssi::screen(&data, &response, &Scope::default(), selection, control);
                let screen = screen.unwrap();
                assert!(screen.hits == select(&all, selection), "{seed} {}", control.kernel.name());
                assert_eq!(screen.tested, all.len() as u64, "{seed}");
            });
        }
    }
}

#[test]
fn gaussian_pruning_loses_nothing() {
    assert_pruning_loses_nothing(Family::Gaussian, [0.0, 1e6], 24);
}

#[test]
fn binomial_pruning_loses_nothing() {
    assert_pruning_loses_nothing(Family::Binomial, [0.0, -2.5], 16);
}

#[test]
fn poisson_pruning_loses_nothing() {
    assert_pruning_loses_nothing(Family::Poisson, [0.0, 8.0], 16);
}

#[test]
fn dispersion_families_agree_across_kernels() {
    assert_pruning_loses_nothing(Family::Gamma, [0.0; 2], 5);
    assert_pruning_loses_nothing(Family::InverseGaussian, [0.0; 2], 5);
}

#[test]
fn the_moment_bound_holds_at_every_pairs_own_statistic() {
    for (seed, family, level) in
        [(1, Family::Binomial, 0.0), (2, Family::Binomial, -1.5), (3, Family::Poisson, 2.0)]
    {
        let random = &mut Rng::with_seed(seed);
        let x = Matrix::random(random, (1500, 14), 0.0, |random| {
            let binary = random.bool();
            (0..1500)
                .map(|_| if binary { f64::from(random.bool()) } else { normal(random) })
                .collect()
        });
        let response = response(random, &x, family, 0, level);
        on_every_kernel(|control| {
            let screen = |threshold| {
                let selection = Selection { threshold, ..top(usize::MAX, RankBy::Statistic) };
                ssi::screen(&x.predictors(), &response, &Scope::default(), selection, control)
                    .unwrap()
                    .hits
            };
            let all = screen(0.0);
            for (rank, hit) in all.iter().enumerate() {
                assert!(screen(hit.test.statistic).starts_with(&all[..=rank]));
            }
        });
    }
}
