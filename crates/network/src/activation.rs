//! What follows a layer's weighted sums.

use std::str::FromStr;

use shield_mppi_dynamics::{InvalidSetting, Real};

/// The function after a layer's sums. Weight files do not say which one a network was trained with.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Activation {
    /// None.
    Linear,
    /// `tanh x`.
    Tanh,
    /// `max(x, 0)`.
    Relu,
    /// `max(x, 0.01 x)`.
    LeakyRelu,
    /// `1 / (1 + exp(−x))`.
    Sigmoid,
    /// `ln(1 + exp x)`.
    Softplus,
    /// `x` above zero, and `exp x − 1` below.
    Elu,
    /// `x / (1 + exp(−x))`, also called swish.
    Silu,
}

const NAMES: [(&str, Activation); 8] = [
    ("linear", Activation::Linear),
    ("tanh", Activation::Tanh),
    ("relu", Activation::Relu),
    ("leaky_relu", Activation::LeakyRelu),
    ("sigmoid", Activation::Sigmoid),
    ("softplus", Activation::Softplus),
    ("elu", Activation::Elu),
    ("silu", Activation::Silu),
];

impl FromStr for Activation {
    type Err = InvalidSetting;

    /// By its name in PyTorch's `nn.functional`, or `linear`.
    fn from_str(name: &str) -> Result<Self, InvalidSetting> {
        let found = NAMES
            .iter()
            .find(|(known, _)| known.eq_ignore_ascii_case(name));
        found.map(|(_, activation)| *activation).ok_or_else(|| {
            let names = NAMES.map(|(name, _)| name).join(", ");
            InvalidSetting::new("activation", format!("`{name}`"), format!("one of {names}"))
        })
    }
}

impl Activation {
    #[inline(always)]
    pub(crate) fn of<R: Real>(self, x: R) -> R {
        let zero = x.constant(0.0);
        match self {
            Self::Linear => x,
            Self::Tanh => x.tanh(),
            Self::Relu => x.at_least(0.0),
            Self::LeakyRelu => x.if_less(zero, x * 0.01, x),
            Self::Sigmoid => sigmoid(x),
            Self::Softplus => x.at_least(0.0) + ((-x.abs()).exp() + 1.0).ln(),
            Self::Elu => x.if_less(zero, x.exp() - 1.0, x),
            Self::Silu => x * sigmoid(x),
        }
    }
}

#[inline(always)]
fn sigmoid<R: Real>(x: R) -> R {
    (x * 0.5).tanh() * 0.5 + 0.5
}
