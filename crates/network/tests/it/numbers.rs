//! One network as `f64`, as dual numbers and on lanes.

use shield_mppi_dynamics::{Block, Dual, Routine};
use shield_mppi_network::{Activation, Layer, Network};
use shield_mppi_shield::verify::proptest::prelude::*;
use shield_mppi_shield::verify::{for_all, within};

type Textbook = fn(f64) -> f64;
const ACTIVATIONS: [(&str, Textbook); 8] = [
    ("linear", |x| x),
    ("tanh", f64::tanh),
    ("relu", |x| x.max(0.0)),
    ("leaky_relu", |x| x.max(0.01 * x)),
    ("sigmoid", |x| 1.0 / (1.0 + (-x).exp())),
    ("softplus", |x| x.exp().ln_1p()),
    ("elu", |x| if x < 0.0 { x.exp_m1() } else { x }),
    ("silu", |x| x / (1.0 + (-x).exp())),
];
/// More than one pass of dual numbers takes.
const INPUTS: usize = 11;

/// Each layer's width and activation, and where its weights start in a fixed sequence.
#[derive(Clone, Debug)]
struct Case(Vec<(usize, usize)>, f64);

fn cases() -> impl Strategy<Value = (Case, [f64; INPUTS])> {
    let width = prop_oneof![4 => 1..40_usize, 1 => 120..140_usize];
    let hidden = prop::collection::vec((width, 0..ACTIVATIONS.len()), 0..3);
    let case = (hidden, 0..ACTIVATIONS.len(), 0.0..100.0)
        .prop_map(|(hidden, last, phase)| Case([hidden, vec![(3, last)]].concat(), phase));
    (case, within([-3.0; INPUTS], [3.0; INPUTS]))
}

impl Case {
    fn numbers(&self, count: usize, scale: f64) -> Vec<f64> {
        (0..count)
            .map(|i| (self.1 + (i * i + count) as f64).sin() * scale)
            .collect()
    }

    fn layer(&self, inputs: usize, outputs: usize) -> [Vec<f64>; 2] {
        [
            self.numbers(inputs * outputs, 2.0 / (inputs as f64).sqrt()),
            self.numbers(outputs, 1.0),
        ]
    }

    fn network(&self) -> Network {
        let mut inputs = INPUTS;
        let layer = |&(outputs, activation): &(usize, usize)| {
            let [weights, biases] = self.layer(std::mem::replace(&mut inputs, outputs), outputs);
            Layer::new(
                &weights,
                &biases,
                ACTIVATIONS[activation].0.parse().unwrap(),
            )
            .unwrap()
        };
        Network::new(self.0.iter().map(layer).collect()).unwrap()
    }

    fn textbook(&self, x: &[f64]) -> Vec<f64> {
        self.0.iter().fold(x.to_vec(), |x, &(outputs, activation)| {
            let [weights, biases] = self.layer(x.len(), outputs);
            let sum = |row: &[f64]| row.iter().zip(&x).map(|(w, x)| w * x).sum::<f64>();
            weights
                .chunks(x.len())
                .zip(biases)
                .map(|(row, bias)| ACTIVATIONS[activation].1(sum(row) + bias))
                .collect()
        })
    }
}

#[test]
fn values_and_gradients_are_the_textbooks() {
    const STEP: f64 = 1e-7;
    for_all(64, cases(), |(case, x)| {
        let (network, expected) = (case.network(), case.textbook(&x));
        let (exact, dual): ([f64; 3], [_; 3]) = (network.at(&x), network.at(&Dual::variables(x)));
        for input in 0..INPUTS {
            let [behind, ahead] = [-STEP, STEP].map(|offset| {
                let mut moved = x;
                moved[input] += offset;
                case.textbook(&moved)
            });
            for i in 0..3 {
                prop_assert!((exact[i] - expected[i]).abs() < 1e-11 && dual[i].value() == exact[i]);
                let [left, right] =
                    [expected[i] - behind[i], ahead[i] - expected[i]].map(|rise| rise / STEP);
                let (slope, doubt) = (dual[i].gradient()[input], 1e-5 + 2.0 * (left - right).abs());
                prop_assert!(
                    (slope - left).abs() < doubt,
                    "{slope} for {left} and {right}"
                );
            }
        }
        Ok(())
    })
    .unwrap();
}

#[test]
fn each_lane_has_its_own_value_and_keeps_its_own_nan() {
    for_all(64, cases(), |(case, x)| {
        let input = |lane: usize, i: usize| {
            if [lane, i] == [5, 2] {
                f32::NAN
            } else {
                (x[i] * (lane as f64).cos()) as f32
            }
        };
        let inputs: [Block; INPUTS] =
            std::array::from_fn(|i| Block(std::array::from_fn(|lane| input(lane, i))));
        let mut outputs = [Block::default(); 3];
        case.network().lanes(
            shield_mppi_dynamics::simd::LANES,
            [&inputs[..4], &inputs[4..]],
            &mut outputs,
        );
        for lane in 0..inputs[0].0.len() {
            let expected = case.textbook(&inputs.map(|block| f64::from(block.0[lane])));
            for (found, expected) in outputs
                .map(|block| f64::from(block.0[lane]))
                .into_iter()
                .zip(expected)
            {
                let holds = if lane == 5 {
                    found.is_nan()
                } else {
                    (found - expected).abs() < 2e-4
                };
                prop_assert!(holds, "{found} for {expected} in lane {lane}");
            }
        }
        Ok(())
    })
    .unwrap();
}

#[test]
fn wrong_sizes_are_refused_or_give_nan() {
    let layer = |inputs: usize, outputs: usize| {
        Layer::new(
            &vec![0.5; inputs * outputs],
            &vec![0.0; outputs],
            Activation::Relu,
        )
    };
    assert!(
        layer(513, 1).is_err()
            && layer(1, 513).is_err()
            && layer(0, 1).is_err()
            && layer(1, 0).is_err()
    );
    assert!(Layer::new(&[1e39], &[0.0], Activation::Relu).is_err());
    assert!(Network::new(vec![layer(2, 3).unwrap(), layer(4, 1).unwrap()]).is_err());
    let widest = Network::new(vec![layer(2, 512).unwrap(), layer(512, 1).unwrap()]).unwrap();
    assert_eq!(widest.at(&[1.0, 1.0]), [256.0]);
    assert!(widest.at::<f64, 3, 1>(&[1.0; 3])[0].is_nan());
    let refusal = widest.barrier::<3>().unwrap_err().to_string();
    assert!(
        refusal.contains("from 2 inputs to 1 outputs, but must be from 3"),
        "{refusal}"
    );
}
