//! A differential equation's step, written out. What depends on the control alone is then computed
//! once for all substeps.

use shield_mppi_dynamics::Method;

use crate::expression::Expression;
use crate::{Graph, Input, Node, Op};

impl Graph {
    /// The state after [`Input::Time`] seconds under `rates`, in so many equal `substeps` of `method`.
    pub fn integrate(&mut self, rates: &[Node], method: Method, substeps: u32) -> Vec<Node> {
        // The weight of each stage's slope, and how far along it the next stage is.
        let stages: &[(f64, f64)] = match method {
            Method::Euler => &[(1.0, 0.0)],
            _ => &[
                (1.0 / 6.0, 0.5),
                (1.0 / 3.0, 0.5),
                (1.0 / 3.0, 1.0),
                (1.0 / 6.0, 0.0),
            ],
        };
        let needed = self.needed_for(rates);
        let mut x: Vec<_> = (0..rates.len() as u32)
            .map(|i| self.input(Input::State(i)))
            .collect();
        for _ in 0..substeps {
            let (start, mut probe) = (x.clone(), x.clone());
            for &(weight, reach) in stages {
                let names = self.substituted(&needed, &probe);
                let slopes: Vec<_> = rates.iter().map(|rate| names[rate.index()]).collect();
                x = self.moved(&x, &slopes, weight / f64::from(substeps));
                probe = self.moved(&start, &slopes, reach / f64::from(substeps));
            }
        }
        x
    }

    /// `x` after this `share` of the step along `slopes`.
    fn moved(&mut self, x: &[Node], slopes: &[Node], share: f64) -> Vec<Node> {
        let factors = [self.input(Input::Time), self.constant(share)];
        let time = self.apply(Op::Mul, &factors);
        let moved = |(&x, &slope)| {
            let change = self.apply(Op::Mul, &[slope, time]);
            self.apply(Op::Add, &[x, change])
        };
        x.iter().zip(slopes).map(moved).collect()
    }

    /// By the index of each of the `needed` nodes, what it is in the state `x`.
    fn substituted(&mut self, needed: &[usize], x: &[Node]) -> Vec<Node> {
        let mut names = vec![Node(0); needed.last().map_or(0, |last| last + 1)];
        let (site, mut called) = (self.site, Vec::new());
        for &index in needed {
            self.site = self.sites[index];
            let own = Node(index as u32);
            names[index] = match self.expressions[index].renamed(|node| names[node.index()]) {
                Expression::Input(Input::State(i)) => x.get(i as usize).copied().unwrap_or(own),
                Expression::Constant(_) | Expression::Input(_) => own,
                Expression::Apply(op, arguments) => self.apply(op, &arguments),
                Expression::Call {
                    slot,
                    arguments,
                    outputs,
                } => {
                    called = self.call(slot, &arguments, outputs);
                    own
                }
                Expression::Output(_, output) => called[output as usize],
            };
        }
        self.site = site;
        names
    }
}
