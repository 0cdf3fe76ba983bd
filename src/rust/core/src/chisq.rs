//! The chi-square upper tail on the log scale, and its inverse.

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
