//! Times the look-ups on one loop given as 200 and as 200,000 points: `cargo bench -p shield-mppi-track`.

use std::hint::black_box;
use std::time::Instant;

use shield_mppi_track::{Error, Locator, Options, Point, Track};

/// The least time for one call, over several passes through `poses` (ns).
fn time<T>(poses: &[[f64; 4]], mut call: impl FnMut([f64; 4]) -> T) -> f64 {
    let pass = |_| {
        let start = Instant::now();
        for &pose in poses {
            black_box(call(black_box(pose)));
        }
        start.elapsed().as_secs_f64() * 1e9 / poses.len() as f64
    };
    (0..50).map(pass).fold(f64::INFINITY, f64::min)
}

fn main() -> Result<(), Error> {
    let source = Track::builtin("switchback", &Options::default())?;
    println!("points  build (ms)  at (ns)  update (ns)  locate (ns)");
    for count in [200, 200_000] {
        let point = |index| {
            let [x, y] =
                source.position(source.length() * f64::from(index) / f64::from(count), 0.0);
            Point::new(x, y).with_widths(1.3, 1.3)
        };
        let points: Vec<Point> = (0..count).map(point).collect();
        let start = Instant::now();
        let track = Track::from_points(&points, &Options::default())?;
        let build = start.elapsed().as_secs_f64() * 1e3;

        // A car that weaves from edge to edge at 7 m/s, seen every 0.1 s.
        let pose = |step| {
            let s = 0.7 * f64::from(step);
            let [x, y] = track.position(s, 1.3 * (0.2 * s).sin());
            [s, x, y, track.at(s).heading]
        };
        let poses: Vec<_> = (0..2000).map(pose).collect();
        let mut locator = Locator::new();
        let at = time(&poses, |[s, ..]| track.at(s));
        let update = time(&poses, |[_, x, y, yaw]| locator.update(&track, x, y, yaw));
        let locate = time(&poses, |[_, x, y, _]| track.locate(x, y));
        println!("{count:6}  {build:10.1}  {at:7.0}  {update:11.0}  {locate:11.0}");
    }
    Ok(())
}
