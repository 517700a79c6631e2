//! A map, and the part of it that a car can reach.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use shield_mppi_files::{read_bytes, read_text};
use shield_mppi_track::{Track, Walls};

use crate::description::Description;
use crate::find::{self, Ground};
use crate::{Error, Problem, Search, pixels};

/// An occupancy map: cells that are free, and cells that are not.
#[derive(Clone, Debug)]
pub struct Map {
    path: PathBuf,
    image: PathBuf,
    origin: [f64; 3],
    resolution: f64,
    columns: usize,
    /// From the bottom row up.
    solid: Vec<bool>,
}

impl Map {
    /// Reads map_server's YAML file at `path`, and the image that it names.
    ///
    /// # Errors
    /// If either cannot be read, a field is missing or impossible, or there are too many cells.
    pub fn read(path: impl AsRef<Path>) -> Result<Self, Error> {
        let path = path.as_ref();
        let description =
            Description::parse(&read_text(path)?).map_err(|problem| problem.in_file(path))?;
        let image = path.with_file_name("").join(&description.image);
        let bytes = read_bytes(&image).map_err(|error| {
            let complaint = format!("`image` leads on from this file's folder, to {error}");
            Problem::Field {
                line: description.image_line,
                complaint,
            }
            .in_file(path)
        })?;
        Self::decode([path, &image], &description, &bytes)
            .map_err(|problem| problem.in_file(&image))
    }

    pub(crate) fn decode(
        [path, image]: [&Path; 2],
        description: &Description,
        bytes: &[u8],
    ) -> Result<Self, Problem> {
        let (columns, solid) = pixels::cells(bytes, description)?;
        Ok(Self {
            path: path.to_owned(),
            image: image.to_owned(),
            origin: description.origin,
            resolution: description.resolution,
            columns,
            solid,
        })
    }

    /// The side of a cell (m).
    #[must_use]
    pub fn resolution(&self) -> f64 {
        self.resolution
    }

    /// The first cell's outer corner and the direction of its row, as `[x, y, heading]`.
    #[must_use]
    pub fn origin(&self) -> [f64; 3] {
        self.origin
    }

    /// Whether each cell is solid, row after row from the bottom, and how many are in a row.
    #[must_use]
    pub fn cells(&self) -> (&[bool], usize) {
        (&self.solid, self.columns)
    }

    /// The file that the cells came from.
    #[must_use]
    pub fn image(&self) -> &Path {
        &self.image
    }

    /// The loop, or else the corridor, that leads on from the start of `search`. It begins beside
    /// that start, and has this map's [walls](Track::walls).
    ///
    /// A loop goes round an island that is longer than the track is wide. Of several it is the
    /// shortest, among those with no gap under three quarters of the widest loop's narrowest.
    ///
    /// # Errors
    /// If the start is not on free ground, that ground is a hall, or the car does not fit a gap.
    pub fn find_track(&self, search: &Search) -> Result<Track, Error> {
        let [x, y, _] = search.start;
        let track = || find::track(&self.ground(self.free_cell([x, y])?)?, search);
        let track = track().map_err(|problem| problem.in_file(&self.path))?;
        Ok(match search.closed {
            None => track.noting_open_ends(),
            Some(_) => track,
        })
    }

    /// The track along `line`, with this map's walls in place of its edges.
    ///
    /// # Errors
    /// If the line runs into a wall.
    pub fn enclose(&self, line: Track) -> Result<Track, Error> {
        let track = || {
            let start = line.position(0.0, 0.0);
            let ground = self.ground(
                self.free_cell(start)
                    .map_err(|_| Problem::LineInWall(start))?,
            )?;
            let rows = (line.length() / line.spacing()) as usize;
            let mut points = (0..rows).map(|row| line.position(row as f64 * line.spacing(), 0.0));
            match points.find(|&[x, y]| ground.walls.distance(x, y) < 0.0) {
                Some(point) => Err(Problem::LineInWall(point)),
                None => Ok(line.with_walls(ground.walls)),
            }
        };
        track().map_err(|problem| problem.in_file(&self.path))
    }

    fn rows(&self) -> usize {
        self.solid.len() / self.columns
    }

    fn free_cell(&self, start: [f64; 2]) -> Result<usize, Problem> {
        let [column, row] = find::in_grid(self.origin, self.resolution, start);
        let size = [self.columns as f64, self.rows() as f64];
        if !((0.0..size[0]).contains(&column) && (0.0..size[1]).contains(&row)) {
            let corners =
                [[0.0; 2], size].map(|corner| find::in_plane(self.origin, self.resolution, corner));
            return Err(Problem::StartOutside { start, corners });
        }
        let cell = row as usize * self.columns + column as usize;
        if self.solid[cell] {
            Err(Problem::StartInWall(start))
        } else {
            Ok(cell)
        }
    }

    /// The free cells that join the one at `start`, in a frame of solid ones. A car can tell no
    /// difference, and thin walls become thick.
    fn ground(&self, start: usize) -> Result<Ground, Problem> {
        let (columns, mut unreached) = (self.columns, vec![true; self.solid.len()]);
        let (mut low, mut high, mut pending) = ([usize::MAX; 2], [0; 2], vec![start]);
        unreached[start] = false;
        while let Some(cell) = pending.pop() {
            let at = [cell % columns, cell / columns];
            (low, high) = (
                [0, 1].map(|i| low[i].min(at[i])),
                [0, 1].map(|i| high[i].max(at[i])),
            );
            let beside = [
                (at[0] > 0, -1),
                (at[0] + 1 < columns, 1),
                (at[1] > 0, -(columns as isize)),
                (at[1] + 1 < self.rows(), columns as isize),
            ];
            for (exists, step) in beside {
                let next = cell.wrapping_add_signed(step);
                if exists && !self.solid[next] && std::mem::take(&mut unreached[next]) {
                    pending.push(next);
                }
            }
        }
        let rows = (low[1]..=high[1]).map(|row| &unreached[row * columns..][low[0]..=high[0]]);
        let solid = rows.collect::<Vec<_>>().concat();
        let [x, y] = find::in_plane(self.origin, self.resolution, low.map(|cells| cells as f64));
        let (origin, size) = ([x, y, self.origin[2]], [0, 1].map(|i| high[i] + 1 - low[i]));
        let walls = Arc::new(Walls::new(origin, self.resolution, size[0], solid)?);
        Ok(Ground::new(walls, origin, size))
    }
}
