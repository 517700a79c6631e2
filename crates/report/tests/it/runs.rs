//! The picture and the page of a run.

use std::f64::consts::TAU;

use serde_json::{Value, from_value, json};
use shield_mppi_racing::{Obstacle, Pose, Status};
use shield_mppi_report::{lap_picture, run_page};
use shield_mppi_sim::{Collision, End, Frame, LapScore, RunRecord, Step, Summary};

use crate::support::{HOSTILE, around, circles, lines, parse, pictures, points, ring, texts};

const INCIDENT: &str = "#A50F15";
const REPAIRED: &str = "#96CDF2";
const UNSAFE: &str = "#F5965F";
const OUTLINE: &str = "#1F2328";

/// A clean lap of a ring road that speeds up from 0 to 8 m/s.
fn run(centre: [f64; 2], radius: f64, steps: u32) -> RunRecord {
    let blank: Step = from_value(json!({
        "pose": Pose::default(), "distance": 0, "lateral": 0, "clearance": 1,
        "command": {"steering": 0, "throttle": 0.3}, "status": "safe", "source": "plan",
        "recovering": false, "barrier": 0.5, "violation": 0, "margin": 0, "grip": 1, "solve_us": 40,
    }))
    .unwrap();
    let lap = json!({
        "score": LapScore::default(), "steps": [], "collisions": [], "frames": [],
        "end_position": around(centre, radius, 1.0),
    });
    let mut run: RunRecord = from_value(json!({
        "format_version": 1, "controller": "shield-mppi", "barrier": "position", "period": 0.02,
        "scene": ring(centre, radius), "summary": Summary::default(),
        "scores": [LapScore::default()], "laps": [lap],
    }))
    .unwrap();
    run.summary.laps = 1;
    run.laps[0].steps.extend((0..steps).map(|index| {
        let (mut step, turn) = (blank, f64::from(index) / f64::from(steps));
        [step.pose.x, step.pose.y] = around(centre, radius, turn);
        step.pose.t = 0.02 * f64::from(index);
        step.pose.yaw = TAU * (turn + 0.25);
        step.pose.vx = 8.0 * turn;
        step
    }));
    run
}

fn small_run() -> RunRecord {
    run([0.0; 2], 10.0, 400)
}

fn collision([x, y]: [f64; 2]) -> Collision {
    from_value(json!({"t": 1, "x": x, "y": y, "obstacle": null})).unwrap()
}

fn frame(step: usize, path: &[[f64; 2]], samples: usize) -> Frame {
    let samples = vec![path; samples];
    from_value(json!({"step": step, "samples": samples, "plan": path, "shielded": path})).unwrap()
}

fn replay_data(page: &str) -> Value {
    let (_, rest) = page.split_once("id=\"lap\">").unwrap();
    serde_json::from_str(rest.split_once("</script>").unwrap().0).unwrap()
}

#[test]
fn the_legend_names_what_happened_and_nothing_else() {
    let names = [
        "obstacle",
        "collision",
        "crash",
        "shield changed the command",
        "command not safe",
    ];
    let named = |run: &RunRecord| {
        let shown = texts(&parse(&lap_picture(run, "")));
        names.map(|name| shown.contains(&name.to_owned()))
    };
    let mut run = small_run();
    assert_eq!(named(&run), [false; 5]);
    run.scene.obstacles.push(Obstacle::new(0.0, 10.5, 0.3));
    let lap = &mut run.laps[0];
    lap.collisions.push(collision([0.0, 11.0]));
    lap.score.end = End::Crash;
    lap.steps[10].status = Status::Repaired;
    lap.steps[20].status = Status::Fault;
    assert_eq!(named(&run), [true; 5]);
}

#[test]
fn marks_lie_where_things_happened() {
    let mut run = run([0.0; 2], 900.0, 40_000);
    run.laps[0].collisions.push(collision([0.0, 900.0]));
    run.laps[0].steps[20_000].status = Status::Repaired;
    run.laps[0].steps[30_000].status = Status::Unsafe;
    let svg = lap_picture(&run, "");
    let document = parse(&svg);
    let outlines = lines(&document, OUTLINE);
    let path = outlines.iter().max_by_key(|line| line.len()).unwrap();
    let extreme = |axis: usize, sign: f64| {
        let values = path.iter().map(|point| sign * point[axis]);
        sign * values.fold(f64::MIN, f64::max)
    };
    // The last of each kind is on the map, and any before it in the legend.
    let north = *circles(&document, "stroke", INCIDENT).last().unwrap();
    let west = lines(&document, REPAIRED).last().unwrap()[0];
    let south = lines(&document, UNSAFE).last().unwrap()[0];
    assert!((north[1] - extreme(1, -1.0)).abs() < 4.0);
    assert!((west[0] - extreme(0, -1.0)).abs() < 4.0);
    assert!((south[1] - extreme(1, 1.0)).abs() < 4.0);
}

#[test]
fn the_arrow_points_the_way_that_the_track_is_driven() {
    let points_north = |run: &RunRecord| {
        let svg = lap_picture(run, "");
        let document = parse(&svg);
        let is_head =
            |n: &roxmltree::Node| n.has_tag_name("polygon") && n.attribute("fill") == Some(OUTLINE);
        let head = points(document.descendants().rfind(is_head).unwrap());
        head[0][1] < head[1][1]
    };
    let mut run = small_run();
    assert!(points_north(&run));
    std::mem::swap(&mut run.scene.left, &mut run.scene.right);
    assert!(!points_north(&run));
}

