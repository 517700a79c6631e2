//! The player: its markup, and the data that `replay.js` draws.

use serde::Serialize;
use shield_mppi_racing::{Source, Status};
use shield_mppi_sim::{Frame, LapRecord, RivalPath, RivalStep, Scene, Step};

use super::{position, speed};
use crate::Figure;
use crate::draw::{Extent, Point, is_drawable, spread};
use crate::map::{start_line, walls};
use crate::page::Page;

// These bound the size of the page.
const MOST_STEPS: usize = 6_000;
const MOST_SAMPLES: usize = 24;
const PATH_BUDGET: usize = 40;
const FRAMES_BUDGET: usize = 200_000;
const EDGE_BUDGET: usize = 4_001;
const MOST_CIRCLES: usize = 2_000;
const RIVALS_BUDGET: usize = 60_000;

/// Places are in whole centimetres from the start, which keeps them short in any frame.
#[derive(Clone, Copy)]
struct Origin(Point);

impl Origin {
    fn place(self, point: Point) -> [i32; 2] {
        [0, 1].map(|axis| (100.0 * (point[axis] - self.0[axis])).round() as i32)
    }

    fn line(self, points: &[Point], budget: usize) -> Vec<[i32; 2]> {
        let points = spread(points, budget).filter(|point| is_drawable(*point));
        points.map(|&point| self.place(point)).collect()
    }
}

/// A number that is not finite becomes `null`.
#[derive(Serialize)]
struct Data {
    times: [f64; 2],
    left: Vec<[i32; 2]>,
    right: Vec<[i32; 2]>,
    start: Vec<[i32; 2]>,
    walls: Vec<Vec<[i32; 2]>>,
    line: Vec<[i32; 2]>,
    /// Length and width.
    body: Option<[f64; 2]>,
    /// Centre and radius.
    obstacles: Vec<([i32; 2], f64)>,
    /// Place and time.
    collisions: Vec<([i32; 2], f64)>,
    rivals: Vec<Opponent>,
    end: &'static str,
    steps: Vec<Moment>,
    frames: Vec<Plans>,
}

#[derive(Serialize)]
struct Moment {
    t: f64,
    at: [i32; 2],
    yaw: f64,
    speed: f64,
    barrier: Option<f64>,
    steering: f64,
    throttle: f64,
    status: Status,
    source: Source,
}

#[derive(Serialize)]
struct Opponent {
    radius: f64,
    body: Option<[f64; 2]>,
    /// The time, the place, the yaw, and whether the controller saw it.
    steps: Vec<(f64, [i32; 2], f64, bool)>,
}

#[derive(Serialize)]
struct Plans {
    t: f64,
    samples: Vec<Vec<[i32; 2]>>,
    plan: Vec<[i32; 2]>,
    shielded: Vec<[i32; 2]>,
}

fn rounded(value: f64) -> f64 {
    (value * 1e3).round() / 1e3
}

fn moments(lap: &LapRecord, origin: Origin) -> Vec<Moment> {
    let moment = |step: &Step| Moment {
        t: rounded(step.pose.t),
        at: origin.place(position(step)),
        yaw: rounded(step.pose.yaw),
        speed: rounded(speed(step)),
        barrier: step.barrier.map(rounded),
        steering: rounded(step.command.steering),
        throttle: rounded(step.command.throttle),
        status: step.status,
        source: step.source,
    };
    // Of the steps that one moment stands for, the worst is shown.
    let severity = |step: &&Step| (!step.status.passed(), step.status != Status::Safe);
    let stretches = lap.steps.chunks(lap.steps.len().div_ceil(MOST_STEPS));
    let steps = stretches.filter_map(|stretch| stretch.iter().max_by_key(severity));
    steps.map(moment).collect()
}

