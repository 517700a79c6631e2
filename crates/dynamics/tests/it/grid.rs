//! Grids against plain interpolation, for each kind of number.

use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed, TestRunner};
use shield_mppi_dynamics::simd::{self, Kernel, LANES, Lanes};
use shield_mppi_dynamics::{Axis, Dual, Grid};

/// The sum over all nodes of their values times their hat functions.
fn by_hats<const N: usize>(axes: &[Axis; N], values: &[f32], x: &[f64; N]) -> f64 {
    let hat = |axis: &Axis, node: f64, x: f64| {
        let period = axis.high - axis.low;
        let distance = match axis.is_periodic {
            true => ((x - node + period / 2.0).rem_euclid(period) - period / 2.0).abs(),
            false => (x.clamp(axis.low, axis.high) - node).abs(),
        };
        (1.0 - distance / axis.spacing()).max(0.0)
    };
    let term = |(index, value): (usize, &f32)| {
        let node = Grid::node(axes, index);
        f64::from(*value)
            * (0..N)
                .map(|i| hat(&axes[i], node[i], x[i]))
                .product::<f64>()
    };
    values.iter().enumerate().map(term).sum()
}

struct OnLanes<'a, const N: usize>(&'a Grid<N>, &'a [[f64; N]]);

impl<const N: usize> Kernel for OnLanes<'_, N> {
    type Output = [f32; LANES];

    #[inline(always)]
    fn run<L: Lanes>(self, zero: L) -> [f32; LANES] {
        let along = |i: usize| std::array::from_fn(|lane| self.1[lane % self.1.len()][i] as f32);
        self.0
            .at(&std::array::from_fn(|i| zero.load(&along(i))))
            .to_array()
    }
}

fn agrees_in<const N: usize>() {
    let axis =
        (-2.0..0.0, 1.0..3.0, 2..5_usize, any::<bool>()).prop_map(|(low, high, count, wraps)| {
            match wraps {
                true => Axis::periodic(low, high, count),
                false => Axis::clamped(low, high, count),
            }
        });
    let places = prop::collection::vec(prop::array::uniform::<_, N>(-4.0..5.0), 5);
    let cases = (prop::array::uniform::<_, N>(axis), 1.0..9.0_f32, places);
    let config = Config {
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..Config::default()
    };
    let outcome = TestRunner::new(config).run(&cases, |(axes, pitch, places)| {
        let values = (0..Grid::nodes(&axes).unwrap()).map(|index| (pitch * index as f32).sin());
        let values: Vec<_> = values.collect();
        let grid = Grid::new(axes, &values).unwrap();
        prop_assert!(grid.values().eq(values.iter().copied()));
        for (x, lane) in places.iter().zip(simd::dispatch(OnLanes(&grid, &places))) {
            let (exact, dual) = (by_hats(&axes, &values, x), grid.at(&Dual::variables(*x)));
            prop_assert!((grid.at(x) - exact).abs() < 1e-12 && dual.value() == grid.at(x));
            prop_assert!((f64::from(lane) - exact).abs() < 3e-5);
            for (i, slope) in dual.gradient().into_iter().enumerate() {
                // At a node's plane, the slope is that of one side.
                let fits = |step: f64| {
                    let moved = std::array::from_fn(|j| x[j] + if i == j { step } else { 0.0 });
                    ((grid.at(&moved) - exact) / step - slope).abs() < 1e-5
                };
                prop_assert!(fits(1e-6) || fits(-1e-6));
            }
        }
        Ok(())
    });
    outcome.unwrap();
}

#[test]
fn every_number_interpolates_in_one_to_five_dimensions() {
    agrees_in::<1>();
    agrees_in::<2>();
    agrees_in::<3>();
    agrees_in::<5>();
}

#[test]
fn a_nan_stays_and_infinity_is_at_the_end() {
    let axes = [Axis::clamped(0.0, 1.0, 2), Axis::periodic(0.0, 1.0, 3)];
    let grid = Grid::from_fn(axes, |x| x[0]).unwrap();
    let places = [
        [f64::NAN, 0.0],
        [0.0, f64::NAN],
        [0.0, f64::INFINITY],
        [f64::INFINITY, 1e30],
    ];
    for values in [
        places.map(|x| grid.at(&x) as f32).to_vec(),
        simd::dispatch(OnLanes(&grid, &places)).to_vec(),
    ] {
        assert!(
            values[..3].iter().all(|value| value.is_nan()) && values[3] == 1.0,
            "{values:?}"
        );
    }
}

#[test]
fn bad_axes_and_values_are_refused() {
    let axis = Axis::clamped(0.0, 1.0, 2);
    for (error, words) in [
        (
            Grid::new([Axis::clamped(1.0, 1.0, 2)], &[0.0; 2]).err(),
            "`axes[0].high` is 1",
        ),
        (
            Grid::new([axis, Axis::periodic(0.0, 1.0, 0)], &[]).err(),
            "`axes[1].count` is 0",
        ),
        (
            Grid::new([axis], &[0.0; 3]).err(),
            "must be 2, one for each node",
        ),
        (Grid::from_fn([axis], |_| 1e39).err(), "finite as an f32"),
        (
            Grid::from_fn([Axis::clamped(0.0, 1.0, 100); 5], |_| 0.0).err(),
            "the number of nodes",
        ),
    ] {
        assert!(
            error
                .as_ref()
                .is_some_and(|error| error.to_string().contains(words)),
            "{error:?}"
        );
    }
}
