//! From expressions to instructions: fusing products into sums, and sharing out the registers.
//!
//! A node is *uniform* if it depends only on constants and parameters. Those are computed when the
//! parameters are set, and instructions read them from a table.

use std::collections::HashMap;

use crate::expression::Expression;
use crate::{Input, Node, Op};

/// What an instruction does with its fields. In a name, `R` is a register and `K` a uniform value.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Code {
    /// Of registers.
    Apply(Op),
    AddRK,
    MulRK,
    DivRK,
    AtLeastRK,
    AtMostRK,
    /// `a b + c`.
    FusedRRR,
    FusedRKR,
    FusedRRK,
    FusedRKK,
    /// `a b − c`, and `c − a b`, of registers.
    ProductLess,
    LessProduct,
    /// The cosine goes to the register in the second field.
    SinCos,
    Splat,
    Copy,
    /// The fields are which of the two inputs, and the index.
    Load,
    Time,
    /// From a register to the output with an index.
    Store,
    /// The fields are the slot and the counts of the arguments, which are in the first registers, and
    /// of the outputs, which follow them.
    Call,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Instruction {
    pub code: Code,
    pub to: u32,
    pub fields: [u32; 4],
}

#[derive(Clone, Debug)]
pub(crate) struct Program {
    pub instructions: Vec<Instruction>,
    pub registers: usize,
}

/// A field before the registers are shared out.
#[derive(Clone, Copy, PartialEq)]
enum Field {
    /// A value that needs a register, by a number of its own.
    Value(usize),
    Plain(u32),
}

struct Lowering<'a> {
    expressions: &'a [Expression],
    is_uniform: &'a [bool],
    /// By node, and then for each value that is no node's.
    is_made: Vec<bool>,
    drafts: Vec<(Code, Field, Vec<Field>)>,
    /// The registers that calls use.
    reserved: usize,
}

impl Program {
    pub fn new(expressions: &[Expression], is_uniform: &[bool], outputs: &[Node]) -> Self {
        let is_made = vec![false; expressions.len()];
        let mut lowering = Lowering {
            expressions,
            is_uniform,
            is_made,
            drafts: Vec::new(),
            reserved: 0,
        };
        let mut circular = HashMap::new();
        for (index, expression) in expressions.iter().enumerate() {
            if let Expression::Apply(op @ (Op::Sin | Op::Cos), angle) = expression {
                circular.entry(angle[0]).or_insert([None; 2])[usize::from(*op == Op::Cos)] =
                    Some(index);
            }
        }
        for index in (0..expressions.len()).filter(|&index| !is_uniform[index]) {
            lowering.lower(index, &circular);
        }
        for (index, &node) in outputs.iter().enumerate() {
            let from = lowering.register(node);
            lowering
                .drafts
                .push((Code::Store, Field::Plain(index as u32), vec![from]));
        }
        lowering.allocate()
    }
}

