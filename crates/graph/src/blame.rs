//! Finding the operation at which a NaN or an infinity began.

use crate::expression::Expression;
use crate::{Function, Input, Node, Op};

/// Where a result ceased to be finite.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Blame {
    /// The graph's [`site`](crate::Graph::site) when the operation was made.
    pub site: u32,
    /// The operation, unless it was a routine, or the output is a constant or an input.
    pub op: Option<Op>,
    /// What it was given. Only a constant or an input among them is not finite.
    pub arguments: Vec<f64>,
    /// What it gave.
    pub value: f64,
}

impl Function {
    /// The cause of the first output that is not finite. A branch that was not taken is not blamed.
    pub fn blame(&self, x: &[f64], u: &[f64], time: f64) -> Option<Blame> {
        let values = self.all_values([x, u], time);
        let is_bad = |node: &Node| !values[node.index()].is_finite();
        let is_computed = |node: &Node| !self.expressions[node.index()].arguments().is_empty();
        let mut node = self.outputs.iter().copied().find(is_bad)?;
        loop {
            let (op, arguments) = match &self.expressions[node.index()] {
                Expression::Apply(op, arguments) => (Some(*op), &arguments[..]),
                Expression::Output([call], _) => (None, self.expressions[call.index()].arguments()),
                _ => (None, &[][..]),
            };
            let given: Vec<_> = arguments.iter().map(|node| values[node.index()]).collect();
            let causes = match op {
                Some(op @ (Op::IfLess | Op::IfAtMost)) => {
                    &arguments[op.of(|i| [given[0], given[1], 2.0, 3.0][i]) as usize..][..1]
                }
                _ => arguments,
            };
            match causes.iter().copied().filter(is_bad).find(is_computed) {
                Some(cause) => node = cause,
                None => {
                    return Some(Blame {
                        site: self.sites[node.index()],
                        op,
                        arguments: given,
                        value: values[node.index()],
                    });
                }
            }
        }
    }

    fn all_values(&self, inputs: [&[f64]; 2], time: f64) -> Vec<f64> {
        let (mut values, mut called) = (self.uniform.clone(), Vec::new());
        let input = |part: usize, i: u32| inputs[part].get(i as usize).copied().unwrap_or(f64::NAN);
        for (index, expression) in self.expressions.iter().enumerate() {
            values[index] = match expression {
                Expression::Input(Input::State(i)) => input(0, *i),
                Expression::Input(Input::Control(i)) => input(1, *i),
                Expression::Input(Input::Time) => time,
                Expression::Constant(_) | Expression::Input(Input::Parameter(_)) => continue,
                Expression::Apply(op, arguments) => op.of(|i| values[arguments[i].index()]),
                Expression::Call {
                    slot,
                    arguments,
                    outputs,
                } => {
                    let given: Vec<_> = arguments.iter().map(|node| values[node.index()]).collect();
                    called.resize(*outputs as usize, 0.0);
                    self.routines[*slot as usize].exact([&given, &[]], &mut called);
                    continue;
                }
                Expression::Output(_, output) => called[*output as usize],
            };
        }
        values
    }
}
