//! Running a program, on each kind of number.

use std::cell::Cell;
use std::thread::LocalKey;

use shield_mppi_dynamics::simd::{self, Kernel, Lanes};
use shield_mppi_dynamics::{Block, Real, Routine, Slopes};

use crate::program::{ARGUMENTS, Code, Instruction, ONE, Program, ZERO};
use crate::{Function, Op};

thread_local! {
    static EXACT: Cell<Vec<f64>> = const { Cell::new(Vec::new()) };
    static DUAL: Cell<Vec<Slopes>> = const { Cell::new(Vec::new()) };
    static LANES: Cell<Vec<Block>> = const { Cell::new(Vec::new()) };
}

/// A kind of number, and how registers hold it.
trait Machine: Copy {
    type Register: Copy;
    type Number: Real;
    type Scalar: Copy;
    fn load(self, register: &Self::Register) -> Self::Number;
    fn store(number: Self::Number) -> Self::Register;
    fn constant(self, value: f64) -> Self::Number;
    fn scalars(program: &Program) -> &[[Self::Scalar; 3]];
    fn splat(self, scalar: Self::Scalar) -> Self::Number;
    fn divided(self, number: Self::Number, scalar: Self::Scalar) -> Self::Number;
    fn call(routine: &dyn Routine, inputs: &[Self::Register], outputs: &mut [Self::Register]);
}

macro_rules! one_at_a_time {
    ($($number:ty: $method:ident),*) => {$(
        impl Machine for $number {
            type Register = Self;
            type Number = Self;
            type Scalar = f64;

            fn load(self, register: &Self) -> Self {
                *register
            }

            fn store(number: Self) -> Self {
                number
            }

            fn constant(self, value: f64) -> Self {
                Real::constant(self, value)
            }

            fn scalars(program: &Program) -> &[[f64; 3]] {
                &program.scalars
            }

            fn splat(self, scalar: f64) -> Self {
                Real::constant(self, scalar)
            }

            fn divided(self, number: Self, scalar: f64) -> Self {
                number / scalar
            }

            fn call(routine: &dyn Routine, inputs: &[Self], outputs: &mut [Self]) {
                routine.$method([inputs, &[]], outputs);
            }
        }
    )*};
}

one_at_a_time!(f64: exact, Slopes: dual);

#[derive(Clone, Copy)]
struct Abreast<L>(L);

impl<L: Lanes> Machine for Abreast<L> {
    type Register = Block;
    type Number = L;
    type Scalar = f32;

    #[inline(always)]
    fn load(self, register: &Block) -> L {
        self.0.load(&register.0)
    }

    #[inline(always)]
    fn store(number: L) -> Block {
        Block(number.to_array())
    }

    #[inline(always)]
    fn constant(self, value: f64) -> L {
        self.0.constant(value)
    }

    #[inline(always)]
    fn scalars(program: &Program) -> &[[f32; 3]] {
        &program.singles
    }

    #[inline(always)]
    fn splat(self, scalar: f32) -> L {
        self.0.splat(scalar)
    }

    #[inline(always)]
    fn divided(self, number: L, scalar: f32) -> L {
        number * self.splat(scalar.recip())
    }

    fn call(routine: &dyn Routine, inputs: &[Block], outputs: &mut [Block]) {
        routine.lanes(simd::LANES, [inputs, &[]], outputs);
    }
}

/// A function at one [`Input::Time`](crate::Input::Time).
#[derive(Clone, Copy)]
pub(crate) struct Timed<'a>(pub &'a Function, pub f64);

/// One run.
struct Run<'a, T> {
    timed: Timed<'a>,
    inputs: [&'a [T]; 2],
    outputs: &'a mut [T],
    registers: &'a mut [T],
}

