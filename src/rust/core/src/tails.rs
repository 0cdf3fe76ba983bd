//! Upper tails on the log scale: the chi-square, with its inverse, and the F.

use statrs::function::gamma::{gamma_lr, gamma_ur, ln_gamma};

/// `ln P(X > statistic)` for `X` chi-square; finite where the tail underflows.
pub fn log_tail(statistic: f64, df: u32) -> f64 {
    let (shape, x) = (f64::from(df) / 2.0, statistic / 2.0);
    if x <= 0.0 {
        return 0.0;
    }
    if x <= shape {
        return (-gamma_lr(shape, x)).ln_1p();
    }
    let leading = (shape - 1.0) * x.ln() - x - ln_gamma(shape);
    if leading > -600.0 {
        return gamma_ur(shape, x).ln();
    }
    // Integration by parts gives a series in (shape - k) / x. This far out its
    // terms vanish long before they would grow again.
    let (mut term, mut sum, mut k) = (1.0_f64, 1.0, 1.0);
    while term.abs() > 1e-17 {
        term *= (shape - k) / x;
        sum += term;
        k += 1.0;
    }
    leading + sum.ln()
}

/// A statistic, within 0.01% of the critical one, below which [`log_tail`] exceeds `log_p`.
pub fn critical_floor(log_p: f64, df: u32) -> f64 {
    let target = log_p * (1.0 - 1e-9);
    if target > -1e-12 {
        return 0.0;
    }
    let (mut low, mut high) = (0.0, f64::from(df) - 2.0 * target);
    while log_tail(high, df) > target {
        (low, high) = (high, 2.0 * high);
    }
    while high - low > 1e-4 * high {
        let middle = 0.5 * (low + high);
        if log_tail(middle, df) > target {
            low = middle;
        } else {
            high = middle;
        }
    }
    low
}

/// `ln P(B ≤ x)` for `B` beta with the shapes `a` and `b`, from `ln x`. With halves of the
/// residual and the tested df as shapes, and `x = RSS1 / RSS0`, it is the F test's p-value.
pub fn log_beta_tail(log_x: f64, a: f64, b: f64) -> f64 {
    if log_x >= 0.0 {
        return 0.0;
    }
    let (x, rest) = (log_x.exp(), -log_x.exp_m1());
    let leading = a * log_x + b * rest.ln() + ln_gamma(a + b) - ln_gamma(a) - ln_gamma(b);
    // The fraction converges quickly below the mean; above it, the other tail does.
    if x < (a + 1.0) / (a + b + 2.0) {
        (leading - (a * beta_fraction(x, a, b)).ln()).min(0.0)
    } else {
        (-leading.exp() / (b * beta_fraction(rest, b, a))).ln_1p()
    }
}

/// The F test's log p-value, for a `statistic` that is chi-square if the variance behind it is
/// known. That variance has so many degrees of `freedom`, which need not be whole or finite.
pub fn log_f_tail(statistic: f64, df: u32, freedom: f64) -> f64 {
    if freedom > 1e8 {
        return log_tail(statistic, df);
    }
    log_beta_tail(-(statistic / freedom).ln_1p(), freedom / 2.0, f64::from(df) / 2.0)
}

/// `1 + d1 / (1 + d2 / ...)` of the incomplete beta function (DLMF 8.17.22), by Lentz's method.
fn beta_fraction(x: f64, a: f64, b: f64) -> f64 {
    let nonzero = |value: f64| if value == 0.0 { 1e-300 } else { value };
    let (mut value, mut upper, mut lower) = (1.0, 1.0, 0.0);
    for m in (0..100_000).map(f64::from) {
        let odd = -(a + m) * (a + b + m) * x / ((a + 2.0 * m) * (a + 2.0 * m + 1.0));
        let even = (m + 1.0) * (b - m - 1.0) * x / ((a + 2.0 * m + 1.0) * (a + 2.0 * m + 2.0));
        let before = value;
        for term in [odd, even] {
            (upper, lower) = (nonzero(1.0 + term / upper), 1.0 / nonzero(1.0 + term * lower));
            value *= upper * lower;
        }
        if (value / before - 1.0).abs() < 1e-15 {
            break;
        }
    }
    value
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn four_df_matches_its_closed_form_far_past_underflow() {
        for statistic in [0.1_f64, 3.0, 40.0, 1190.0, 1230.0, 5e3, 1e7] {
            let expected = (statistic / 2.0).ln_1p() - statistic / 2.0;
            assert!((log_tail(statistic, 4) / expected - 1.0).abs() < 1e-11);
        }
    }

    #[test]
    fn the_f_tail_matches_its_closed_form_and_lies_above_the_chi_square() {
        for left in [1.0, 2.0, 7.0, 400.0, 1e6] {
            for statistic in [1e-6, 0.3, 2.0, 40.0, 1e4] {
                // With four df, the tail is x^a (1 + a (1 - x)).
                let (log_x, a): (f64, f64) = (-statistic / (left + 5.0), left / 2.0);
                let expected = a * log_x + (-a * log_x.exp_m1()).ln_1p();
                assert!((log_beta_tail(log_x, a, 2.0) - expected).abs() < 1e-8 * (1.0 - expected));
                for df in [1, 4, 30] {
                    let log_x = -statistic / (left + f64::from(df) + 3.0);
                    let found = log_beta_tail(log_x, a, f64::from(df) / 2.0);
                    assert!(found >= log_tail(statistic, df) * (1.0 + 1e-9), "{left} {df}");
                }
            }
        }
    }

    #[test]
    fn the_floor_is_just_below_the_critical_value() {
        for df in [1, 2, 4, 9, 961, 29_791] {
            for log_p in [-1e-6, -0.5, -9.0, -700.0, -1e5] {
                let floor = critical_floor(log_p, df);
                assert!(log_tail(floor, df) > log_p);
                assert!(log_tail(floor * 1.001, df) < log_p);
            }
        }
    }
}
