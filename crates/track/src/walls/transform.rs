//! The exact distance transform of a grid of cells.

/// For each corner of the cells, row by row, the squared distance in cells to the nearest place
/// where solid meets free. It is negative inside a wall. All is solid beyond the grid.
///
/// The nearest point of a cell to a corner is itself a corner, so this is the transform of
/// Felzenszwalb and Huttenlocher (2012) on the corners.
pub(super) fn squared_distances(solid: &[bool], columns: usize) -> Vec<i32> {
    const FAR: i32 = 1 << 29;
    let (rows, width) = (solid.len() / columns, columns + 1);
    let is_solid = |column: usize, row: usize| {
        column >= columns || row >= rows || solid[row * columns + column]
    };
    let mut field = vec![FAR; width * (rows + 1)];
    for (row, corners) in field.chunks_mut(width).enumerate() {
        let mut before = 2;
        for (column, corner) in corners.iter_mut().enumerate() {
            let after =
                u8::from(is_solid(column, row)) + u8::from(is_solid(column, row.wrapping_sub(1)));
            if !matches!(before + after, 0 | 4) {
                *corner = 0;
            }
            before = after;
        }
    }
    for index in width..field.len() {
        field[index] = field[index].min(field[index - width] + 1);
    }
    for index in (0..field.len() - width).rev() {
        field[index] = field[index].min(field[index + width] + 1);
    }
    let mut envelope = Vec::with_capacity(width);
    for (row, corners) in field.chunks_mut(width).enumerate() {
        lower_envelope(corners, &mut envelope);
        let mut at = 0;
        for (column, corner) in corners.iter_mut().enumerate() {
            while envelope
                .get(at + 1)
                .is_some_and(|next| next.from < column as f64)
            {
                at += 1;
            }
            let nearest = &envelope[at];
            let squared = ((column as f64 - nearest.column).powi(2) + nearest.height) as i32;
            *corner = if is_solid(column, row) {
                -squared
            } else {
                squared
            };
        }
    }
    field
}

/// The squared distance to the nearest boundary in one column, as a function along a row.
struct Parabola {
    column: f64,
    height: f64,
    /// Where it becomes the lowest.
    from: f64,
}

/// The parabolas that are lowest somewhere, given each column's distance from this row.
fn lower_envelope(distances: &[i32], envelope: &mut Vec<Parabola>) {
    envelope.clear();
    for (column, &distance) in distances.iter().enumerate() {
        let (column, height) = (column as f64, f64::from(distance).powi(2));
        let mut from = f64::NEG_INFINITY;
        while let Some(last) = envelope.last() {
            from = 0.5 * ((height - last.height) / (column - last.column) + column + last.column);
            if from > last.from {
                break;
            }
            envelope.pop();
        }
        envelope.push(Parabola {
            column,
            height,
            from,
        });
    }
}
