//! What a graph is made of.

use shield_mppi_dynamics::Real;

/// One number in a [`Graph`](crate::Graph). It means nothing in another.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Node(pub(crate) u32);

impl Node {
    pub(crate) fn index(self) -> usize {
        self.0 as usize
    }
}

/// A number that a function is given.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Input {
    /// The state with this index.
    State(u32),
    /// The control with this index. For a backup's law, number 0 is the variant.
    Control(u32),
    /// For a model the length of the step, and otherwise the seconds from now.
    Time,
    /// A number that is [set](crate::Function::set_parameters) between steps.
    Parameter(u32),
}

/// An operation, as the method of [`Real`] with its name.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
#[non_exhaustive]
#[allow(missing_docs)]
pub enum Op {
    Abs,
    Sqrt,
    Floor,
    Sin,
    Cos,
    Tan,
    Atan,
    Tanh,
    Exp,
    Ln,
    Add,
    Sub,
    Mul,
    Div,
    Min,
    Max,
    Atan2,
    Powf,
    IfLess,
    /// As `IfLess`, but with `<=`.
    IfAtMost,
}

impl Op {
    /// Every operation.
    pub const ALL: &[Self] = {
        use Op::*;
        &[
            Abs, Sqrt, Floor, Sin, Cos, Tan, Atan, Tanh, Exp, Ln, Add, Sub, Mul, Div, Min, Max,
            Atan2, Powf, IfLess, IfAtMost,
        ]
    };

    /// How many arguments it takes.
    pub fn arity(self) -> usize {
        match self {
            Self::IfLess | Self::IfAtMost => 4,
            Self::Add
            | Self::Sub
            | Self::Mul
            | Self::Div
            | Self::Min
            | Self::Max
            | Self::Atan2
            | Self::Powf => 2,
            _ => 1,
        }
    }

    /// Its value, given each `argument` by its index.
    #[inline(always)]
    pub(crate) fn of<R: Real>(self, argument: impl Fn(usize) -> R) -> R {
        let x = argument;
        match self {
            Self::Abs => x(0).abs(),
            Self::Sqrt => x(0).sqrt(),
            Self::Floor => x(0).floor(),
            Self::Sin => x(0).sin(),
            Self::Cos => x(0).cos(),
            Self::Tan => x(0).tan(),
            Self::Atan => x(0).atan(),
            Self::Tanh => x(0).tanh(),
            Self::Exp => x(0).exp(),
            Self::Ln => x(0).ln(),
            Self::Add => x(0) + x(1),
            Self::Sub => x(0) - x(1),
            Self::Mul => x(0) * x(1),
            Self::Div => x(0) / x(1),
            Self::Min => x(0).min(x(1)),
            Self::Max => x(0).max(x(1)),
            Self::Atan2 => x(0).atan2(x(1)),
            Self::Powf => x(0).powf(x(1)),
            Self::IfLess => x(0).if_less(x(1), x(2), x(3)),
            Self::IfAtMost => {
                // Only with a NaN is the sum of the magnitudes not above -1.
                let unless_nan = x(0)
                    .constant(-1.0)
                    .if_less(x(0).abs() + x(1).abs(), x(2), x(3));
                x(1).if_less(x(0), x(3), unless_nan)
            }
        }
    }
}

/// What a node is. It refers only to earlier nodes.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Expression {
    /// The bits of an `f64`.
    Constant(u64),
    Input(Input),
    Apply(Op, Vec<Node>),
    /// It has no value of its own. Its outputs follow it at once.
    Call {
        slot: u32,
        arguments: Vec<Node>,
        outputs: u32,
    },
    Output([Node; 1], u32),
}

impl Expression {
    pub fn arguments(&self) -> &[Node] {
        match self {
            Self::Constant(_) | Self::Input(_) => &[],
            Self::Apply(_, arguments) | Self::Call { arguments, .. } => arguments,
            Self::Output(call, _) => call,
        }
    }

    /// The same of other nodes.
    pub fn renamed(&self, name: impl Fn(Node) -> Node) -> Self {
        let mut renamed = self.clone();
        let arguments = match &mut renamed {
            Self::Constant(_) | Self::Input(_) => &mut [][..],
            Self::Apply(_, arguments) | Self::Call { arguments, .. } => arguments,
            Self::Output(call, _) => call,
        };
        arguments.iter_mut().for_each(|node| *node = name(*node));
        renamed
    }
}
