//! A compiled function, and what can change in it between steps.

use std::sync::Arc;

use shield_mppi_dynamics::simd::Strip;
use shield_mppi_dynamics::{Model, Real, Routine};
use shield_mppi_shield::barriers::Barrier;

use crate::expression::Expression;
use crate::interpret::Timed;
use crate::program::Program;
use crate::{Input, Node};

/// Something that a graph calls, such as a grid or a network.
pub type SharedRoutine = Arc<dyn Routine + Send>;

/// A function of a state, a control and a time, for every kind of number.
#[derive(Clone)]
pub struct Function {
    pub(crate) expressions: Arc<[Expression]>,
    pub(crate) sites: Arc<[u32]>,
    pub(crate) outputs: Vec<Node>,
    pub(crate) program: Program,
    pub(crate) routines: Vec<SharedRoutine>,
    /// By node, the value of each that is uniform.
    pub(crate) uniform: Vec<f64>,
    /// Their indices.
    uniform_nodes: Vec<usize>,
}

impl Function {
    pub(crate) fn new(
        expressions: Vec<Expression>,
        sites: Vec<u32>,
        outputs: Vec<Node>,
        routines: Vec<SharedRoutine>,
    ) -> Self {
        let mut is_uniform = Vec::<bool>::new();
        for expression in &expressions {
            is_uniform.push(match expression {
                Expression::Constant(_) | Expression::Input(Input::Parameter(_)) => true,
                Expression::Apply(_, arguments) => {
                    arguments.iter().all(|node| is_uniform[node.index()])
                }
                _ => false,
            });
        }
        let mut function = Self {
            program: Program::new(&expressions, &is_uniform, &outputs),
            uniform: vec![f64::NAN; expressions.len()],
            uniform_nodes: (0..expressions.len())
                .filter(|&index| is_uniform[index])
                .collect(),
            expressions: expressions.into(),
            sites: sites.into(),
            outputs,
            routines,
        };
        function.set_parameters(&[]);
        function
    }

    /// How many numbers it gives.
    pub fn outputs(&self) -> usize {
        self.outputs.len()
    }

    /// How many instructions one run takes.
    pub fn instructions(&self) -> usize {
        self.program.instructions.len()
    }

    /// Sets each [`Input::Parameter`] by its index. Those that are not given are NaN, as at first.
    pub fn set_parameters(&mut self, parameters: &[f64]) {
        for &index in &self.uniform_nodes {
            self.uniform[index] = match &self.expressions[index] {
                Expression::Constant(bits) => f64::from_bits(*bits),
                Expression::Input(Input::Parameter(i)) => {
                    parameters.get(*i as usize).copied().unwrap_or(f64::NAN)
                }
                Expression::Apply(op, arguments) => op.of(|i| self.uniform[arguments[i].index()]),
                _ => f64::NAN,
            };
        }
        self.program.bind(&self.uniform);
    }

    /// Replaces the routine in `slot`, if there is one, by another of the same sizes.
    pub fn set_routine(&mut self, slot: u32, routine: &SharedRoutine) {
        if let Some(old) = self.routines.get_mut(slot as usize) {
            *old = Arc::clone(routine);
        }
    }

    /// Its first outputs, and after them zeros. An input that is missing is NaN.
    #[inline(always)]
    pub fn at<R: Real, const A: usize, const B: usize, const C: usize>(
        &self,
        x: &[R; A],
        u: &[R; B],
        time: f64,
    ) -> [R; C] {
        R::through(&Timed(self, time), x, u)
    }

    #[inline(always)]
    pub(crate) fn first<R: Real, const A: usize, const B: usize>(
        &self,
        x: &[R; A],
        u: &[R; B],
        time: f64,
    ) -> R {
        self.at::<R, A, B, 1>(x, u, time)[0]
    }

    /// The same for sizes that are known only at run time.
    pub fn at_time(&self, time: f64) -> impl Routine {
        Timed(self, time)
    }

    /// All its outputs in `f64`.
    pub fn values(&self, x: &[f64], u: &[f64], time: f64) -> Vec<f64> {
        let mut outputs = vec![0.0; self.outputs()];
        Timed(self, time).exact([x, u], &mut outputs);
        outputs
    }
}

impl<const NX: usize, const NU: usize> Model<NX, NU> for Function {
    const WANTS_BLOCKS: bool = true;

    #[inline(always)]
    fn step<R: Real>(&self, x: &[R; NX], u: &[R; NU], dt: f64) -> [R; NX] {
        self.at(x, u, dt)
    }

    #[inline(always)]
    fn step_all<T: Strip>(&self, x: &mut [[T; NX]], u: &[[T; NU]], dt: f64) {
        Timed(self, dt).on_strips(x, u);
    }
}

impl<const NX: usize> Barrier<NX> for Function {
    #[inline(always)]
    fn value<R: Real>(&self, x: &[R; NX]) -> R {
        self.value_at(x, 0.0)
    }

    #[inline(always)]
    fn value_at<R: Real>(&self, x: &[R; NX], t: f64) -> R {
        self.first(x, &[], t)
    }
}

/// The value of `function`, or `otherwise` if there is none.
#[inline(always)]
pub(crate) fn or<R: Real, const A: usize, const B: usize>(
    function: Option<&Function>,
    (x, u, t): (&[R; A], &[R; B], f64),
    otherwise: f64,
) -> R {
    match function {
        Some(function) => function.first(x, u, t),
        None => x[0].constant(otherwise),
    }
}