impl<T: Copy> Run<'_, T> {
    #[inline(always)]
    fn on<M: Machine<Register = T>>(self, machine: M) {
        let Self {
            timed: Timed(function, time),
            inputs,
            outputs,
            registers,
        } = self;
        registers[ZERO as usize] = M::store(machine.constant(0.0));
        registers[ONE as usize] = M::store(machine.constant(1.0));
        let mut rest = (
            &function.program.instructions[..],
            M::scalars(&function.program),
        );
        for &(code, length) in &function.program.runs {
            let (instructions, scalars) = (rest.0.split_at(length), rest.1.split_at(length));
            rest = (instructions.1, scalars.1);
            let run = instructions.0.iter().zip(scalars.0);
            macro_rules! read {
                ($register:expr) => {
                    machine.load(&registers[$register as usize])
                };
            }
            // Each code has a loop of its own, in which nothing is left to choose.
            macro_rules! each {
                ($fields:pat, $scalars:pat => $result:expr) => {
                    for (
                        &Instruction {
                            to,
                            fields: $fields,
                        },
                        $scalars,
                    ) in run
                    {
                        registers[to as usize] = M::store($result);
                    }
                };
            }
            macro_rules! apply {
                ($op:ident: $($name:ident)*) => {
                    match $op {
                        $(Op::$name => each!(fields, _ => Op::$name.of(#[inline(always)] |i| read!(fields[i]))),)*
                    }
                };
            }
            match code {
                Code::Affine => each!([a, b, c, d], k => {
                    // These branches repeat at every step, so they cost less than the loads that they spare.
                    let mut sum = machine.splat(k[2]);
                    if c != ZERO {
                        let term = if d == ONE { read!(c) } else { read!(c) * read!(d) };
                        sum = term.mul_add(machine.splat(k[1]), sum);
                    }
                    let term = if b == ONE { read!(a) } else { read!(a) * read!(b) };
                    term.mul_add(machine.splat(k[0]), sum)
                }),
                Code::Scaled => each!([a, ..], k => machine.divided(read!(a), k[0])),
                Code::Clamp => each!([a, ..], k => {
                    let (x, low, high) = (read!(a), machine.splat(k[0]), machine.splat(k[1]));
                    let raised = x.if_less(low, low, x);
                    high.if_less(raised, high, raised)
                }),
                Code::Apply(op) => {
                    apply!(op: Abs Sqrt Floor Sin Cos Tan Atan Tanh Exp Ln Add Sub Mul Div Min Max Atan2 Powf IfLess IfAtMost)
                }
                Code::SinCos => each!([angle, second, ..], _ => {
                    let (sin, cos) = read!(angle).sin_cos();
                    registers[second as usize] = M::store(cos);
                    sin
                }),
                Code::Load => {
                    each!([part, index, ..], _ => match inputs[part as usize].get(index as usize) {
                        Some(input) => machine.load(input),
                        None => machine.constant(f64::NAN),
                    })
                }
                Code::Time => each!(_, _ => machine.constant(time)),
                Code::Store => {
                    for (Instruction { to, fields }, _) in run {
                        if let Some(output) = outputs.get_mut(*to as usize) {
                            *output = M::store(read!(fields[0]));
                        }
                    }
                }
                Code::Call => {
                    for (Instruction { fields, .. }, _) in run {
                        let [slot, count, results, _] = fields.map(|field| field as usize);
                        let (arguments, rest) = registers[ARGUMENTS as usize..].split_at_mut(count);
                        M::call(&*function.routines[slot], arguments, &mut rest[..results]);
                    }
                }
            }
        }
    }
}

impl Kernel for Run<'_, Block> {
    type Output = ();

    #[inline(always)]
    fn run<L: Lanes>(self, zero: L) {
        self.on(Abreast(zero));
    }
}

impl Timed<'_> {
    /// With this thread's registers. A routine that runs another function finds none, and makes its own.
    fn run<T: Copy + Default>(
        self,
        key: &'static LocalKey<Cell<Vec<T>>>,
        inputs: [&[T]; 2],
        outputs: &mut [T],
        run: impl FnOnce(Run<T>),
    ) {
        let mut registers = key.take();
        if registers.len() < self.0.program.registers {
            registers.resize(self.0.program.registers, T::default());
        }
        run(Run {
            timed: self,
            inputs,
            outputs,
            registers: &mut registers,
        });
        key.set(registers);
    }
}

impl Routine for Timed<'_> {
    fn exact(&self, inputs: [&[f64]; 2], outputs: &mut [f64]) {
        self.run(&EXACT, inputs, outputs, |run| run.on(0.0));
    }

    fn dual(&self, inputs: [&[Slopes]; 2], outputs: &mut [Slopes]) {
        self.run(&DUAL, inputs, outputs, |run| run.on(Slopes::default()));
    }

    fn lanes(&self, _: usize, inputs: [&[Block]; 2], outputs: &mut [Block]) {
        self.run(&LANES, inputs, outputs, |run| simd::dispatch(run));
    }
}
