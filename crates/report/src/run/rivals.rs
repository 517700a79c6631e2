//! The rivals in the picture of a lap: each pass as snapshots of both cars, joined by a line.

use plotters::style::{Color, RGBColor};
use shield_mppi_sim::{LapRecord, RivalPath};

use crate::draw::palette::INK;
use crate::map::Map;

pub(super) const RIVAL: RGBColor = RGBColor(213, 94, 0);
/// The seconds between the snapshots of a pass, and how many there are before it and after it.
const INTERVAL: f64 = 0.45;
const AROUND: isize = 2;
/// These bound the size of the file.
const MOST_RIVALS: usize = 40;
const MOST_PASSES: usize = 12;

/// The steps at which the car and `rival` changed places.
fn passes(rival: &RivalPath) -> impl Iterator<Item = usize> {
    let leads = rival
        .steps
        .windows(2)
        .map(|pair| [pair[0].lead, pair[1].lead]);
    // Half a lap apart the lead jumps, and changes its sign too.
    let near = 8.0 * rival.radius.max(0.25);
    let changes = leads
        .enumerate()
        .filter(move |(_, [a, b])| (*a > 0.0) != (*b > 0.0) && (a - b).abs() < near);
    changes.map(|(step, _)| step)
}

/// For a lap with a command every `period` seconds, of a car with this `body`. A rival that was never
/// passed is shown where it ended.
pub(super) fn draw(map: &Map, lap: &LapRecord, period: f64, body: Option<[f64; 2]>) {
    let (stride, mut left) = ((INTERVAL / period).round().max(1.0) as isize, MOST_PASSES);
    for rival in lap.rivals.iter().take(MOST_RIVALS) {
        let show = |[x, y, yaw]: [f64; 3], strength: f64| match rival.body {
            Some(body) => map.body(body, [x, y, yaw], Some(RIVAL.mix(strength))),
            None => map.disc([x, y], rival.radius, RIVAL.mix(strength)),
        };
        let passes: Vec<_> = passes(rival).take(left).collect();
        left -= passes.len();
        if let Some(last) = rival.steps.last().filter(|_| passes.is_empty()) {
            show(last.pose, 0.9);
        }
        for (pass, offset) in passes
            .into_iter()
            .flat_map(|pass| (-AROUND..=AROUND).map(move |offset| (pass, offset)))
        {
            let index = pass.wrapping_add_signed(offset * stride);
            let (Some(theirs), Some(own)) = (rival.steps.get(index), lap.steps.get(index)) else {
                continue;
            };
            show(theirs.pose, if offset == 0 { 0.9 } else { 0.35 });
            map.line(
                [[theirs.pose[0], theirs.pose[1]], [own.pose.x, own.pose.y]],
                INK.mix(0.45),
                0.8,
            );
            if let Some(body) = body {
                let fill = INK.mix(if offset == 0 { 0.75 } else { 0.2 });
                map.body(body, [own.pose.x, own.pose.y, own.pose.yaw], Some(fill));
            }
        }
    }
}
