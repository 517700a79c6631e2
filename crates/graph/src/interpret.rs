//! Running a program, on each kind of number.

use std::cell::Cell;
use std::thread::LocalKey;

use shield_mppi_dynamics::simd::{self, Kernel, Lanes};
use shield_mppi_dynamics::{Block, Real, Routine, Slopes};

use crate::Function;
use crate::program::{Code, Instruction};

thread_local! {
    static EXACT: Cell<Vec<f64>> = const { Cell::new(Vec::new()) };
    static DUAL: Cell<Vec<Slopes>> = const { Cell::new(Vec::new()) };
    static LANES: Cell<Vec<Block>> = const { Cell::new(Vec::new()) };
}

/// A kind of number, and how registers hold it.
trait Machine: Copy {
    type Register: Copy;
    type Number: Real;
    fn load(self, register: &Self::Register) -> Self::Number;
    fn store(number: Self::Number) -> Self::Register;
    fn constant(self, value: f64) -> Self::Number;
    fn call(routine: &dyn Routine, inputs: &[Self::Register], outputs: &mut [Self::Register]);

    #[inline(always)]
    fn uniform(self, function: &Function, node: u32) -> Self::Number {
        self.constant(function.uniform[node as usize])
    }

    #[inline(always)]
    fn divided(self, number: Self::Number, function: &Function, node: u32) -> Self::Number {
        number / function.uniform[node as usize]
    }
}

macro_rules! one_at_a_time {
    ($($number:ty: $method:ident),*) => {$(
        impl Machine for $number {
            type Register = Self;
            type Number = Self;

            fn load(self, register: &Self) -> Self {
                *register
            }

            fn store(number: Self) -> Self {
                number
            }

            fn constant(self, value: f64) -> Self {
                Real::constant(self, value)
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

    fn call(routine: &dyn Routine, inputs: &[Block], outputs: &mut [Block]) {
        routine.lanes([inputs, &[]], outputs);
    }

    #[inline(always)]
    fn uniform(self, function: &Function, node: u32) -> L {
        self.0.splat(function.singles[node as usize])
    }

    #[inline(always)]
    fn divided(self, number: L, function: &Function, node: u32) -> L {
        number * self.0.splat(function.singles[node as usize].recip())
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
        for Instruction { code, to, fields } in &function.program.instructions {
            macro_rules! r {
                ($field:expr) => {
                    machine.load(&registers[fields[$field] as usize])
                };
            }
            macro_rules! k {
                ($field:expr) => {
                    machine.uniform(function, fields[$field])
                };
            }
            let result = match code {
                Code::Apply(op) => op.of(
                    #[inline(always)]
                    |field| r!(field),
                ),
                Code::AddRK => r!(0) + k!(1),
                Code::MulRK => r!(0) * k!(1),
                Code::DivRK => machine.divided(r!(0), function, fields[1]),
                Code::AtLeastRK => r!(0).if_less(k!(1), k!(1), r!(0)),
                Code::AtMostRK => k!(1).if_less(r!(0), k!(1), r!(0)),
                Code::FusedRRR => r!(0).mul_add(r!(1), r!(2)),
                Code::FusedRKR => r!(0).mul_add(k!(1), r!(2)),
                Code::FusedRRK => r!(0).mul_add(r!(1), k!(2)),
                Code::FusedRKK => r!(0).mul_add(k!(1), k!(2)),
                Code::ProductLess => r!(0).mul_add(r!(1), -r!(2)),
                Code::LessProduct => (-r!(0)).mul_add(r!(1), r!(2)),
                Code::SinCos => {
                    let (sin, cos) = r!(0).sin_cos();
                    registers[fields[1] as usize] = M::store(cos);
                    sin
                }
                Code::Splat => k!(0),
                Code::Copy => r!(0),
                Code::Load => match inputs[fields[0] as usize].get(fields[1] as usize) {
                    Some(input) => machine.load(input),
                    None => machine.constant(f64::NAN),
                },
                Code::Time => machine.constant(time),
                Code::Store => {
                    if let Some(output) = outputs.get_mut(*to as usize) {
                        *output = M::store(r!(0));
                    }
                    continue;
                }
                Code::Call => {
                    let (arguments, rest) = registers.split_at_mut(fields[1] as usize);
                    M::call(
                        &*function.routines[fields[0] as usize],
                        arguments,
                        &mut rest[..fields[2] as usize],
                    );
                    continue;
                }
            };
            registers[*to as usize] = M::store(result);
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

    fn lanes(&self, inputs: [&[Block]; 2], outputs: &mut [Block]) {
        self.run(&LANES, inputs, outputs, |run| simd::dispatch(run));
    }
}
