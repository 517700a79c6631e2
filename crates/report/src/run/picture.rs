//! The picture of a lap.

use std::ops::Range;

use plotters::style::{Color, RGBColor};
use shield_mppi_racing::Status;
use shield_mppi_sim::{LapRecord, RunRecord, Step};

use super::{controller, position, rivals, speed};
use crate::draw::palette::{self, INK, STONE};
use crate::draw::{
    Align, Extent, Font, Grid, Legend, Mark, Plot, Point, Rect, Scale, Swatch, render, spread,
};
use crate::map::{Incident, Map, RACING_LINE, Region};
use crate::text::{counted, fixed};

/// Dark enough to stand out on either halo.
const ALARM: RGBColor = RGBColor(165, 15, 21);

const WIDTH: f64 = 920.0;
const HALO_WIDTH: f64 = 12.0;

// These bound the size of the file.
const MOST_PIECES: usize = 360;
const PIECE_BUDGET: usize = 8;
const SHADES: f64 = 40.0;
const MOST_OTHER_LAPS: usize = 6;
const OTHER_LAP_BUDGET: usize = 300;
const MOST_INCIDENTS: usize = 60;
const MOST_BODIES: usize = 40;
const LINE_BUDGET: usize = 2_000;

/// A band under the path, where the steps have a certain status.
struct Halo {
    name: &'static str,
    colour: RGBColor,
    applies: fn(Status) -> bool,
}

/// The later one is drawn on top. `replay.js` has the same colours.
const HALOS: [Halo; 2] = [
    Halo {
        name: "shield changed the command",
        colour: RGBColor(150, 205, 242),
        applies: |status| status == Status::Repaired,
    },
    Halo {
        name: "command not safe",
        colour: RGBColor(245, 150, 95),
        applies: |status| !status.passed(),
    },
];

/// The first lap of a run from above, as an SVG document.
///
/// It shows the track, any racing line, body and passes, the path coloured by speed, where the shield
/// stepped in and where a command failed the check. Up to six more laps lie beneath in grey, and the collisions, crashes and stalls
/// of all the laps drawn are marked. The background is white, whatever the page's colour. `title` may
/// be empty.
pub fn lap_picture(run: &RunRecord, title: &str) -> String {
    let laps = &run.laps[..run.laps.len().min(1 + MOST_OTHER_LAPS)];
    let steps = laps.first().map_or(&[][..], |lap| &lap.steps);
    let incidents = incidents(laps);
    let speeds = speed_range(steps);
    let visited = laps.iter().flat_map(|lap| lap.steps.iter().map(position));
    let region = Region::new(&run.scene, visited.chain(incidents.iter().map(|i| i.1)));

    let caption = caption(run);
    let caption_line = if title.is_empty() { 24.0 } else { 47.0 };
    let legend = legend(run, laps, &incidents);
    let mut grid = Grid {
        top: caption_line + 18.0 + legend.height(),
        columns: 1,
        gutter: Plot::gutter(&Scale::linear(region.0[1], WIDTH)).max(54.0),
        head: 8.0,
        pitch: WIDTH - 2.0 * Grid::MARGIN,
        height: 0.0,
    };
    grid.height = region.height(grid.frame_width());
    let frame = grid.frame(0);

    render(grid.size(1), &format!("{title} {caption}"), |canvas| {
        let title = Font::TITLE.fit(title, WIDTH - 300.0);
        canvas.text(&title, [Grid::MARGIN, 25.0], Align::Start, Font::TITLE);
        let start = [Grid::MARGIN, caption_line];
        canvas.text(&caption, start, Align::Start, Font::LABEL);
        legend.draw(canvas, [Grid::MARGIN, caption_line + 16.0]);
        let bar = Rect {
            left: frame.right() - 180.0,
            top: 19.0,
            width: 180.0,
            height: 10.0,
        };
        Plot::colour_bar(canvas, bar, "speed (m/s)", speeds, palette::sequential);
        if steps.iter().any(|step| speed(step) < speeds.low) {
            // A pointed end says that lower values have this colour too.
            let tip = [bar.left - 7.0, bar.top + bar.height / 2.0];
            let corners = [[bar.left, bar.top], tip, [bar.left, bar.bottom()]];
            canvas.polygon(corners, palette::sequential(0.0));
        }

        let map = Map::new(canvas, frame, "", &run.scene, region);
        let path = Path::new(steps);
        path.draw_halos(&map);
        for lap in laps.iter().skip(1) {
            let points = spread(&lap.steps, OTHER_LAP_BUDGET).map(position);
            map.line(points.chain([lap.end_position]), STONE.mix(0.6), 0.8);
        }
        if !run.scene.racing_line.is_empty() {
            map.line(
                spread(&run.scene.racing_line, LINE_BUDGET).map(|&[x, y, _]| [x, y]),
                RACING_LINE,
                1.2,
            );
        }
        map.start(&run.scene, steps.first().map(position));
        path.draw(&map, speeds);
        if let Some(lap) = laps.first().filter(|lap| !lap.rivals.is_empty()) {
            rivals::draw(&map, lap, run.period, run.scene.body);
        } else if let Some(body) = run.scene.body {
            for Step { pose, .. } in spread(steps, MOST_BODIES) {
                map.body(body, [pose.x, pose.y, pose.yaw], None);
            }
        }
        for &(incident, place) in &incidents {
            map.incident(incident, place, 6.5, ALARM);
        }
    })
}

/// Without the slowest twentieth of the steps, or pulling away would use up half of the colours.
fn speed_range(steps: &[Step]) -> Extent {
    let mut speeds: Vec<_> = steps.iter().map(speed).collect();
    speeds.sort_by(f64::total_cmp);
    let Extent { low, high } = Extent::of(speeds.into_iter().skip(steps.len() / 20));
    Extent::of([low.floor().max(0.0), high])
}

