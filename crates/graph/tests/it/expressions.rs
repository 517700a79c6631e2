//! Random expressions, compiled and as plain Rust, in all three kinds of number.

use std::cell::Cell;

use shield_mppi_dynamics::simd::{self, Kernel, LANES, Lanes};
use shield_mppi_dynamics::{Axis, Dual, Grid, Real};
use shield_mppi_graph::{Function, Graph, Input, Node, Op, lookup};
use shield_mppi_shield::verify::proptest::prelude::*;
use shield_mppi_shield::verify::{for_all, within};

const AXES: fn() -> [Axis; 2] = || [Axis::clamped(-2.0, 2.0, 3), Axis::periodic(0.0, 3.0, 2)];
const TABLE: [f32; 6] = [0.5, -1.0, 2.0, 0.25, -0.5, 1.5];
/// Those that the rules look for, and one that they do not.
const CONSTANTS: [f64; 4] = [0.0, 1.0, -1.0, 0.7];
const OUTPUTS: usize = 4;

/// An operation, or else the grid, of earlier values that are counted from the first or the last.
type Line = (Option<Op>, [(bool, usize); 4]);

#[derive(Clone, Debug)]
struct Case {
    lines: Vec<Line>,
    /// Three states, a control, the time and two parameters.
    inputs: [f64; 7],
}

fn cases() -> impl Strategy<Value = Case> {
    let usual = prop::sample::select(vec![
        Op::Add,
        Op::Sub,
        Op::Mul,
        Op::Mul,
        Op::IfLess,
        Op::Sin,
        Op::Cos,
    ]);
    let op = prop::option::weighted(0.96, prop_oneof![usual, prop::sample::select(Op::ALL)]);
    let argument = prop_oneof![
        (Just(false), 0..11_usize),
        (Just(true), 0..3_usize),
        (Just(true), 0..30_usize)
    ];
    let lines = prop::collection::vec((op, prop::array::uniform4(argument)), 1..40);
    (lines, within([-2.0; 7], [2.0; 7])).prop_map(|(lines, inputs)| Case { lines, inputs })
}

impl Case {
    /// All values, given the first and how to make the others.
    #[inline(always)]
    fn unfold<T: Copy>(
        &self,
        mut values: Vec<T>,
        mut make: impl FnMut(Option<Op>, [T; 4]) -> T,
    ) -> Vec<T> {
        for (op, arguments) in &self.lines {
            let pick = |(is_recent, n): (bool, usize)| {
                values[if is_recent {
                    values.len() - 1 - n % values.len()
                } else {
                    n
                }]
            };
            values.push(make(*op, arguments.map(pick)));
        }
        values
    }

    fn compiled(&self) -> Function {
        let mut graph = Graph::default();
        let slot = graph.add_routine(lookup(&AXES(), &TABLE).unwrap());
        let inputs = [
            Input::State(0),
            Input::State(1),
            Input::State(2),
            Input::Control(0),
            Input::Time,
            Input::Parameter(0),
            Input::Parameter(1),
        ];
        let mut first: Vec<Node> = inputs.map(|input| graph.input(input)).into();
        first.extend(CONSTANTS.map(|value| graph.constant(value)));
        let nodes = self.unfold(first, |op, arguments| match op {
            Some(op) => graph.apply(op, &arguments[..op.arity()]),
            None => graph.call(slot, &arguments[..2], 1)[0],
        });
        let mut function = graph.compile(nodes.last_chunk::<OUTPUTS>().unwrap());
        function.set_parameters(&self.inputs[5..]);
        function
    }

    fn in_rust<R: Real>(&self, varying: [R; 4]) -> Vec<R> {
        let (grid, like) = (Grid::new(AXES(), &TABLE).unwrap(), varying[0]);
        let fixed = self.inputs[4..]
            .iter()
            .chain(&CONSTANTS)
            .map(|&value| like.constant(value));
        self.unfold(
            varying.into_iter().chain(fixed).collect(),
            |op, [a, b, c, d]| match op {
                None => grid.at(&[a, b]),
                Some(Op::Abs) => a.abs(),
                Some(Op::Sqrt) => a.sqrt(),
                Some(Op::Floor) => a.floor(),
                Some(Op::Sin) => a.sin(),
                Some(Op::Cos) => a.cos(),
                Some(Op::Tan) => a.tan(),
                Some(Op::Atan) => a.atan(),
                Some(Op::Tanh) => a.tanh(),
                Some(Op::Exp) => a.exp(),
                Some(Op::Ln) => a.ln(),
                Some(Op::Add) => a + b,
                Some(Op::Sub) => a - b,
                Some(Op::Mul) => a * b,
                Some(Op::Div) => a / b,
                Some(Op::Min) => a.min(b),
                Some(Op::Max) => a.max(b),
                Some(Op::Atan2) => a.atan2(b),
                Some(Op::Powf) => a.powf(b),
                Some(Op::IfLess) => a.if_less(b, c, d),
                Some(Op::IfAtMost) => b.if_less(a, d, c),
                Some(op) => unreachable!("{op:?} has no counterpart here"),
            },
        )
    }

    fn varying(&self) -> [f64; 4] {
        *self.inputs.first_chunk().unwrap()
    }

    fn run<R: Real>(&self, function: &Function, [x, y, z, u]: [R; 4]) -> [R; OUTPUTS] {
        function.at(&[x, y, z], &[u], self.inputs[4])
    }