impl Lowering<'_> {
    fn lower(&mut self, index: usize, circular: &HashMap<Node, [Option<usize>; 2]>) {
        match &self.expressions[index] {
            _ if self.is_made[index] => {}
            // These wait for their first use, which may fuse a product.
            Expression::Constant(_) | Expression::Input(_) => {}
            Expression::Apply(Op::Mul, factors) => {
                for &factor in factors
                    .iter()
                    .filter(|factor| !self.is_uniform[factor.index()])
                {
                    self.register(factor);
                }
            }
            Expression::Apply(op, arguments) => match circular.get(&arguments[0]) {
                Some(&[Some(sin), Some(cos)]) if matches!(op, Op::Sin | Op::Cos) => {
                    let fields = vec![self.register(arguments[0]), Field::Value(cos)];
                    self.is_made[cos] = true;
                    self.make(sin, (Code::SinCos, fields));
                }
                _ => {
                    let draft = self.operation(*op, arguments);
                    self.make(index, draft);
                }
            },
            &Expression::Call {
                slot,
                ref arguments,
                outputs,
            } => {
                for (place, &node) in arguments.iter().enumerate() {
                    let from = self.register(node);
                    self.drafts
                        .push((Code::Copy, Field::Plain(place as u32), vec![from]));
                }
                self.reserved = self.reserved.max(arguments.len() + outputs as usize);
                let fields = [slot, arguments.len() as u32, outputs].map(Field::Plain);
                self.drafts
                    .push((Code::Call, Field::Plain(0), fields.into()));
            }
            &Expression::Output([call], output) => {
                let first = self.expressions[call.index()].arguments().len() as u32;
                self.make(index, (Code::Copy, vec![Field::Plain(first + output)]));
            }
        }
    }

    fn operation(&mut self, op: Op, arguments: &[Node]) -> (Code, Vec<Field>) {
        let is_bound = |node: Node| matches!(self.expressions[node.index()], Expression::Constant(bits) if !f64::from_bits(bits).is_nan());
        let (a, b) = (arguments[0], arguments[arguments.len().min(2) - 1]);
        let [a, b] = if matches!(op, Op::Add | Op::Mul) && self.is_uniform[a.index()] {
            [b, a]
        } else {
            [a, b]
        };
        let is_uniform = self.is_uniform[b.index()];
        let (code, nodes, uniform): (_, &[Node], &[usize]) =
            match (op, self.product(a), self.product(b)) {
                (Op::Add, Some(factors), _) => return self.fused(factors, b),
                (Op::Add, _, Some(factors)) => return self.fused(factors, a),
                (Op::Sub, _, Some([x, y])) => (Code::LessProduct, &[x, y, a], &[]),
                (Op::Sub, Some([x, y]), _) if !self.is_uniform[y.index()] => {
                    (Code::ProductLess, &[x, y, b], &[])
                }
                (Op::Add, ..) if is_uniform => (Code::AddRK, &[a, b], &[1]),
                (Op::Mul, ..) if is_uniform => (Code::MulRK, &[a, b], &[1]),
                (Op::Div, ..) if is_uniform => (Code::DivRK, &[a, b], &[1]),
                (Op::Max, ..) if is_bound(b) => (Code::AtLeastRK, &[a, b], &[1]),
                (Op::Min, ..) if is_bound(b) => (Code::AtMostRK, &[a, b], &[1]),
                _ => (Code::Apply(op), arguments, &[]),
            };
        (code, self.fields(nodes, uniform))
    }

    fn fused(&mut self, [a, b]: [Node; 2], addend: Node) -> (Code, Vec<Field>) {
        let (code, uniform): (_, &[usize]) =
            match [b, addend].map(|node| self.is_uniform[node.index()]) {
                [false, false] => (Code::FusedRRR, &[]),
                [true, false] => (Code::FusedRKR, &[1]),
                [false, true] => (Code::FusedRRK, &[2]),
                [true, true] => (Code::FusedRKK, &[1, 2]),
            };
        (code, self.fields(&[a, b, addend], uniform))
    }

    /// The factors of `node`, with a uniform one last, if it is a product that is still to be made.
    fn product(&self, node: Node) -> Option<[Node; 2]> {
        match &self.expressions[node.index()] {
            Expression::Apply(Op::Mul, factors)
                if !self.is_made[node.index()] && !self.is_uniform[node.index()] =>
            {
                let last = usize::from(!self.is_uniform[factors[0].index()]);
                Some([factors[1 - last], factors[last]])
            }
            _ => None,
        }
    }

    /// Registers for `nodes`, except for those at the places `uniform`.
    fn fields(&mut self, nodes: &[Node], uniform: &[usize]) -> Vec<Field> {
        let field = |(place, &node): (usize, &Node)| {
            if uniform.contains(&place) {
                Field::Plain(node.0)
            } else {
                self.register(node)
            }
        };
        nodes.iter().enumerate().map(field).collect()
    }

    /// A register that holds `node`.
    fn register(&mut self, node: Node) -> Field {
        let plain = |fields: [u32; 2]| fields.map(Field::Plain).to_vec();
        let draft = match &self.expressions[node.index()] {
            _ if self.is_uniform[node.index()] => {
                self.is_made.push(false);
                return self.make(
                    self.is_made.len() - 1,
                    (Code::Splat, vec![Field::Plain(node.0)]),
                );
            }
            _ if self.is_made[node.index()] => return Field::Value(node.index()),
            Expression::Input(Input::State(i)) => (Code::Load, plain([0, *i])),
            Expression::Input(Input::Control(i)) => (Code::Load, plain([1, *i])),
            Expression::Apply(op, factors) => self.operation(*op, factors),
            _ => (Code::Time, Vec::new()),
        };
        self.make(node.index(), draft)
    }

    fn make(&mut self, value: usize, (code, fields): (Code, Vec<Field>)) -> Field {
        self.is_made[value] = true;
        self.drafts.push((code, Field::Value(value), fields));
        Field::Value(value)
    }

    /// Goes backwards: a value gets a register at its last use, and frees it where it is made.
    fn allocate(self) -> Program {
        let (mut places, mut free) = (vec![None; self.is_made.len()], Vec::new());
        let (mut registers, mut instructions) = (self.reserved, Vec::new());
        let mut place = |field: Field, free: &mut Vec<u32>| match field {
            Field::Plain(number) => number,
            Field::Value(value) => *places[value].get_or_insert_with(|| {
                free.pop().unwrap_or_else(|| {
                    registers += 1;
                    registers as u32 - 1
                })
            }),
        };
        for (code, to, draft) in self.drafts.into_iter().rev() {
            let made = [
                Some(to),
                draft
                    .get(1)
                    .copied()
                    .filter(|_| matches!(code, Code::SinCos)),
            ];
            let made: Vec<_> = made
                .into_iter()
                .flatten()
                .filter(|field| matches!(field, Field::Value(_)))
                .collect();
            let freed: Vec<_> = made
                .into_iter()
                .map(|field| place(field, &mut free))
                .collect();
            free.extend(freed);
            let mut fields = [0; 4];
            for (field, draft) in fields.iter_mut().zip(draft) {
                *field = place(draft, &mut free);
            }
            instructions.push(Instruction {
                code,
                to: place(to, &mut free),
                fields,
            });
        }
        instructions.reverse();
        Program {
            instructions,
            registers,
        }
    }
}
