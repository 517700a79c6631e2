//! Choosing the instructions. Each does its operations in their own order, so no rounding changes.

use std::collections::HashMap;

use super::{ARGUMENTS, Code, Draft, Field, ONE, Scalar, ZERO};
use crate::expression::Expression;
use crate::{Input, Node, Op};

const NOTHING: Scalar = Scalar(0.0, None);
const UNIT: Scalar = Scalar(1.0, None);

struct Lowering<'a> {
    expressions: &'a [Expression],
    is_uniform: &'a [bool],
    /// Whether an instruction that is drafted reads the node from a register.
    is_read: Vec<bool>,
}

/// Groups of instructions that have to stay together. Each comes after those that it reads from.
///
/// It goes from the outputs backwards, so a node that all its readers take in gets no instruction.
pub(super) fn lower(
    expressions: &[Expression],
    is_uniform: &[bool],
    outputs: &[Node],
) -> Vec<Vec<Draft>> {
    let mut lowering = Lowering {
        expressions,
        is_uniform,
        is_read: vec![false; expressions.len()],
    };
    let store = |(index, &node)| {
        vec![draft(
            Code::Store,
            Field::Plain(index as u32),
            vec![lowering.register(node)],
        )]
    };
    let mut groups: Vec<_> = outputs.iter().enumerate().map(store).collect();
    let mut circular = HashMap::new();
    for (index, expression) in expressions.iter().enumerate() {
        if let Expression::Apply(op @ (Op::Sin | Op::Cos), angle) = expression {
            circular.entry(angle[0]).or_insert([None; 2])[usize::from(*op == Op::Cos)] =
                Some(index);
        }
    }
    for (index, expression) in expressions.iter().enumerate().rev() {
        let to = Field::Value(index);
        groups.push(match expression {
            Expression::Call {
                slot,
                arguments,
                outputs,
            } => lowering.call(index, *slot, arguments, *outputs),
            Expression::Output(..) => continue,
            _ if !lowering.is_read[index] => continue,
            _ if is_uniform[index] => vec![affine(
                to,
                [ZERO; 4].map(Field::Plain),
                [NOTHING, NOTHING, Scalar(1.0, Some(Node(index as u32)))],
            )],
            Expression::Apply(op, arguments) => match circular.get(&arguments[0]) {
                Some(&[Some(sin), Some(cos)]) if index == sin.max(cos) => continue,
                Some(&[Some(sin), Some(cos)]) if index == sin.min(cos) => {
                    vec![draft(
                        Code::SinCos,
                        Field::Value(sin),
                        vec![lowering.register(arguments[0]), Field::Value(cos)],
                    )]
                }
                _ => vec![lowering.operation(index, *op, arguments)],
            },
            Expression::Input(Input::State(i)) => {
                vec![draft(Code::Load, to, [0, *i].map(Field::Plain).into())]
            }
            Expression::Input(Input::Control(i)) => {
                vec![draft(Code::Load, to, [1, *i].map(Field::Plain).into())]
            }
            _ => vec![draft(Code::Time, to, Vec::new())],
        });
    }
    groups.reverse();
    groups
}

fn draft(code: Code, to: Field, fields: Vec<Field>) -> Draft {
    Draft {
        code,
        to,
        fields,
        scalars: [NOTHING; 3],
    }
}

fn affine(to: Field, fields: [Field; 4], scalars: [Scalar; 3]) -> Draft {
    Draft {
        scalars,
        ..draft(Code::Affine, to, fields.into())
    }
}

fn copy(to: Field, from: Field) -> Draft {
    affine(
        to,
        [
            from,
            Field::Plain(ONE),
            Field::Plain(ZERO),
            Field::Plain(ZERO),
        ],
        [UNIT, NOTHING, NOTHING],
    )
}