fn plans(lap: &LapRecord, origin: Origin) -> Vec<Plans> {
    let points = |frame: &Frame| {
        let samples = frame.samples.iter().take(MOST_SAMPLES);
        let paths = samples.chain([&frame.plan, &frame.shielded]);
        paths.map(|path| 1 + path.len().min(PATH_BUDGET)).sum()
    };
    let largest: usize = lap.frames.iter().map(points).max().unwrap_or(1);
    let line = |path: &Vec<Point>| origin.line(path, PATH_BUDGET);
    let plans = |frame: &Frame| {
        Some(Plans {
            t: rounded(lap.steps.get(frame.step)?.pose.t),
            samples: frame.samples.iter().take(MOST_SAMPLES).map(line).collect(),
            plan: line(&frame.plan),
            shielded: line(&frame.shielded),
        })
    };
    let frames = spread(&lap.frames, FRAMES_BUDGET / largest);
    frames.filter_map(plans).collect()
}

fn opponents(lap: &LapRecord, origin: Origin) -> Vec<Opponent> {
    let budget = (RIVALS_BUDGET / lap.rivals.len().max(1)).clamp(1, MOST_STEPS);
    let opponent = |rival: &RivalPath| {
        let steps = lap
            .steps
            .iter()
            .zip(&rival.steps)
            .step_by(rival.steps.len().div_ceil(budget).max(1));
        let moment = |(own, RivalStep { pose, is_seen, .. }): (&Step, &RivalStep)| {
            (
                rounded(own.pose.t),
                origin.place([pose[0], pose[1]]),
                pose[2],
                *is_seen,
            )
        };
        Opponent {
            radius: rounded(100.0 * rival.radius),
            body: rival
                .body
                .map(|body| body.map(|metres| rounded(100.0 * metres))),
            steps: steps.map(moment).collect(),
        }
    };
    lap.rivals.iter().map(opponent).collect()
}

fn data(scene: &Scene, lap: &LapRecord, times: Extent) -> Data {
    let origin = Origin(scene.centre.first().copied().unwrap_or_default());
    let obstacles = scene.obstacles.iter().take(MOST_CIRCLES);
    let contacts = lap.contacts.iter().map(|hit| ([hit.x, hit.y], hit.t));
    let collisions = lap.collisions.iter().map(|hit| ([hit.x, hit.y], hit.t));
    let collisions = collisions.chain(contacts).take(MOST_CIRCLES);
    let start = start_line(scene, lap.steps.first().map(position));
    let line: Vec<_> = scene.racing_line.iter().map(|&[x, y, _]| [x, y]).collect();
    Data {
        start: origin.line(start.as_slice().as_flattened(), 2),
        walls: walls(scene)
            .map(|outline| origin.line(outline, outline.len()))
            .collect(),
        line: origin.line(&line, EDGE_BUDGET),
        body: scene
            .body
            .map(|body| body.map(|metres| rounded(100.0 * metres))),
        times: [times.low, times.high],
        left: origin.line(&scene.left, EDGE_BUDGET),
        right: origin.line(&scene.right, EDGE_BUDGET),
        obstacles: (obstacles.map(|o| (origin.place([o.x, o.y]), 100.0 * o.radius))).collect(),
        collisions: (collisions.map(|(place, t)| (origin.place(place), rounded(t)))).collect(),
        rivals: opponents(lap, origin),
        end: lap.score.end.as_str(),
        steps: moments(lap, origin),
        frames: plans(lap, origin),
    }
}

/// Adds the player for a lap that has steps, and under it `signals`, whose x axes cover `times`.
pub(super) fn add(
    page: &mut Page,
    scene: &Scene,
    lap: &LapRecord,
    signals: &Figure,
    times: Extent,
) {
    page.markup(include_str!("replay.html"));
    page.markup("<figure id=\"signals\">");
    page.markup(&signals.untitled());
    for frame in signals.frames() {
        let [left, top, width, height] =
            [frame.left, frame.top, frame.width, frame.height].map(|share| 100.0 * share);
        page.markup(&format!(
            "<div class=\"cursor\" \
             style=\"left:{left:.2}%;top:{top:.2}%;width:{width:.2}%;height:{height:.2}%\"></div>"
        ));
    }
    page.markup("</figure>");
    // The data holds numbers and the names of enums, and no text of the user's.
    let data = serde_json::to_string(&data(scene, lap, times)).expect("plain data serialises");
    page.markup(&format!(
        "<script type=\"application/json\" id=\"lap\">{data}</script>\n<script>\n{}</script>",
        include_str!("replay.js")
    ));
}
