//! Measures of columns of numbers.

/// Fewer rows than this follow anything by chance.
pub(super) const FEWEST: usize = 8;

/// The greatest less the least.
pub(super) fn span(values: impl Iterator<Item = f64>) -> f64 {
    let widen = |(least, most): (f64, f64), value: f64| (least.min(value), most.max(value));
    let (least, most) = values.fold((f64::INFINITY, f64::NEG_INFINITY), widen);
    (most - least).max(0.0)
}

/// Whether two columns vary as the sine and the cosine of one angle.
pub(super) fn are_unit(a: &[f64], b: &[f64]) -> bool {
    span(a.iter().copied()) + span(b.iter().copied()) > 0.1
        && a.iter()
            .zip(b)
            .all(|(a, b)| (a.hypot(*b) - 1.0).abs() < 0.01)
}

/// Pearson's, or 0 of too few values or of constant ones.
pub(super) fn correlation(a: &[f64], b: &[f64]) -> f64 {
    let [mean_a, mean_b] = [a, b].map(|values| values.iter().sum::<f64>() / values.len() as f64);
    let sum = |term: fn(f64, f64) -> f64| -> f64 {
        a.iter()
            .zip(b)
            .map(|(a, b)| term(a - mean_a, b - mean_b))
            .sum()
    };
    let varies = |values: &[f64], mean: f64| span(values.iter().copied()) > 1e-6 * mean.abs();
    if a.len() < FEWEST || !varies(a, mean_a) || !varies(b, mean_b) {
        return 0.0;
    }
    sum(|a, b| a * b) / (sum(|a, _| a * a) * sum(|_, b| b * b)).sqrt()
}
