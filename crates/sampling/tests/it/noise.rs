//! The samples have the distribution that was asked for.

use shield_mppi_dynamics::BlackBox;
use shield_mppi_sampling::{Covariance, Mppi, MppiSettings, Quadratic, Task};

use crate::{settings, unbounded};

const COUNT: usize = 60_000;

fn draw(settings: &MppiSettings, covariance: Covariance<3>) -> Vec<[[f64; 3]; 2]> {
    let model = BlackBox(|x: &[f64; 1], _: &[f64; 3], _: f64| *x);
    let cost = Quadratic {
        target: [0.0],
        state: [0.0],
        control: [0.0; 3],
        terminal: [0.0],
    };
    let task = Task::new(&model, &cost);
    let mut mppi = Mppi::new(settings, covariance, unbounded(), 3).unwrap();
    mppi.sample(&task, &[0.0], 0.0).unwrap();
    let sample = |index| {
        let mut controls = [[0.0; 3]; 2];
        mppi.sample_controls(&task, &[0.0], index, &mut controls);
        controls
    };
    (0..settings.samples).map(sample).collect()
}

fn mean(values: impl Iterator<Item = f64>) -> f64 {
    values.sum::<f64>() / COUNT as f64
}

#[test]
fn full_covariance_and_correlation_in_time() {
    let matrix = [[1.0, 0.6, 0.0], [0.6, 2.0, -0.5], [0.0, -0.5, 0.5]];
    let mut settings = settings(COUNT, 2);
    settings.correlation = 0.7;
    let samples = draw(&settings, Covariance::new(matrix).unwrap());
    for (i, j) in (0..3).flat_map(|i| (0..3).map(move |j| (i, j))) {
        for (k, l, share) in [(0, 0, 1.0), (1, 1, 1.0), (0, 1, 0.7)] {
            let moment = mean(samples.iter().map(|u| u[k][i] * u[l][j]));
            assert!(
                (moment - share * matrix[i][j]).abs() < 0.04,
                "{i} {j} {k} {l}: {moment}"
            );
        }
    }
}

#[test]
fn the_distribution_is_normal_and_lanes_are_independent() {
    let samples = draw(
        &settings(COUNT, 2),
        Covariance::from_deviations([1.0; 3]).unwrap(),
    );
    for i in 0..3 {
        for (z, below) in [
            (-3.0, 0.00135),
            (-1.0, 0.15866),
            (0.0, 0.5),
            (0.5, 0.69146),
            (2.0, 0.97725),
        ] {
            let share = mean(samples.iter().map(|u| f64::from(u[1][i] < z)));
            assert!((share - below).abs() < 4.0 * f64::sqrt(below * (1.0 - below) / COUNT as f64));
        }
        for gap in [1, shield_mppi_dynamics::simd::LANES] {
            assert!(
                mean(
                    samples
                        .iter()
                        .zip(&samples[gap..])
                        .map(|(a, b)| a[0][i] * b[0][i])
                )
                .abs()
                    < 0.02
            );
        }
    }
}

#[test]
fn a_control_without_noise_and_the_kept_plan_stay_put() {
    let mut settings = settings(30, 2);
    (settings.keep_plan, settings.control_cost) = (true, 1.0);
    let samples = draw(
        &settings,
        Covariance::new([[1.0, 0.0, 0.0], [0.0; 3], [0.0, 0.0, 1.0]]).unwrap(),
    );
    assert_eq!(samples[0], [[0.0; 3]; 2]);
    assert!(
        samples[1..]
            .iter()
            .all(|u| u[1][1] == 0.0 && u[1][0] != 0.0)
    );
}

#[test]
fn a_matrix_that_is_no_covariance_is_refused() {
    for matrix in [
        [[1.0, 2.0], [2.0, 1.0]],
        [[1.0, 0.1], [0.2, 1.0]],
        [[0.0, 0.1], [0.1, 1.0]],
        [[f64::NAN, 0.0], [0.0, 1.0]],
    ] {
        assert!(
            Covariance::new(matrix)
                .unwrap_err()
                .name
                .starts_with("covariance[")
        );
    }
}