/// The first collisions, and on top of them every early end.
fn incidents(laps: &[LapRecord]) -> Vec<(Incident, Point)> {
    let collisions = laps.iter().flat_map(|lap| &lap.collisions);
    let collisions = collisions.map(|hit| (Incident::Collision, [hit.x, hit.y]));
    let contacts = laps.iter().flat_map(|lap| &lap.contacts);
    let collisions = collisions.chain(contacts.map(|hit| (Incident::Collision, [hit.x, hit.y])));
    let end = |lap: &LapRecord| Some((Incident::ending(lap.score.end)?, lap.end_position));
    let ends = laps.iter().filter_map(end);
    collisions.take(MOST_INCIDENTS).chain(ends).collect()
}

fn caption(run: &RunRecord) -> String {
    let Some(score) = run.laps.first().map(|lap| lap.score) else {
        return controller(run);
    };
    let outcome = match Incident::ending(score.end) {
        None => "finished in",
        Some(Incident::Stall) => "stalled after",
        Some(_) => "crashed after",
    };
    let encounters = match score.rivals {
        0 => String::new(),
        _ => format!(
            "{} passed, {}, ",
            counted(score.passes as usize, "rival"),
            counted(score.contacts as usize, "contact")
        ),
    };
    format!(
        "{}: {} {outcome} {} s, with {encounters}{} and a top speed of {} m/s",
        controller(run),
        if run.summary.laps > 1 { "lap 1" } else { "lap" },
        fixed(score.time_s, 2),
        counted(score.collisions as usize, "collision"),
        fixed(score.max_speed, 1),
    )
}

/// It names only what the picture has.
fn legend(run: &RunRecord, laps: &[LapRecord], incidents: &[(Incident, Point)]) -> Legend {
    let statuses = laps.iter().take(1).flat_map(|lap| &lap.steps);
    let halos = (HALOS.iter())
        .filter(|halo| statuses.clone().any(|step| (halo.applies)(step.status)))
        .map(|halo| (halo.name.to_owned(), Swatch::Line(HALO_WIDTH), halo.colour));
    let incidents = (Incident::ALL.into_iter())
        .filter(|kind| incidents.iter().any(|(incident, _)| incident == kind))
        .map(|kind| kind.key(ALARM));
    let others = match laps.len() {
        0 | 1 => None,
        2 => Some("lap 2".to_owned()),
        last => Some(format!("laps 2 to {last}")),
    };
    let entries = Map::keys(!run.scene.obstacles.is_empty())
        .chain(
            run.scene
                .racing_line
                .first()
                .map(|_| ("racing line".to_owned(), Swatch::Line(1.2), RACING_LINE)),
        )
        .chain(
            laps.iter()
                .take(1)
                .filter(|lap| !lap.rivals.is_empty())
                .map(|_| {
                    (
                        "rival, joined to the car at the same moment".to_owned(),
                        Swatch::Mark(Mark::Dot),
                        rivals::RIVAL,
                    )
                }),
        )
        .chain(halos)
        .chain(incidents)
        .chain(others.map(|name| (name, Swatch::Line(1.0), STONE)));
    Legend::new(entries, WIDTH - 2.0 * Grid::MARGIN)
}

/// A lap cut into a bounded number of pieces of equal duration.
struct Path<'a> {
    steps: &'a [Step],
    /// The steps in a piece.
    stride: usize,
}

impl<'a> Path<'a> {
    fn new(steps: &'a [Step]) -> Self {
        let stride = steps.len().div_ceil(MOST_PIECES).max(1);
        Self { steps, stride }
    }

    /// The longest stretches whose pieces have one `style`, as ranges of steps.
    fn stretches<T: PartialEq>(&self, style: impl Fn(&[Step]) -> T) -> Vec<(T, Range<usize>)> {
        let mut stretches: Vec<(T, Range<usize>)> = Vec::new();
        for (index, piece) in self.steps.chunks(self.stride).enumerate() {
            let (style, start) = (style(piece), index * self.stride);
            match stretches.last_mut() {
                Some((last, range)) if *last == style => range.end += piece.len(),
                _ => stretches.push((style, start..start + piece.len())),
            }
        }
        stretches
    }

    /// The points of a stretch, up to the first of the next.
    fn points(&self, range: Range<usize>) -> impl Iterator<Item = Point> {
        let budget = 1 + PIECE_BUDGET * range.len().div_ceil(self.stride);
        let steps = &self.steps[range.start..self.steps.len().min(range.end + 1)];
        spread(steps, budget).map(position)
    }

    /// A piece counts if any of its steps does, so a single step is never lost.
    fn draw_halos(&self, map: &Map) {
        for halo in &HALOS {
            let applies = |piece: &[Step]| piece.iter().any(|step| (halo.applies)(step.status));
            for (_, range) in self.stretches(applies).into_iter().filter(|(is, _)| *is) {
                map.line(self.points(range), halo.colour, HALO_WIDTH);
            }
        }
    }

    fn draw(&self, map: &Map, speeds: Extent) {
        // A dark outline keeps the light end of the colour scale visible.
        map.line(self.points(0..self.steps.len()), INK.mix(0.55), 4.75);
        let shade = |piece: &[Step]| {
            let mean = piece.iter().map(speed).sum::<f64>() / piece.len() as f64;
            (speeds.fraction(mean) * SHADES).round() as u8
        };
        for (shade, range) in self.stretches(shade) {
            let colour = palette::sequential(f64::from(shade) / SHADES);
            map.line(self.points(range), colour, 3.5);
        }
    }
}
