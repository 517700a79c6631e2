//! Building expressions, each of them once.

use std::collections::HashMap;

use crate::expression::Expression;
use crate::{Function, Input, Node, Op, SharedRoutine};

/// Expressions that share their common parts.
#[derive(Default)]
pub struct Graph {
    pub(crate) expressions: Vec<Expression>,
    /// The site at which each was first made.
    pub(crate) sites: Vec<u32>,
    known: HashMap<Expression, Node>,
    routines: Vec<SharedRoutine>,
    /// Marks the nodes that are made from now on, for [`Blame`](crate::Blame): a line of the source, say.
    pub site: u32,
}

impl Graph {
    /// A number that never changes.
    pub fn constant(&mut self, value: f64) -> Node {
        self.intern(Expression::Constant(value.to_bits()))
    }

    /// A number that a function is given.
    pub fn input(&mut self, input: Input) -> Node {
        self.intern(Expression::Input(input))
    }

    /// `op` of `arguments`, or something simpler that equals it.
    ///
    /// # Panics
    /// If their number is not the operation's [arity](Op::arity).
    pub fn apply(&mut self, op: Op, arguments: &[Node]) -> Node {
        assert_eq!(arguments.len(), op.arity(), "the arguments of {op:?}");
        let mut arguments = arguments.to_vec();
        if matches!(op, Op::Add | Op::Mul) {
            arguments.sort_by_key(|&node| (self.value(node).is_some(), node));
        }
        self.simplified(op, &arguments)
            .unwrap_or_else(|| self.intern(Expression::Apply(op, arguments)))
    }

    /// Gives `routine` a slot, through which it is [called](Self::call) and can be
    /// [replaced](Function::set_routine).
    pub fn add_routine(&mut self, routine: SharedRoutine) -> u32 {
        self.routines.push(routine);
        self.routines.len() as u32 - 1
    }

    /// The `outputs` of the routine in `slot`, whose first inputs are `arguments`.
    ///
    /// # Panics
    /// If there is no such slot.
    pub fn call(&mut self, slot: u32, arguments: &[Node], outputs: u32) -> Vec<Node> {
        assert!(
            (slot as usize) < self.routines.len(),
            "no routine has the slot {slot}"
        );
        let call = self.intern(Expression::Call {
            slot,
            arguments: arguments.to_vec(),
            outputs,
        });
        (0..outputs)
            .map(|index| self.intern(Expression::Output([call], index)))
            .collect()
    }

    /// The function that gives `outputs`. What they do not need is left out.
    pub fn compile(&self, outputs: &[Node]) -> Function {
        let mut names = vec![Node(0); self.expressions.len()];
        let (mut expressions, mut sites) = (Vec::new(), Vec::new());
        for index in self.needed_for(outputs) {
            names[index] = Node(expressions.len() as u32);
            expressions.push(self.expressions[index].renamed(|node| names[node.index()]));
            sites.push(self.sites[index]);
        }
        let outputs = outputs.iter().map(|node| names[node.index()]).collect();
        Function::new(expressions, sites, outputs, self.routines.clone())
    }

    /// The value of `node`, if it is a constant.
    pub fn value(&self, node: Node) -> Option<f64> {
        match self.expressions[node.index()] {
            Expression::Constant(bits) => Some(f64::from_bits(bits)),
            _ => None,
        }
    }

    /// The indices of `outputs` and of all that they are made from, in order.
    pub(crate) fn needed_for(&self, outputs: &[Node]) -> Vec<usize> {
        let mut is_needed = vec![false; self.expressions.len()];
        outputs
            .iter()
            .for_each(|node| is_needed[node.index()] = true);
        for (index, expression) in self.expressions.iter().enumerate().rev() {
            if is_needed[index] {
                expression
                    .arguments()
                    .iter()
                    .for_each(|node| is_needed[node.index()] = true);
            }
        }
        (0..is_needed.len())
            .filter(|&index| is_needed[index])
            .collect()
    }

    fn intern(&mut self, expression: Expression) -> Node {
        *self
            .known
            .entry(expression)
            .or_insert_with_key(|expression| {
                self.expressions.push(expression.clone());
                self.sites.push(self.site);
                Node(self.sites.len() as u32 - 1)
            })
    }
}