impl Lowering<'_> {
    fn register(&mut self, node: Node) -> Field {
        self.is_read[node.index()] = true;
        Field::Value(node.index())
    }

    fn call(&mut self, index: usize, slot: u32, arguments: &[Node], outputs: u32) -> Vec<Draft> {
        let count = arguments.len() as u32;
        let mut group: Vec<_> = (ARGUMENTS..)
            .zip(arguments)
            .map(|(place, &node)| copy(Field::Plain(place), self.register(node)))
            .collect();
        group.push(draft(
            Code::Call,
            Field::Plain(0),
            [slot, count, outputs].map(Field::Plain).into(),
        ));
        for (index, expression) in self.expressions.iter().enumerate().skip(index + 1) {
            let Expression::Output(_, output) = expression else {
                break;
            };
            group.push(copy(
                Field::Value(index),
                Field::Plain(ARGUMENTS + count + output),
            ));
        }
        group
    }

    fn operation(&mut self, index: usize, op: Op, arguments: &[Node]) -> Draft {
        let (to, [a, b]) = (
            Field::Value(index),
            [arguments[0], arguments[arguments.len().min(2) - 1]],
        );
        match op {
            Op::Add | Op::Sub => {
                let mut terms = [(a, 1.0), (b, if op == Op::Sub { -1.0 } else { 1.0 })];
                // Only the second term can be uniform, or have a uniform added.
                if self.is_uniform[a.index()]
                    || !self.is_uniform[b.index()] && self.split(a, Op::Add).1.is_some()
                {
                    terms.reverse();
                }
                let (([a, b], scale), ([c, d], [factor, addend])) =
                    (self.product(terms[0]), self.line(terms[1]));
                affine(to, [a, b, c, d], [scale, factor, addend])
            }
            Op::Mul => {
                let ([a, b], scale) = self.product((Node(index as u32), 1.0));
                affine(
                    to,
                    [a, b, Field::Plain(ZERO), Field::Plain(ZERO)],
                    [scale, NOTHING, NOTHING],
                )
            }
            Op::Div if self.is_uniform[b.index()] => Draft {
                scalars: [Scalar(1.0, Some(b)); 3],
                ..draft(Code::Scaled, to, vec![self.register(a)])
            },
            Op::Min | Op::Max if self.is_bound(b) => {
                let (mut x, mut bounds) = (
                    a,
                    [f64::NEG_INFINITY, f64::INFINITY, 0.0].map(|bound| Scalar(bound, None)),
                );
                bounds[usize::from(op == Op::Min)] = Scalar(1.0, Some(b));
                if let (Op::Min, Expression::Apply(Op::Max, inner)) =
                    (op, &self.expressions[a.index()])
                    && self.is_bound(inner[1])
                {
                    (x, bounds[0]) = (inner[0], Scalar(1.0, Some(inner[1])));
                }
                Draft {
                    scalars: bounds,
                    ..draft(Code::Clamp, to, vec![self.register(x)])
                }
            }
            _ => draft(
                Code::Apply(op),
                to,
                arguments.iter().map(|&node| self.register(node)).collect(),
            ),
        }
    }

    /// A comparison would drop a NaN, which a parameter's function may be.
    fn is_bound(&self, node: Node) -> bool {
        matches!(self.expressions[node.index()], Expression::Constant(bits) if !f64::from_bits(bits).is_nan())
    }

    /// `node` as another, and a uniform one that `op` joins to it.
    fn split(&self, node: Node, op: Op) -> (Node, Option<Node>) {
        match &self.expressions[node.index()] {
            Expression::Apply(own, parts) if *own == op => match parts[..]
                .iter()
                .position(|part| self.is_uniform[part.index()])
            {
                Some(place) => (parts[1 - place], Some(parts[place])),
                None => (node, None),
            },
            _ => (node, None),
        }
    }

    /// The two registers that `node` is the product of.
    fn factors(&self, node: Node) -> Option<&[Node]> {
        match &self.expressions[node.index()] {
            Expression::Apply(Op::Mul, factors)
                if !factors.iter().any(|factor| self.is_uniform[factor.index()]) =>
            {
                Some(factors)
            }
            _ => None,
        }
    }

    /// A term that is not uniform, with its sign, as `a b k`.
    fn product(&mut self, (node, sign): (Node, f64)) -> ([Field; 2], Scalar) {
        let (node, scale) = self.split(node, Op::Mul);
        let fields = match self.factors(node) {
            Some(&[a, b]) => [self.register(a), self.register(b)],
            _ => [self.register(node), Field::Plain(ONE)],
        };
        (fields, Scalar(sign, scale))
    }

    /// A term, with its sign, as `c d k + k`.
    fn line(&mut self, (node, sign): (Node, f64)) -> ([Field; 2], [Scalar; 2]) {
        if self.is_uniform[node.index()] {
            return ([Field::Plain(ZERO); 2], [NOTHING, Scalar(sign, Some(node))]);
        }
        let (node, addend) = self.split(node, Op::Add);
        let (fields, factor) = self.product((node, sign));
        (
            fields,
            [
                factor,
                addend.map_or(NOTHING, |node| Scalar(sign, Some(node))),
            ],
        )
    }
}
