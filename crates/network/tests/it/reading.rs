//! Weights as the usual libraries store them.

use std::path::{Path, PathBuf};

use shield_mppi_network::{Activation, Layout, Network, Tensor};

fn sample(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR"))
        .join("tests/samples")
        .join(name)
}

fn tensors(shapes: &[(&str, &[usize])]) -> Vec<Tensor> {
    let tensor = |(name, shape): &(&str, &[usize])| Tensor {
        name: (*name).into(),
        shape: shape.to_vec(),
        data: (1..=shape.iter().product::<usize>())
            .map(|i| (i * name.len()) as f64)
            .collect(),
    };
    shapes.iter().map(tensor).collect()
}

fn plain() -> Layout {
    Layout::new(Activation::Linear)
}

/// One `Sequential` of 3, 5, 5 and 2 units with `Tanh`, saved in each way.
#[test]
fn files_give_what_pytorch_gives() {
    const INPUT: [f64; 3] = [0.5, -1.0, 2.0];
    const OUTPUT: [f64; 2] = [0.5626185, 0.0809600];
    let files = [
        ("f32.safetensors", 1e-6),
        ("f16.safetensors", 1e-3),
        ("bf16.safetensors", 1e-2),
        ("torch.npz", 1e-6),
        ("keras.npz", 1e-6),
    ];
    for (name, tolerance) in files {
        let found: [f64; 2] = Network::read(sample(name), &Layout::new(Activation::Tanh))
            .unwrap()
            .at(&INPUT);
        assert!(
            (0..2).all(|i| (found[i] - OUTPUT[i]).abs() < tolerance),
            "{name}: {found:?}"
        );
    }
}

#[test]
fn damaged_files_are_refused_by_name() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("weights");
    for name in ["f32.safetensors", "torch.npz"] {
        let bytes = std::fs::read(sample(name)).unwrap();
        for length in (0..bytes.len() - 1).step_by(7) {
            std::fs::write(&path, &bytes[..length]).unwrap();
            let refusal = Network::read(&path, &plain()).unwrap_err().to_string();
            assert!(refusal.starts_with(path.to_str().unwrap()), "{refusal}");
        }
    }
}

#[test]
fn layers_are_ordered_by_their_numbers_and_shapes() {
    let sizes = |shapes: &[(&str, &[usize])], layout: &Layout| {
        let network = Network::from_tensors(tensors(shapes), layout).unwrap();
        [network.inputs(), network.outputs()]
    };
    assert_eq!(
        sizes(
            &[("net.10.weight", &[1, 4]), ("net.2.weight", &[4, 3])],
            &plain()
        ),
        [3, 1]
    );
    assert_eq!(
        sizes(
            &[
                ("a.weight", &[2, 4]),
                ("fc1.weight", &[4, 3]),
                ("fc2.weight", &[4, 4])
            ],
            &plain()
        ),
        [3, 2]
    );
    assert_eq!(
        sizes(
            &[
                ("params/Dense_0/kernel", &[3, 4]),
                ("params/Dense_0/bias", &[4])
            ],
            &plain()
        ),
        [3, 4]
    );
    assert_eq!(sizes(&[("W1", &[3, 4]), ("b1", &[1, 4])], &plain()), [3, 4]);
    let mut layout = plain();
    layout.prefix = "critic.".into();
    assert_eq!(
        sizes(
            &[
                ("actor.0.weight", &[2, 3]),
                ("critic.0.weight", &[1, 5]),
                ("log_std", &[2])
            ],
            &layout
        ),
        [5, 1]
    );
    (layout.prefix, layout.order) = (
        String::new(),
        vec!["up.weight".into(), "down.weight".into()],
    );
    assert_eq!(
        sizes(&[("down.weight", &[3, 8]), ("up.weight", &[8, 3])], &layout),
        [3, 3]
    );

    let square = |name| {
        Network::from_tensors(tensors(&[(name, &[2, 2])]), &plain())
            .unwrap()
            .at(&[1.0, 0.0])
    };
    assert_eq!(
        [square("weight"), square("kernel")],
        [[6.0, 18.0], [6.0, 12.0]]
    );
}

#[test]
fn stored_means_and_deviations_are_applied() {
    let shapes: [(&str, &[usize]); 6] = [
        ("weight", &[1, 2]),
        ("bias", &[1]),
        ("input_mean", &[2]),
        ("input_std", &[2]),
        ("output_mean", &[1]),
        ("output_std", &[1]),
    ];
    let [found] = Network::from_tensors(tensors(&shapes), &plain())
        .unwrap()
        .at(&[1.0, 2.0]);
    let expected = (6.0 * (1.0 - 10.0) / 9.0 + 12.0 * (2.0 - 20.0) / 18.0 + 4.0) * 10.0 + 11.0;
    assert!(f64::abs(found - expected) < 1e-12, "{found}");
}

#[test]
fn what_could_be_misread_is_refused() {
    let refused = |shapes: &[(&str, &[usize])], expected: &str| {
        let refusal = Network::from_tensors(tensors(shapes), &plain())
            .unwrap_err()
            .to_string();
        assert!(refusal.contains(expected), "{refusal}");
    };
    refused(&[], "matches no weights");
    refused(
        &[("0.weight", &[4, 3]), ("1.weight", &[4]), ("1.bias", &[4])],
        "`1.weight` is no part of a dense layer",
    );
    refused(
        &[("0.weight", &[4, 3]), ("mean", &[3])],
        "`mean` is no part",
    );
    refused(
        &[("0.weight", &[4, 3]), ("1.bias", &[4])],
        "`1.bias` has no weights",
    );
    refused(
        &[("0.weight", &[4, 3]), ("0.bias", &[5])],
        "has the shape [4, 3] and 5 biases",
    );
    refused(
        &[("0.weight", &[4, 3]), ("1.weight", &[2, 5])],
        "follows a layer of 4 outputs",
    );
    refused(
        &[("up.weight", &[8, 3]), ("down.weight", &[3, 8])],
        "fits in several places",
    );
    refused(&[("W1", &[3, 3]), ("b1", &[3])], "either way round");
    refused(&[("W1", &[3, 2]), ("w_1", &[3, 2])], "has the same place");
    refused(
        &[("weight", &[1, 3]), ("input_std", &[2])],
        "has 2 numbers for 3 inputs",
    );
    refused(&[("weight", &[600, 3])], "from 1 to 512");
    let mut broken = tensors(&[("weight", &[1, 2])]);
    broken[0].data[1] = f64::NAN;
    assert!(
        Network::from_tensors(broken, &plain())
            .unwrap_err()
            .to_string()
            .contains("not finite")
    );
}
