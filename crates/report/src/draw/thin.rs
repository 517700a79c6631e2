//! Fewer points for the same picture.

use super::Point;

/// Whether the values are finite, and small enough for their differences to be so too.
pub(crate) fn is_drawable(values: &[f64]) -> bool {
    values.iter().all(|value| value.abs() < 1e100)
}

/// About `budget` of `points` at most, in order.
///
/// The ends stay. Of each stretch between them, the lowest and the highest point stay, so no spike
/// is lost, and so does one point that cannot be drawn, so no gap is.
pub(crate) fn thin(points: &[Point], budget: usize) -> Vec<Point> {
    if points.len() <= budget.max(2) {
        return points.to_vec();
    }
    let stretch = points.len().div_ceil((budget / 2).max(1));
    let mut kept = vec![0, points.len() - 1];
    for start in (0..points.len()).step_by(stretch) {
        let indices = start..points.len().min(start + stretch);
        let drawable = indices.clone().filter(|&i| is_drawable(&points[i]));
        let by_height = |a: &usize, b: &usize| points[*a][1].total_cmp(&points[*b][1]);
        kept.extend(drawable.clone().min_by(by_height));
        kept.extend(drawable.max_by(by_height));
        kept.extend(indices.into_iter().find(|&i| !is_drawable(&points[i])));
    }
    kept.sort_unstable();
    kept.dedup();
    kept.into_iter().map(|index| points[index]).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn spikes_gaps_and_ends_survive() {
        let mut points: Vec<Point> = (0..100_000).map(|i| [f64::from(i), 0.0]).collect();
        points[12_345][1] = 9.0;
        points[12_346][1] = -4.0;
        points[70_001][1] = f64::NAN;
        let kept = thin(&points, 200);
        assert!(kept.len() <= 203);
        assert!(kept.is_sorted_by_key(|point| point[0]));
        for index in [0, 12_345, 12_346, 70_001, 99_999] {
            assert!(kept.iter().any(|point| point[0] == points[index][0]));
        }
    }
}
