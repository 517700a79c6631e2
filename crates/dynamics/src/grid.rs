//! Look-up tables in several dimensions.

use crate::{InvalidSetting, Real};

/// Evenly spaced nodes along one coordinate of a [`Grid`].
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Axis {
    /// The first node.
    pub low: f64,
    /// The last node, or on a periodic axis the first one again.
    pub high: f64,
    /// The number of different nodes.
    pub count: usize,
    /// Whether the function repeats.
    pub is_periodic: bool,
}

impl Axis {
    /// `count` nodes from `low` to `high`. Beyond them the function keeps its value at the end.
    pub fn clamped(low: f64, high: f64, count: usize) -> Self {
        Self {
            low,
            high,
            count,
            is_periodic: false,
        }
    }

    /// `count` nodes from `low` up to, but not including, `high`, where the function starts again.
    pub fn periodic(low: f64, high: f64, count: usize) -> Self {
        Self {
            is_periodic: true,
            ..Self::clamped(low, high, count)
        }
    }

    /// The distance between two nodes.
    pub fn spacing(&self) -> f64 {
        (self.high - self.low) / self.cells() as f64
    }

    /// The coordinate of node number `index`.
    pub fn node(&self, index: usize) -> f64 {
        self.low + index as f64 * self.spacing()
    }

    fn cells(&self) -> usize {
        self.count.saturating_sub(usize::from(!self.is_periodic))
    }
}

/// A function of up to five variables that is linear along each, between the nodes of a grid.
///
/// A cost map, a distance field or a value function is then one look-up, of `2ᴺ` values, for every
/// kind of number. The values are held as `f32`.
///
/// ```
/// use shield_mppi_dynamics::{Axis, Dual, Grid};
///
/// let axes = [Axis::clamped(0.0, 4.0, 5), Axis::periodic(0.0, 2.0, 2)];
/// let grid = Grid::from_fn(axes, |&[x, y]| 2.0 * x + y)?;
/// assert_eq!(grid.at(&[1.5, 3.5]), 3.5);
/// assert_eq!(grid.at(&Dual::variables([1.5, 3.5])).gradient(), [2.0, -1.0]);
/// # Ok::<(), shield_mppi_dynamics::InvalidSetting>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Grid<const N: usize> {
    axes: [Axis; N],
    per_unit: [f64; N],
    strides: [usize; N],
    /// A periodic axis has its first nodes again at its end, so that no cell wraps round.
    values: Vec<f32>,
}

impl<const N: usize> Grid<N> {
    /// Lanes count an axis's nodes in `f32`, and all of them in `i32`.
    const MOST_NODES: [f64; 2] = [(1 << 24) as f64, i32::MAX as f64];

    /// How many nodes a grid on `axes` has, if it can be made.
    pub fn nodes(axes: &[Axis; N]) -> Result<usize, InvalidSetting> {
        const { assert!(1 <= N && N <= 5, "a grid has one to five axes") };
        for (i, axis) in axes.iter().enumerate() {
            let name = |field| format!("axes[{i}].{field}");
            InvalidSetting::require(&name("low"), axis.low, true, "finite")?;
            InvalidSetting::require(
                &name("high"),
                axis.high,
                axis.high > axis.low,
                "finite, and above `low`",
            )?;
            InvalidSetting::within(&name("count"), axis.count as f64, 2.0, Self::MOST_NODES[0])?;
        }
        let stored: f64 = axes.iter().map(|axis| (axis.cells() + 1) as f64).product();
        InvalidSetting::within("the number of nodes", stored, 2.0, Self::MOST_NODES[1])?;
        Ok(axes.iter().map(|axis| axis.count).product())
    }

    /// The grid of these `values`, in which the last axis runs fastest.
    pub fn new(axes: [Axis; N], values: &[f32]) -> Result<Self, InvalidSetting> {
        Self::nodes(&axes)?;
        let mut grid = Self {
            axes,
            per_unit: axes.map(|axis| axis.spacing().recip()),
            strides: std::array::from_fn(|i| {
                axes[i + 1..].iter().map(|axis| axis.cells() + 1).product()
            }),
            values: Vec::new(),
        };
        grid.assign(values)?;
        Ok(grid)
    }

    /// The grid of `function` at each node.
    pub fn from_fn(
        axes: [Axis; N],
        function: impl Fn(&[f64; N]) -> f64,
    ) -> Result<Self, InvalidSetting> {
        let value = |index| function(&Self::node(&axes, index)) as f32;
        Self::new(
            axes,
            &(0..Self::nodes(&axes)?).map(value).collect::<Vec<_>>(),
        )
    }