#[test]
fn the_path_runs_through_the_colour_scale() {
    let svg = lap_picture(&small_run(), "");
    let document = parse(&svg);
    let [slowest, fastest] = ["#440154", "#FDE725"].map(|colour| lines(&document, colour));
    // The lap starts and ends in the east, going north, and the picture's y axis points down.
    assert!(slowest[0].last().unwrap()[1] < fastest[0][0][1]);
    assert!(texts(&document).contains(&"speed (m/s)".to_owned()));
}

#[test]
fn the_replay_is_the_same_in_utm_coordinates() {
    let data = |centre: [f64; 2]| {
        let mut run = run(centre, 10.0, 400);
        let path = [0.0, 0.1].map(|turn| around(centre, 10.0, turn));
        run.laps[0].frames.push(frame(50, &path, 2));
        let page = run_page(&run, "", "");
        assert_eq!(pictures(&page).len(), 2);
        replay_data(&page)
    };
    let (near, far) = (data([0.0; 2]), data([731_000.0, 3_742_000.0]));
    assert_eq!(near["frames"][0]["t"], 1.0);
    assert_eq!(near["frames"][0]["plan"], json!([[0, 0], [-191, 588]]));
    assert_eq!(near["frames"], far["frames"]);
    assert_eq!(near["steps"], far["steps"]);
}

#[test]
fn a_long_and_wild_run_has_a_bounded_size() {
    let mut run = run([0.0; 2], 900.0, 60_000);
    let lap = &mut run.laps[0];
    for (index, step) in lap.steps.iter_mut().enumerate() {
        step.pose.vx = (index / 150 * 7 % 11) as f64;
        step.status = [Status::Safe, Status::Repaired, Status::Unsafe][index / 400 % 3];
    }
    lap.steps[1].status = Status::Fault;
    lap.collisions = vec![collision([0.0, 990.0]); 5_000];
    lap.frames = vec![frame(0, &run.scene.centre[1000..1030], 30); 1_000];
    run.scores = vec![LapScore::default(); 20_000];
    assert!(lap_picture(&run, "").len() < 100_000);
    let page = run_page(&run, "", "");
    assert!(page.len() < 5_000_000, "{}", page.len());
    assert!(page.contains("Only 1000 of the 20000 laps"));
    assert_eq!(replay_data(&page)["steps"][0]["status"], "fault");
}

#[test]
fn a_run_with_next_to_nothing_in_it_still_gets_a_page() {
    let mut crash = run([0.0; 2], 10.0, 1);
    crash.laps[0].score.end = End::Crash;
    let page = run_page(&crash, "", "");
    assert!(page.contains("crashed after 0.00 s"));
    assert!(page.contains("<dt>lap time (s)</dt><dd>–</dd>"));
    assert_eq!(pictures(&page).len(), 2);

    crash.laps[0].steps.clear();
    assert_eq!(pictures(&run_page(&crash, "", "")).len(), 1);
    crash.laps.clear();
    assert_eq!(pictures(&run_page(&crash, "", "")).len(), 1);
}

#[test]
fn numbers_that_are_not_finite_are_left_out() {
    let mut run = small_run();
    run.summary.mean_speed = f64::NAN;
    run.scene.obstacles.push(Obstacle::new(0.0, 1010.0, 1000.0));
    let lap = &mut run.laps[0];
    (lap.score.end, lap.end_position) = (End::Crash, [f64::NAN; 2]);
    for step in &mut lap.steps[300..] {
        (step.pose.x, step.pose.vx, step.barrier) = (f64::NAN, f64::INFINITY, None);
    }
    let page = run_page(&run, "", "");
    assert_eq!(pictures(&page).len(), 2);
    assert!(!page.contains("NaN"));
}

#[test]
fn the_title_and_the_settings_stay_text() {
    let run = small_run();
    assert!(texts(&parse(&lap_picture(&run, HOSTILE))).contains(&HOSTILE.to_owned()));
    let page = run_page(&run, HOSTILE, HOSTILE);
    assert_eq!(page.matches("&lt;img src=x&gt;").count(), 3);
    assert!(!page.contains("<img"));
}

#[test]
fn a_pass_is_drawn_where_it_happened_and_its_rival_is_in_the_replay() {
    const RIVAL: &str = "#D55E00";
    let mut run = small_run();
    // It drives a quarter of the ring, and is passed half way round.
    let step = |index: u32| {
        let (own, theirs) = (f64::from(index) / 400.0, 0.375 + f64::from(index) / 1600.0);
        let [x, y] = around([0.0; 2], 10.5, theirs);
        json!({"pose": [x, y, 0], "lead": 10.0 * TAU * (theirs - own), "is_seen": index > 100})
    };
    let steps: Vec<_> = (0..400).map(step).collect();
    run.laps[0].rivals =
        from_value(json!([{"radius": 0.3, "body": null, "steps": steps}])).unwrap();

    let picture = lap_picture(&run, "");
    let document = parse(&picture);
    let snapshots = circles(&document, "fill", RIVAL);
    let outlines = lines(&document, OUTLINE);
    let path = outlines.iter().max_by_key(|line| line.len()).unwrap();
    let west = path.iter().min_by(|a, b| a[0].total_cmp(&b[0])).unwrap();
    let reach = 0.1 * (path[0][0] - west[0]);
    let is_near = |[x, y]: &&[f64; 2]| (x - west[0]).hypot(y - west[1]) < reach;
    assert!(
        snapshots.iter().filter(is_near).count() >= 3,
        "{snapshots:?}"
    );
    assert!(circles(&parse(&lap_picture(&small_run(), "")), "fill", RIVAL).is_empty());

    let data = replay_data(&run_page(&run, "a race", ""));
    let steps = data["rivals"][0]["steps"].as_array().unwrap();
    assert_eq!(
        (steps.len(), &steps[0][3], &steps[399][3]),
        (400, &json!(false), &json!(true))
    );
}
