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

/// At most `most` of `items`, evenly spaced, with the first and the last.
pub(crate) fn spread<T>(items: &[T], most: usize) -> impl Iterator<Item = &T> + Clone {
    let count = items.len().min(most);
    (0..count).map(move |index| &items[index * (items.len() - 1) / (count - 1).max(1)])
}

/// A line in pixels without the points that no eye would miss, by Ramer, Douglas and Peucker.
pub(crate) fn simplify(points: &[Point]) -> Vec<Point> {
    const TOLERANCE: f64 = 0.15;
    let mut kept: Vec<Point> = points.first().copied().into_iter().collect();
    let mut pending = vec![points];
    while let Some(stretch) = pending.pop() {
        let [first, inner @ .., last] = stretch else {
            continue;
        };
        let errors = inner.iter().map(|&point| distance(point, *first, *last));
        match (1..).zip(errors).max_by(|a, b| a.1.total_cmp(&b.1)) {
            Some((index, error)) if error > TOLERANCE => {
                pending.extend([&stretch[index..], &stretch[..=index]]);
            }
            _ => kept.push(*last),
        }
    }
    kept
}

/// From `point` to the segment between `from` and `to`.
fn distance(point: Point, from: Point, to: Point) -> f64 {
    let [x, y] = [point[0] - from[0], point[1] - from[1]];
    let [dx, dy] = [to[0] - from[0], to[1] - from[1]];
    let along = ((x * dx + y * dy) / (dx * dx + dy * dy).max(1e-12)).clamp(0.0, 1.0);
    (x - along * dx).hypot(y - along * dy)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn corners_and_reversals_survive() {
        let path = [[0, 0], [4, 0], [9, 0], [5, 0], [5, 3], [5, 6]].map(|p| p.map(f64::from));
        assert_eq!(simplify(&path), [path[0], path[2], path[3], path[5]]);
    }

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