    /// Where the node with this `index` among the values lies.
    pub fn node(axes: &[Axis; N], mut index: usize) -> [f64; N] {
        let mut place = [0.0; N];
        for (place, axis) in place.iter_mut().zip(axes).rev() {
            (*place, index) = (axis.node(index % axis.count), index / axis.count);
        }
        place
    }

    /// Replaces the values, without allocating.
    pub fn assign(&mut self, values: &[f32]) -> Result<(), InvalidSetting> {
        let nodes = self.axes.iter().map(|axis| axis.count).product::<usize>();
        if values.len() != nodes {
            return Err(InvalidSetting::new(
                "values.len()",
                values.len(),
                format!("{nodes}, one for each node"),
            ));
        }
        if !values
            .iter()
            .fold(true, |are_finite, value| are_finite & value.is_finite())
        {
            return Err(InvalidSetting::new(
                "a value",
                "NaN or infinite",
                "finite as an f32",
            ));
        }
        self.values.clear();
        self.values
            .reserve_exact(self.strides[0] * (self.axes[0].cells() + 1));
        store(&self.axes, values, &mut self.values);
        Ok(())
    }

    /// Its axes.
    pub fn axes(&self) -> &[Axis; N] {
        &self.axes
    }

    /// The value of each node, as [`new`](Self::new) takes them.
    pub fn values(&self) -> impl Iterator<Item = f32> {
        let last = self.axes[N - 1];
        let is_own = move |row: &usize| {
            let place =
                |i: usize| row * (last.cells() + 1) / self.strides[i] % (self.axes[i].cells() + 1);
            (0..N - 1).all(|i| place(i) < self.axes[i].count)
        };
        let rows = self.values.chunks(last.cells() + 1).enumerate();
        (rows.filter(move |(row, _)| is_own(row)))
            .flat_map(move |(_, row)| row[..last.count].iter().copied())
    }

    /// The function at `x`, or NaN if `x` has one.
    #[inline(always)]
    pub fn at<R: Real>(&self, x: &[R; N]) -> R {
        x[0].vectorized(
            #[inline(always)]
            || {
                let (mut cells, mut shares) = (*x, *x);
                for (i, axis) in self.axes.iter().enumerate() {
                    let count = axis.cells() as f64;
                    let mut place = (x[i] - axis.low) * self.per_unit[i];
                    if axis.is_periodic {
                        place = place - (place * count.recip()).floor() * count;
                    }
                    let place = place.at_least(0.0).at_most(count);
                    cells[i] = place.floor().at_most(count - 1.0);
                    shares[i] = place - cells[i];
                }
                R::in_cell(&cells, &shares, self)
            },
        )
    }

    /// [`Real::in_cell`] for one number, given the place of its cell along each axis.
    #[inline(always)]
    pub(crate) fn in_one_cell<R: Real>(&self, cells: [f64; N], shares: &[R; N]) -> R {
        let start: usize = (0..N).map(|i| cells[i] as usize * self.strides[i]).sum();
        self.blend(shares, |values| {
            [0, 1].map(|i| shares[0].constant(values[start + i].into()))
        })
    }

    #[inline(always)]
    pub(crate) fn strides(&self) -> &[usize; N] {
        &self.strides
    }

    /// The function at these `shares` of a cell's sides. `pair` reads the value at the cell's index
    /// in a slice, and the next one.
    #[inline(always)]
    pub(crate) fn blend<R: Real>(&self, shares: &[R; N], pair: impl Fn(&[f32]) -> [R; 2]) -> R {
        // The corners come in the order of a binary count, and each finished pair merges at once.
        let mut waiting = *shares;
        let mut value = shares[0];
        for corner in 0..1_usize << (N - 1) {
            let mut offset = 0;
            for bit in 0..N - 1 {
                offset += (corner >> bit & 1) * self.strides[N - 2 - bit];
            }
            let [near, far] = pair(&self.values[offset..]);
            value = (far - near).mul_add(shares[N - 1], near);
            let finished = corner.trailing_ones() as usize;
            for bit in 0..finished {
                value = (value - waiting[bit]).mul_add(shares[N - 2 - bit], waiting[bit]);
            }
            waiting[finished] = value;
        }
        value
    }
}

/// Appends `values`, with the first slice of each periodic axis repeated after its last.
fn store(axes: &[Axis], values: &[f32], stored: &mut Vec<f32>) {
    let (axis, start) = (axes[0], stored.len());
    if axes.len() == 1 {
        stored.extend_from_slice(values);
    } else {
        (values.chunks(values.len() / axis.count))
            .for_each(|slice| store(&axes[1..], slice, stored));
    }
    if axis.is_periodic {
        stored.extend_from_within(start..start + (stored.len() - start) / axis.count);
    }
}