    /// The outputs in `f64`, if nothing on the way is far from 1.
    fn tame_outputs(&self, varying: [f64; 4]) -> Option<[f64; OUTPUTS]> {
        let values = self.in_rust(varying);
        values
            .iter()
            .all(|value| value.abs() < 1e3)
            .then(|| *values.last_chunk().unwrap())
    }
}

#[test]
fn values_and_gradients_are_those_of_the_same_in_rust() {
    let (all, checked) = (Cell::new(0), Cell::new(0));
    for_all(2000, cases(), |case| {
        all.set(all.get() + 1);
        let (function, duals) = (case.compiled(), Dual::variables(case.varying()));
        let (found, expected) = (case.run(&function, duals), case.in_rust(duals));
        // A product with zero drops a NaN, and the slope of a constant may be one.
        if !expected
            .iter()
            .flat_map(|it| it.gradient().into_iter().chain([it.value()]))
            .all(|it| it.abs() < 1e6)
        {
            return Ok(());
        }
        prop_assert_eq!(
            case.run(&function, case.varying()),
            *case.in_rust(case.varying()).last_chunk().unwrap()
        );
        for (found, expected) in found.iter().zip(expected.last_chunk::<OUTPUTS>().unwrap()) {
            for (a, b) in found.gradient().into_iter().zip(expected.gradient()) {
                prop_assert!(
                    (a - b).abs() <= 1e-8 * (1.0 + b.abs()),
                    "{found:?} for {expected:?}"
                );
            }
        }
        checked.set(checked.get() + 1);
        Ok(())
    })
    .unwrap();
    assert!(3 * checked.get() > all.get(), "{checked:?} of {all:?}");
}

struct OnLanes<'a>(&'a Case, &'a [[f32; LANES]; 4]);

impl Kernel for OnLanes<'_> {
    type Output = [[f32; LANES]; OUTPUTS];

    #[inline(always)]
    fn run<L: Lanes>(self, zero: L) -> Self::Output {
        self.0
            .run(
                &self.0.compiled(),
                self.1.each_ref().map(|values| zero.load(values)),
            )
            .map(L::to_array)
    }
}

#[test]
fn each_lane_has_the_value_of_its_own_inputs() {
    let (all, agreeing) = (Cell::new(0), Cell::new(0));
    for_all(500, cases(), |case| {
        let inputs = case
            .varying()
            .map(|value| std::array::from_fn(|lane| (value + 0.03 * lane as f64) as f32));
        let found = simd::dispatch(OnLanes(&case, &inputs));
        for lane in 0..LANES {
            let Some(expected) = case.tame_outputs(inputs.map(|values| values[lane].into())) else {
                continue;
            };
            let agrees = (0..OUTPUTS).all(|i| {
                (f64::from(found[i][lane]) - expected[i]).abs() < 1e-3 * (1.0 + expected[i].abs())
            });
            all.set(all.get() + 1);
            agreeing.set(agreeing.get() + u32::from(agrees));
        }
        Ok(())
    })
    .unwrap();
    // The rest are at a jump or a pole, where the rounding of `f32` decides.
    assert!(
        all.get() > 4000 && all.get() - agreeing.get() < all.get() / 50,
        "{agreeing:?} of {all:?}"
    );
}

#[test]
fn what_is_void_or_repeated_takes_no_instruction() {
    let mut graph = Graph::default();
    let [x, y, gain] =
        [Input::State(0), Input::State(1), Input::Parameter(0)].map(|input| graph.input(input));
    let [zero, one] = [0.0, 1.0].map(|value| graph.constant(value));
    let (factor, nothing) = (
        graph.apply(Op::Exp, &[gain]),
        graph.apply(Op::Mul, &[zero, y]),
    );
    let (product, again) = (
        graph.apply(Op::Mul, &[factor, x]),
        graph.apply(Op::Mul, &[x, factor]),
    );
    let truth = graph.apply(Op::IfLess, &[x, y, one, zero]);
    assert_eq!([again, graph.apply(Op::Sub, &[x, nothing])], [product, x]);
    assert_eq!(
        graph.apply(Op::IfLess, &[zero, truth, y, x]),
        graph.apply(Op::IfLess, &[x, y, y, x])
    );
    let sum = graph.apply(Op::Add, &[product, y]);
    // Two loads, one fused product and a store.
    assert_eq!(graph.compile(&[sum]).instructions(), 4);
}

#[test]
fn a_nan_is_blamed_on_its_own_operation_and_never_passes_a_comparison() {
    let mut graph = Graph::default();
    let ([x, y], zero) = (
        [0, 1].map(|i| graph.input(Input::State(i))),
        graph.constant(0.0),
    );
    graph.site = 1;
    let root = graph.apply(Op::Sqrt, &[x]);
    let guarded = graph.apply(Op::IfAtMost, &[zero, root, root, zero]);
    graph.site = 2;
    let logarithm = graph.apply(Op::Ln, &[y]);
    graph.site = 3;
    let sum = graph.apply(Op::Max, &[guarded, logarithm]);
    let function = graph.compile(&[sum]);
    assert_eq!(function.values(&[-1.0, 0.5], &[], 0.0), [0.0]);
    assert_eq!(function.blame(&[-1.0, 0.5], &[], 0.0), None);
    let blame = function.blame(&[-1.0, -3.0], &[], 0.0).unwrap();
    assert_eq!(
        (blame.site, blame.op, blame.arguments),
        (2, Some(Op::Ln), vec![-3.0])
    );
}
