//! From costs to weights.

use crate::{Fault, Temperature, Update};

/// A sample this many temperatures above the best would weigh under 1e-13, and gets nothing.
const NEGLIGIBLE: f32 = 30.0;
/// So many costs are looked at without a branch, which lets the compiler take them side by side.
const CHUNK: usize = 16;

/// Writes the weight of each cost, relative to the best sample's 1, and returns their sum.
pub(crate) fn weigh(
    costs: &[f32],
    temperature: Temperature,
    weights: &mut [f32],
) -> Result<(Update, f64), Fault> {
    let (least, discarded) = least_finite(costs);
    let best = (costs
        .chunks(CHUNK)
        .position(|costs| costs.iter().fold(false, |has, &cost| has | (cost == least))))
    .filter(|_| discarded < costs.len())
    .ok_or(Fault::NoUsableSample)?
        * CHUNK;
    let best = best
        + costs[best..]
            .iter()
            .take_while(|&&cost| cost != least)
            .count();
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
    let excess = |cost: f32| (cost - least) * sharpness;
    let counts = |cost: f32| excess(cost).abs() < NEGLIGIBLE;
    weights.fill(0.0);
    for (weights, costs) in weights.chunks_mut(CHUNK).zip(costs.chunks(CHUNK)) {
        if !costs.iter().fold(false, |any, &cost| any | counts(cost)) {
            continue;
        }
        for (weight, &cost) in weights.iter_mut().zip(costs) {
            if counts(cost) {
                *weight = (-excess(cost)).exp();
                sum += f64::from(*weight);
                squares += f64::from(*weight * *weight);
            }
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

/// The least finite cost, and how many are not finite.
fn least_finite(costs: &[f32]) -> (f32, usize) {
    let lower = |least: f32, cost: f32| {
        let cost = if cost > f32::NEG_INFINITY {
            cost
        } else {
            f32::INFINITY
        };
        if cost < least { cost } else { least }
    };
    let (chunks, rest) = costs.as_chunks::<CHUNK>();
    let mut leasts = [f32::INFINITY; CHUNK];
    for chunk in chunks {
        leasts = std::array::from_fn(|i| lower(leasts[i], chunk[i]));
    }
    let least = leasts
        .iter()
        .chain(rest)
        .copied()
        .fold(f32::INFINITY, lower);
    let discarded: u32 = costs.iter().map(|cost| u32::from(!cost.is_finite())).sum();
    (least, discarded as usize)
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
