//! Rewriting an operation as it is made. No rule changes the rounding.

use crate::expression::Expression;
use crate::{Graph, Node, Op};

impl Graph {
    /// Something simpler than `op` of `arguments`. In a sum or a product, a constant comes last.
    pub(crate) fn simplified(&mut self, op: Op, arguments: &[Node]) -> Option<Node> {
        let values: Vec<_> = arguments.iter().map(|&node| self.value(node)).collect();
        if let Some(values) = values.iter().copied().collect::<Option<Vec<_>>>() {
            return Some(self.constant(op.of(|i| values[i])));
        }
        Some(match (op, arguments, &values[..]) {
            (Op::Add, &[a, _], [_, Some(0.0)]) | (Op::Mul | Op::Div, &[a, _], [_, Some(1.0)]) => a,
            (Op::Mul, &[_, zero], [_, Some(0.0)]) => zero,
            (Op::Mul, &[a, _], &[_, Some(outer)]) => {
                let (x, inner) = self
                    .as_multiple(a)
                    .filter(|(_, inner)| *inner == -1.0 || outer == -1.0)?;
                self.with_constant(Op::Mul, x, inner * outer)
            }
            // So that equal things are written alike.
            (Op::Sub, &[a, _], &[_, Some(b)]) => self.with_constant(Op::Add, a, -b),
            (Op::Sub, &[a, b], [first, _]) if first.is_some() || self.as_multiple(b).is_some() => {
                let negated = self.with_constant(Op::Mul, b, -1.0);
                self.apply(Op::Add, &[a, negated])
            }
            (Op::Min | Op::Max, &[a, b], _) if a == b => a,
            (Op::Min | Op::Max, &[a, b], [Some(_), _]) => self.apply(op, &[b, a]),
            (Op::IfLess | Op::IfAtMost, &[_, _, then, otherwise], _) if then == otherwise => then,
            (Op::IfLess | Op::IfAtMost, &[_, _, then, otherwise], &[Some(a), Some(b), ..]) => {
                if op.of(|i| [a, b, 1.0, 0.0][i]) == 1.0 {
                    then
                } else {
                    otherwise
                }
            }
            (Op::IfLess, &[bound, choice, then, otherwise], [Some(_), ..]) => {
                // A comparison with a choice between constants is that choice again.
                let Expression::Apply(inner @ (Op::IfLess | Op::IfAtMost), parts) =
                    self.expressions[choice.index()].clone()
                else {
                    return None;
                };
                self.value(parts[2]).and(self.value(parts[3]))?;
                let [a, b] = [parts[2], parts[3]]
                    .map(|value| self.apply(op, &[bound, value, then, otherwise]));
                self.apply(inner, &[parts[0], parts[1], a, b])
            }
            _ => return None,
        })
    }

    fn with_constant(&mut self, op: Op, node: Node, value: f64) -> Node {
        let constant = self.constant(value);
        self.apply(op, &[node, constant])
    }

    /// `node` as another times a constant.
    fn as_multiple(&self, node: Node) -> Option<(Node, f64)> {
        match &self.expressions[node.index()] {
            Expression::Apply(Op::Mul, factors) => Some((factors[0], self.value(factors[1])?)),
            _ => None,
        }
    }
}
