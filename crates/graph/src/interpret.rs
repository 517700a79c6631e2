//! Running a program, on each kind of number.

use std::cell::Cell;
use std::thread::LocalKey;

use shield_mppi_dynamics::simd::{self, Kernel, Lanes, Strip};
use shield_mppi_dynamics::{Block, Real, Routine, Slopes};

use crate::machine::{Abreast, Machine};
use crate::program::{ARGUMENTS, Code, Instruction, ONE, ZERO};
use crate::{Function, Op};

thread_local! {
    static EXACT: Cell<Vec<[f64; 1]>> = const { Cell::new(Vec::new()) };
    static DUAL: Cell<Vec<[Slopes; 1]>> = const { Cell::new(Vec::new()) };
    static LANES: Cell<Vec<[Block; WIDEST]>> = const { Cell::new(Vec::new()) };
    /// The inputs and outputs of [`Timed::on_strips`].
    static PORTS: Cell<Vec<Block>> = const { Cell::new(Vec::new()) };
}

/// The most blocks that one instruction works on. With more, a car's registers would not fit a CPU's
/// first cache.
const WIDEST: usize = 4;

/// A function at one [`Input::Time`](crate::Input::Time).
#[derive(Clone, Copy)]
pub(crate) struct Timed<'a>(pub &'a Function, pub f64);

/// One run on the first `width` of the `W` places of each register. Inputs and outputs hold that
/// many of each value in a row.
struct Run<'a, T, const W: usize> {
    timed: Timed<'a>,
    width: usize,
    inputs: [&'a [T]; 2],
    outputs: &'a mut [T],
    /// The program's, and after them room for the arguments and results of a call.
    registers: &'a mut [[T; W]],
}

