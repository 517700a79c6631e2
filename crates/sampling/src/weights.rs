//! From costs to weights.

use crate::{Fault, Temperature, Update};

/// A sample this many temperatures above the best would weigh under 1e-13, and gets nothing.
const NEGLIGIBLE: f32 = 30.0;

/// Writes the weight of each cost, relative to the best sample's 1, and returns their sum.
pub(crate) fn weigh(
    costs: &[f32],
    temperature: Temperature,
    weights: &mut [f32],
) -> Result<(Update, f64), Fault> {
    let (mut least, mut best, mut discarded) = (f32::INFINITY, 0, 0);
    for (m, &cost) in costs.iter().enumerate() {
        if !cost.is_finite() {
            discarded += 1;
        } else if cost < least {
            (least, best) = (cost, m);
        }
    }
    if discarded == costs.len() {
        return Err(Fault::NoUsableSample);
    }
    let lambda = match temperature {
        Temperature::Fixed(lambda) => lambda,
        Temperature::Relative(share) => {
            share * (ranked(costs, weights, |count| count / 2) - f64::from(least))
        }
        Temperature::Leading(share) => {
            share * (ranked(costs, weights, |count| (count - 1).isqrt()) - f64::from(least))
        }
    };
    // With no spread at all, the best samples share the weight equally.
    let sharpness = (lambda.recip() as f32).min(f32::MAX);
    let (mut sum, mut squares) = (0.0, 0.0);
    for (weight, &cost) in weights.iter_mut().zip(costs) {
        let excess = (cost - least) * sharpness;
        *weight = 0.0;
        if excess.abs() < NEGLIGIBLE {
            *weight = (-excess).exp();
            sum += f64::from(*weight);
            squares += f64::from(*weight * *weight);
        }
    }
    let update = Update {
        effective_samples: sum * sum / squares,
        least_cost: least.into(),
        best,
        discarded,
    };
    Ok((update, sum))
}

/// Among the finite costs, of which there is at least one, that with the `rank` for their count.
fn ranked(costs: &[f32], scratch: &mut [f32], rank: fn(usize) -> usize) -> f64 {
    let mut count = 0;
    for &cost in costs.iter().filter(|cost| cost.is_finite()) {
        scratch[count] = cost;
        count += 1;
    }
    let (_, middle, _) = scratch[..count].select_nth_unstable_by(rank(count), f32::total_cmp);
    (*middle).into()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn weights<const N: usize>(costs: [f32; N], temperature: Temperature) -> ([f32; N], Update) {
        let mut weights = [f32::NAN; N];
        let (update, _) = weigh(&costs, temperature, &mut weights).unwrap();
        (weights, update)
    }

    #[test]
    fn ratios_survive_outliers_and_offsets() {
        let e = (-1.0_f32).exp();
        let (outlier, update) = weights([1.0, 2.0, 3.0, 1e9], Temperature::Fixed(1.0));
        assert_eq!(outlier, [1.0, e, (-2.0_f32).exp(), 0.0]);
        assert!((update.effective_samples - 1.9587).abs() < 1e-4);
        assert_eq!(
            weights([10000.0, 10001.0], Temperature::Fixed(1.0)).0,
            [1.0, e]
        );
    }

    #[test]
    fn bad_costs_weigh_nothing() {
        let costs = [f32::NAN, 5.0, f32::INFINITY, f32::NEG_INFINITY];
        for temperature in [Temperature::Fixed(1.0), Temperature::Relative(0.1)] {
            let (weights, update) = weights(costs, temperature);
            assert_eq!(
                (weights, update.best, update.discarded),
                ([0.0, 1.0, 0.0, 0.0], 1, 3)
            );
        }
        let all_bad = weigh(&[f32::NAN; 3], Temperature::Fixed(1.0), &mut [0.0; 3]);
        assert_eq!(all_bad, Err(Fault::NoUsableSample));
    }

    #[test]
    fn a_leading_temperature_ignores_the_fined_majority() {
        let costs = [1e6, 2.0, 1e6, 0.0, 1e6, 1.0, 1e6, 1e6];
        let (leading, _) = weights(costs, Temperature::Leading(0.5));
        assert_eq!([leading[1], leading[5]], [-2.0, -1.0].map(f32::exp));
        assert!(weights(costs, Temperature::Relative(0.1)).0[1] > 0.99);
        assert_eq!(weights([3.0], Temperature::Leading(0.5)).0, [1.0]);
    }

    #[test]
    fn a_relative_temperature_ignores_scale_and_offset() {
        let costs = [3.0, 1.0, 2.0, 7.0, 1e6];
        let (plain, _) = weights(costs, Temperature::Relative(0.5));
        let (scaled, _) = weights(costs.map(|c| 1024.0 * c + 64.0), Temperature::Relative(0.5));
        assert_eq!(plain, scaled);
        assert_eq!(plain[2], (-1.0_f32).exp());
        assert_eq!(weights([4.0; 3], Temperature::Relative(0.5)).0, [1.0; 3]);
    }
}
