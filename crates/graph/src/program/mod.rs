//! From expressions to instructions.
//!
//! Choosing the next instruction costs an interpreter more than arithmetic does. So nearly all sums
//! and products become one kind of instruction, and instructions of a kind are put together in runs.
//!
//! A node is *uniform* if it depends only on constants and parameters. Those are computed when the
//! parameters are set, and written into the instructions.

mod lower;
mod schedule;

use crate::expression::Expression;
use crate::{Node, Op};

/// The registers that always hold these numbers. The arguments of a call follow, and then its outputs.
pub(crate) const ZERO: u32 = 0;
pub(crate) const ONE: u32 = 1;
pub(crate) const ARGUMENTS: u32 = 2;

/// What an instruction does with the registers `a`, `b` and so on in its fields, and its scalars `k`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Code {
    /// `a b k₀ + (c d k₁ + k₂)`.
    Affine,
    /// `a / k₀`.
    Scaled,
    /// `a`, brought within `k₀` and `k₁`.
    Clamp,
    Apply(Op),
    /// The cosine goes to the register in the second field.
    SinCos,
    /// The fields are which of the two inputs, and the index.
    Load,
    Time,
    /// From a register to the output with an index.
    Store,
    /// The fields are the slot, and the counts of the arguments and of the outputs.
    Call,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Instruction {
    pub to: u32,
    pub fields: [u32; 4],
}

/// A factor times the value of a uniform node, if there is one.
#[derive(Clone, Copy, Debug, PartialEq)]
struct Scalar(f64, Option<Node>);

#[derive(Clone, Debug)]
pub(crate) struct Program {
    /// How many instructions in a row have each code.
    pub runs: Vec<(Code, usize)>,
    pub instructions: Vec<Instruction>,
    /// The scalars of each, the same as `f32`, and where they come from.
    pub scalars: Vec<[f64; 3]>,
    pub singles: Vec<[f32; 3]>,
    sources: Vec<[Scalar; 3]>,
    pub registers: usize,
}

/// A field before the registers are shared out.
#[derive(Clone, Copy, PartialEq)]
enum Field {
    /// The node with this index, which needs a register.
    Value(usize),
    Plain(u32),
}

/// An instruction before the registers are shared out.
struct Draft {
    code: Code,
    to: Field,
    fields: Vec<Field>,
    scalars: [Scalar; 3],
}

impl Program {
    pub fn new(expressions: &[Expression], is_uniform: &[bool], outputs: &[Node]) -> Self {
        let groups = lower::lower(expressions, is_uniform, outputs);
        schedule::allocate(
            schedule::order(groups, expressions.len()),
            expressions.len(),
        )
    }

    /// Writes the scalars, given the value of each uniform node.
    pub fn bind(&mut self, uniform: &[f64]) {
        for (index, sources) in self.sources.iter().enumerate() {
            self.scalars[index] = sources.map(|Scalar(factor, node)| {
                factor * node.map_or(1.0, |node| uniform[node.index()])
            });
            self.singles[index] = self.scalars[index].map(|value| value as f32);
        }
    }
}
