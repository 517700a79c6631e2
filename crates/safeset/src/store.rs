//! A safe set as bytes.
//!
//! All numbers are little-endian: the 16 bytes of [`MAGIC`]; as `u32` the format version, the states
//! and the controls; as `f64` the problem's numbers, its probes, the grain and the margin; the values
//! as `f32`; and the CRC-32 of all that.

use std::io::{self, ErrorKind, Read, Write};

use shield_mppi_barriers::Barrier;
use shield_mppi_dynamics::{Grid, Model};

use crate::game::Game;
use crate::{Error, Problem, SafeSet};

const MAGIC: &[u8; 16] = b"shield-mppi set\n";
const FORMAT_VERSION: u32 = 1;
/// At so many states the model and the constraint are stored, to tell if they have changed.
const PROBES: usize = 1024;
/// Another computer's sines may differ by this much.
const ROUNDING: f64 = 1e-9;

impl<M: Model<NX, NU>, C: Barrier<NX>, const NX: usize, const NU: usize> SafeSet<M, C, NX, NU> {
    /// Writes the set, for [`Problem::load`].
    pub fn save(&self, mut writer: impl Write) -> io::Result<()> {
        let mut bytes = MAGIC.to_vec();
        bytes.extend(
            [FORMAT_VERSION, NX as u32, NU as u32]
                .iter()
                .flat_map(|it| it.to_le_bytes()),
        );
        let numbers = self
            .game
            .problem
            .marks()
            .into_iter()
            .flat_map(|(_, numbers)| numbers);
        bytes.extend(
            numbers
                .chain([self.game.grain, self.margin])
                .flat_map(f64::to_le_bytes),
        );
        bytes.extend(self.values.values().flat_map(f32::to_le_bytes));
        bytes.extend(crc32fast::hash(&bytes).to_le_bytes());
        writer.write_all(&bytes)?;
        writer.flush()
    }
}

impl<M: Model<NX, NU>, C: Barrier<NX>, const NX: usize, const NU: usize> Problem<M, C, NX, NU> {
    /// Reads the set that was [saved](SafeSet::save) for this problem, and refuses that of another.
    ///
    /// The model and the constraint are compared at 1,024 states, so a change that is confined to
    /// less than a thousandth of the grid may go unnoticed.
    pub fn load(self, reader: impl Read) -> Result<SafeSet<M, C, NX, NU>, Error> {
        let nodes = self.validate()?;
        self.afford(1)?;
        let mut reader = Summed(reader, crc32fast::Hasher::new());
        if reader.take(MAGIC.len(), u8::from_le_bytes)? != MAGIC {
            return Err(Error::Damaged);
        }
        match reader.take(3, u32::from_le_bytes)?[..] {
            [version, ..] if version != FORMAT_VERSION => return Err(Error::Version(version)),
            [_, states, controls] if [states, controls] == [NX as u32, NU as u32] => {}
            _ => return Err(Error::Stale("other numbers of states and controls")),
        }
        for (what, expected) in self.marks() {
            let stored = reader.take(expected.len(), f64::from_le_bytes)?;
            let is_same = |(a, b): (&f64, &f64)| (a - b).abs() <= ROUNDING * (1.0 + b.abs());
            if !stored.iter().zip(&expected).all(is_same) {
                return Err(Error::Stale(what));
            }
        }
        let [grain, margin] = reader.take(2, f64::from_le_bytes)?[..] else {
            return Err(Error::Damaged);
        };
        let values = reader.take(nodes, f32::from_le_bytes)?;
        let sum = reader.1.clone().finalize();
        if reader.take(1, u32::from_le_bytes)? != [sum] || !(grain > 0.0 && margin > 0.0) {
            return Err(Error::Damaged);
        }
        Ok(SafeSet {
            values: Grid::new(self.axes, &values).or(Err(Error::Damaged))?,
            game: Game::new(self, grain),
            margin,
        })
    }

    /// The numbers by which a problem is known, each list with what a difference in it means.
    fn marks(&self) -> [(&'static str, Vec<f64>); 6] {
        let axes = self.axes.map(|axis| {
            [
                axis.low,
                axis.high,
                axis.count as f64,
                axis.is_periodic.into(),
            ]
        });
        let limits = [
            &self.limits.lower()[..],
            &self.limits.upper(),
            &[self.levels as f64],
        ]
        .concat();
        let (controls, states) = (
            self.controls(),
            (0..PROBES).map(|index| self.scattered(index)),
        );
        let steps = (states.clone().zip(controls.iter().cycle()))
            .flat_map(|(x, u)| self.model.step(&x, u, self.dt));
        [
            ("other axes", axes.concat()),
            ("other limits or levels", limits),
            ("another dt", vec![self.dt]),
            ("another disturbance", self.disturbance.to_vec()),
            ("another model", steps.collect()),
            (
                "another constraint",
                states.map(|x| self.constraint.value(&x)).collect(),
            ),
        ]
    }
}

/// A reader, and the checksum of what it has given.
struct Summed<R>(R, crc32fast::Hasher);

impl<R: Read> Summed<R> {
    fn take<T, const N: usize>(
        &mut self,
        count: usize,
        decode: fn([u8; N]) -> T,
    ) -> Result<Vec<T>, Error> {
        let mut bytes = vec![0; count * N];
        self.0
            .read_exact(&mut bytes)
            .map_err(|error| match error.kind() {
                ErrorKind::UnexpectedEof => Error::Damaged,
                _ => Error::Io(error),
            })?;
        self.1.update(&bytes);
        Ok(bytes.as_chunks().0.iter().copied().map(decode).collect())
    }
}
