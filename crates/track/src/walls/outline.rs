//! The boundary between solid and free cells, for drawing.

use std::collections::BTreeSet;

use super::Walls;

/// East, north, west and south.
const STEPS: [[isize; 2]; 4] = [[1, 0], [0, 1], [-1, 0], [0, -1]];
/// The cell to the left of each of those steps, from the corner at which it starts.
const LEFT_CELLS: [[isize; 2]; 4] = [[0, 0], [-1, 0], [-1, -1], [0, -1]];

impl Walls {
    /// The faces of the walls, as closed polygons of `[x, y]` with the free ground on their left.
    #[must_use]
    pub fn outlines(&self) -> Vec<Vec<[f64; 2]>> {
        let is_face = |[column, row]: [isize; 2], direction: usize| {
            let [left, right] = [direction, (direction + 3) % 4].map(|side| LEFT_CELLS[side]);
            !self.is_solid(column + left[0], row + left[1])
                && self.is_solid(column + right[0], row + right[1])
        };
        // Every polygon has a side that runs east.
        let corners = (0..=self.rows as isize)
            .flat_map(|row| (0..self.columns as isize).map(move |column| [column, row]));
        let mut unseen: BTreeSet<_> = corners.filter(|&corner| is_face(corner, 0)).collect();
        let mut outlines = Vec::new();
        while let Some(start) = unseen.pop_first() {
            let (mut corner, mut direction, mut outline) = (start, 0, Vec::new());
            loop {
                corner = [0, 1].map(|axis| corner[axis] + STEPS[direction][axis]);
                let mut turns = [1, 0, 3].into_iter().map(|turn| (direction + turn) % 4);
                let next = turns
                    .find(|&next| is_face(corner, next))
                    .expect("a boundary has no end");
                if next != direction {
                    outline.push(self.in_plane(corner.map(|cells| cells as f64)));
                }
                direction = next;
                if direction == 0 && !unseen.remove(&corner) {
                    break;
                }
            }
            outlines.push(outline);
        }
        outlines
    }
}