impl<T: Copy, const W: usize> Run<'_, T, W> {
    #[inline(always)]
    fn on<M: Machine<Register = T>>(self, machine: M) {
        let Self {
            timed: Timed(function, time),
            width,
            inputs,
            outputs,
            registers,
        } = self;
        let (width, program) = (width.clamp(1, W), &function.program);
        let (registers, spare) = registers.split_at_mut(program.registers);
        let registers = Cell::from_mut(registers).as_slice_of_cells();
        let register = |index: u32| registers[index as usize].as_array_of_cells();
        for j in 0..width {
            register(ZERO)[j].set(M::store(machine.constant(0.0)));
            register(ONE)[j].set(M::store(machine.constant(1.0)));
        }
        let mut rest = (&program.instructions[..], M::scalars(program));
        for &(code, length) in &program.runs {
            let (instructions, scalars) = (rest.0.split_at(length), rest.1.split_at(length));
            rest = (instructions.1, scalars.1);
            let run = instructions.0.iter().zip(scalars.0);
            // Writes register `to` from those named, each of which then stands for its number.
            macro_rules! set {
                ($to:expr, $($name:ident)* => $result:expr) => {{
                    let (to, $($name,)*) = (register($to), $(register($name),)*);
                    for j in 0..width {
                        $(let $name = machine.load(&$name[j].get());)*
                        to[j].set(M::store($result));
                    }
                }};
            }
            // Each code has a loop of its own, in which little is left to choose.
            macro_rules! each {
                ($to:ident, $fields:pat, $scalars:pat => $work:expr) => {
                    for (
                        &Instruction {
                            to: $to,
                            fields: $fields,
                        },
                        $scalars,
                    ) in run
                    {
                        $work;
                    }
                };
            }
            macro_rules! apply {
                ($op:ident: $($one:ident)*; $($two:ident)*; $($four:ident)*) => {
                    match $op {
                        $(Op::$one => each!(to, [a, ..], _ => set!(to, a => Op::$one.of(#[inline(always)] |_| a))),)*
                        $(Op::$two => each!(to, [a, b, ..], _ => set!(to, a b => Op::$two.of(#[inline(always)] |i| [a, b][i]))),)*
                        $(Op::$four => each!(to, [a, b, c, d], _ => set!(to, a b c d => Op::$four.of(#[inline(always)] |i| [a, b, c, d][i]))),)*
                    }
                };
            }
            match code {
                Code::Affine => each!(to, [a, b, c, d], k => {
                    let k = [machine.splat(k[0]), machine.splat(k[1]), machine.splat(k[2])];
                    // These branches repeat at every step, so they cost less than the loads that they spare.
                    match (b, c, d) {
                        (ONE, ZERO, _) => set!(to, a => a.mul_add(k[0], k[2])),
                        (_, ZERO, _) => set!(to, a b => (a * b).mul_add(k[0], k[2])),
                        (ONE, _, ONE) => set!(to, a c => a.mul_add(k[0], c.mul_add(k[1], k[2]))),
                        (_, _, ONE) => set!(to, a b c => (a * b).mul_add(k[0], c.mul_add(k[1], k[2]))),
                        (ONE, _, _) => set!(to, a c d => a.mul_add(k[0], (c * d).mul_add(k[1], k[2]))),
                        _ => set!(to, a b c d => (a * b).mul_add(k[0], (c * d).mul_add(k[1], k[2]))),
                    }
                }),
                Code::Scaled => each!(to, [a, ..], k => set!(to, a => machine.divided(a, k[0]))),
                Code::Clamp => each!(to, [a, ..], k => {
                    set!(to, a => a.at_least(k[0].into()).at_most(k[1].into()))
                }),
                Code::Apply(op) => {
                    apply!(op: Abs Sqrt Floor Sin Cos Tan Atan Tanh Exp Ln; Add Sub Mul Div Min Max Atan2 Powf; IfLess IfAtMost)
                }
                Code::SinCos => each!(to, [angle, second, ..], _ => for j in 0..width {
                    let (sin, cos) = machine.load(&register(angle)[j].get()).sin_cos();
                    register(second)[j].set(M::store(cos));
                    register(to)[j].set(M::store(sin));
                }),
                Code::Load => each!(to, [part, index, ..], _ => for j in 0..width {
                    register(to)[j].set(match inputs[part as usize].get(index as usize * width + j) {
                        Some(input) => *input,
                        None => M::store(machine.constant(f64::NAN)),
                    });
                }),
                Code::Time => each!(to, _, _ => set!(to, => machine.constant(time))),
                Code::Store => each!(to, [from, ..], _ => for j in 0..width {
                    if let Some(output) = outputs.get_mut(to as usize * width + j) {
                        *output = register(from)[j].get();
                    }
                }),
                Code::Call => each!(_to, [slot, count, results, _], _ => for j in 0..width {
                    let (arguments, rest) = spare.as_flattened_mut().split_at_mut(count as usize);
                    let results = &mut rest[..results as usize];
                    for (index, argument) in (ARGUMENTS..).zip(&mut *arguments) {
                        *argument = register(index)[j].get();
                    }
                    M::call(&*function.routines[slot as usize], arguments, results);
                    for (index, result) in (ARGUMENTS + count..).zip(results) {
                        register(index)[j].set(*result);
                    }
                }),
            }
        }
    }
}

impl Kernel for Run<'_, Block, WIDEST> {
    type Output = ();

    #[inline(always)]
    fn run<L: Lanes>(self, zero: L) {
        self.on(Abreast(zero));
    }
}

impl Timed<'_> {
    /// With this thread's registers. A routine that runs another function finds none, and makes its own.
    fn run<T: Copy + Default, const W: usize>(
        self,
        key: &'static LocalKey<Cell<Vec<[T; W]>>>,
        (width, inputs): (usize, [&[T]; 2]),
        outputs: &mut [T],
        run: impl FnOnce(Run<T, W>),
    ) {
        let (mut registers, needed) = (key.take(), 2 * self.0.program.registers);
        if registers.len() < needed {
            registers.resize(needed, [T::default(); W]);
        }
        run(Run {
            timed: self,
            width,
            inputs,
            outputs,
            registers: &mut registers,
        });
        key.set(registers);
    }

    #[inline(never)]
    fn on_blocks(self, width: usize, inputs: [&[Block]; 2], outputs: &mut [Block]) {
        self.run(&LANES, (width, inputs), outputs, |run| simd::dispatch(run));
    }

    /// Replaces each of `x` by the function of it and of its `u`, several at a time.
    #[inline(always)]
    pub(crate) fn on_strips<T: Strip, const NX: usize, const NU: usize>(
        self,
        x: &mut [[T; NX]],
        u: &[[T; NU]],
    ) {
        let mut ports = PORTS.take();
        if ports.len() < (2 * NX + NU) * WIDEST {
            ports.resize((2 * NX + NU) * WIDEST, Block::default());
        }
        let given = self.0.outputs().min(NX);
        for (x, u) in x.chunks_mut(WIDEST).zip(u.chunks(WIDEST)) {
            let width = x.len();
            let (states, rest) = ports.split_at_mut(NX * width);
            let (controls, outputs) = rest.split_at_mut(NU * width);
            for (j, (x, u)) in x.iter().zip(u).enumerate() {
                for i in 0..NX {
                    x[i].write(&mut states[i * width + j].0, 0);
                }
                for i in 0..NU {
                    u[i].write(&mut controls[i * width + j].0, 0);
                }
            }
            self.on_blocks(width, [states, controls], &mut outputs[..given * width]);
            for (j, x) in x.iter_mut().enumerate() {
                for (i, x) in x.iter_mut().enumerate() {
                    *x = match i < given {
                        true => x.read(&outputs[i * width + j].0, 0),
                        false => x.splat(0.0),
                    };
                }
            }
        }
        PORTS.set(ports);
    }
}

impl Routine for Timed<'_> {
    fn exact(&self, inputs: [&[f64]; 2], outputs: &mut [f64]) {
        self.run(&EXACT, (1, inputs), outputs, |run| run.on(0.0));
    }

    fn dual(&self, inputs: [&[Slopes]; 2], outputs: &mut [Slopes]) {
        self.run(&DUAL, (1, inputs), outputs, |run| run.on(Slopes::default()));
    }

    fn lanes(&self, _: usize, inputs: [&[Block]; 2], outputs: &mut [Block]) {
        self.on_blocks(1, inputs, outputs);
    }
}
