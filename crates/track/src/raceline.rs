//! A racing line that the user brings.

use std::path::Path;
use std::sync::Arc;

use shield_mppi_files::{Column, Quantity, Schema, Table};

use crate::file::named::{X, Y};
use crate::file::roles::{self, Role};
use crate::file::{name_file, vectors};
use crate::{Error, Locator, Place, Track};

const SPEED: &[&str] = &["vx", "speed", "v", "velocity"];

const SCHEMA: Schema<'_> = Schema {
    columns: &[X, Y, Column::optional(SPEED, Quantity::Speed)],
    orders: &[
        &["x", "y"],
        &["x", "y", "vx"],
        &["s", "x", "y", "psi", "kappa", "vx", "ax"],
    ],
};

impl Track {
    /// This track with the racing line in a table, whose columns are `x`, `y` and maybe `vx`.
    ///
    /// # Errors
    /// If the file cannot be read, a speed is not above zero, or the line leaves the track or does
    /// not go along it once, in its direction.
    pub fn with_raceline(mut self, path: impl AsRef<Path>) -> Result<Self, Error> {
        let path = path.as_ref();
        let table = Table::read(path, &SCHEMA)?;
        let [x, y] = ["x", "y"].map(|name| table.column(name).unwrap_or_default());
        let mut speeds = table.column(SPEED[0]);
        if let Some(values) = speeds.filter(|_| !table.has_header())
            && let Some(role @ (Role::Zero | Role::Heading | Role::Curvature)) =
                roles::Path::new(&vectors([x, y])).role(values, None)
        {
            speeds = None;
            self.notes.0.push(format!(
                "{}: the column for the speed {role}, so the raceline has no speeds; if it does, name them `vx`",
                path.display()
            ));
        }
        let speed = |row: usize| speeds.map_or(f64::INFINITY, |speeds| speeds[row]);
        let points: Vec<_> = (0..table.rows())
            .map(|row| [x[row], y[row], speed(row)])
            .collect();
        self.check_raceline(&points, |row| Place::Line(table.line(row)))
            .map_err(|error| name_file(error, path))?;
        self.raceline = Some(points.into());
        Ok(self)
    }

    /// The `[x, y, speed]` of the user's racing line, if there is one. A speed that was not given
    /// is infinite.
    #[must_use]
    pub fn raceline(&self) -> Option<&Arc<[[f64; 3]]>> {
        self.raceline.as_ref()
    }

    fn check_raceline(
        &self,
        points: &[[f64; 3]],
        place: impl Fn(usize) -> Place,
    ) -> Result<(), Error> {
        if points.len() < 3 {
            return Err(Error::TooFewPoints {
                found: points.len(),
            });
        }
        let (mut locator, mut ends) = (Locator::new(), [0.0; 2]);
        for (row, &[x, y, speed]) in points.iter().enumerate() {
            let pair = &points[row.min(points.len() - 2)..];
            let at = locator.update(
                self,
                x,
                y,
                (pair[1][1] - pair[0][1]).atan2(pair[1][0] - pair[0][0]),
            );
            let room = self
                .walls()
                .map_or_else(|| self.clearance(&at), |walls| walls.distance(x, y));
            if room < 0.0 || room.is_nan() {
                return Err(Error::RacelineOutside {
                    place: place(row),
                    x,
                    y,
                });
            }
            // An open line may start and end at rest.
            let is_end = row == 0 || row + 1 == points.len();
            if !(speed > 0.0 || (is_end && speed == 0.0)) {
                return Err(Error::RacelineSpeed {
                    place: place(row),
                    speed,
                });
            }
            ends = [if row == 0 { at.s } else { ends[0] }, at.s];
        }
        let laps = (ends[1] - ends[0]) / self.length();
        let slack = (2.0 / points.len() as f64).max(0.02);
        if (1.0 - slack..=1.002).contains(&laps) {
            Ok(())
        } else {
            Err(Error::RacelineLaps { laps })
        }
    }
}
