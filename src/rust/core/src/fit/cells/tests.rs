//! The fit by cells against the general fit, on awkward tables.

use crate::Control;
use crate::fit::{Family, Fitter, Response, Variable};
use crate::simd::Kernel;
use fastrand::Rng;

/// Codes with rare and absent levels. Some follow `other`, which empties cells and can split
/// the table into blocks.
fn codes(random: &mut Rng, other: &[f64]) -> Vec<f64> {
    let (levels, skew) = (random.u8(2..7), random.i32(1..5));
    let (copied, missing) =
        ([0.0, 0.0, 0.9, 1.0][random.usize(..4)], [0.0, 0.1][random.usize(..2)]);
    let draw = |&other: &f64| {
        if random.f64() < missing {
            f64::NAN
        } else if random.f64() < copied && !other.is_nan() {
            2.0 * (other / 2.0).floor() + f64::from(random.bool())
        } else {
            (random.f64().powi(skew) * f64::from(levels)).floor()
        }
    };
    other.iter().map(draw).collect()
}

fn response(random: &mut Rng, family: Family, a: &[f64], b: &[f64]) -> Response {
    let n = a.len();
    let count = [0, 1, 3, 6, 17][random.usize(..5)];
    let mut covariates: Vec<f64> = (0..count * n).map(|_| random.f64() - 0.5).collect();
    if count > 1 && random.u8(..4) == 0 {
        // Collinear with a main effect, or with an interaction.
        let interacts = random.bool();
        let indicator = |row: usize| f64::from(a[row] == 0.0 && (!interacts || b[row] == 0.0));
        (0..n).for_each(|row| covariates[n + row] = indicator(row));
    }
    let level = [0.0, -2.0][random.usize(..2)];
    let draw = |row: usize| {
        let cell = f64::from(a[row] == 1.0 && b[row] == 1.0);
        let eta = level + cell + 2.0 * covariates.get(row).unwrap_or(&0.0);
        let noise = -(1.0 - random.f64()).ln();
        match family {
            Family::Gaussian => 1e3 + eta + noise,
            Family::Binomial => f64::from(noise < eta.exp()),
            Family::Poisson => (noise * eta.exp()).round(),
            _ => (0.2 + noise) * (eta / 4.0).exp(),
        }
    };
    let y: Vec<f64> = (0..n).map(draw).collect();
    Response::new(family, &y, &covariates)
}

#[test]
fn cells_give_the_general_fit_on_every_kernel() {
    use Family::{Binomial, Gamma, GammaLog, Gaussian, InverseGaussian, Poisson};
    let controls: Vec<Control> = Kernel::available().into_iter().map(Control::new).collect();
    for family in [Gaussian, Binomial, Poisson, Gamma, GammaLog, InverseGaussian] {
        let (mut by_cells, mut handed_back) = (0, 0);
        for seed in 0..400 {
            let random = &mut Rng::with_seed(seed);
            let n = [12, 64, 150, 700][random.usize(..4)];
            let a = codes(random, &vec![f64::NAN; n]);
            let b = codes(random, &a);
            let response = response(random, family, &a, &b);
            let variables = [&a, &b].map(|values| Variable { values, categorical: true });
            let test = |control| {
                let cells = Fitter::new(&response, control).test_by_cells(variables).unwrap();
                cells.map(|cells| cells.map(|test| (test.statistic, test.df, test.n, test.log_p)))
            };
            let found = test(&controls[0]);
            assert!(controls.iter().all(|control| test(control) == found), "{family:?} {seed}");
            let Some(found) = found else {
                handed_back += 1;
                continue;
            };
            let general = Fitter::new(&response, &controls[0]).dense.test_pair(variables).unwrap();
            assert_eq!(found.is_some(), general.is_some(), "{family:?} {seed}");
            if let (Some((statistic, df, n, log_p)), Some(general)) = (found, general) {
                by_cells += 1;
                assert_eq!((df, n), (general.df, general.n), "{family:?} {seed}");
                assert!((log_p - general.log_p).abs() < 1e-3 * (1.0 - log_p), "{family:?} {seed}");
                let error = (statistic - general.statistic).abs() / (1.0 + statistic);
                assert!(error < 1e-6, "{family:?} {seed}: {statistic} {}", general.statistic);
            }
        }
        assert!(by_cells > 150 && handed_back > 20, "{family:?}: {by_cells} {handed_back}");
    }
}
