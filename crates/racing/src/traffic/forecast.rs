//! Where the nearest obstacles are expected: each on its own lane, at its own speed.
//!
//! A lane keeps its offset from the track's centre line, and is tabled at nodes along the road ahead.
//! A slow drift across the track is not carried on. It comes mostly from noise and from the centre
//! line's own wiggles, and a constant offset predicts better.

use shield_mppi_dynamics::{Real, Table};

use super::reach::Axis;
use super::tracker::Tracked;
use super::{Traffic, gap};
use crate::course::table;
use crate::road::{Fix, Road};
use crate::space::FAR;

pub(crate) const NODES: usize = 64;
/// A value at each node.
pub(crate) type Row = [f64; NODES];
/// So many obstacles are planned round, and so many of them are seen by the samples. The guard sees all.
pub(crate) const MOST_FOES: usize = 12;
const WATCHED: usize = 4;
/// A lane is traced for this many nodes beyond where its obstacle gets to.
const OVERRUN: f64 = 12.0;
/// A drift is carried on as far as it exceeds this many times the bound of the speed across the track.
const DRIFT: f64 = 2.5;
/// The error of a forecast grows at this share of that bound, for at most this many seconds.
const BLUR: [f64; 2] = [0.4, 1.0];

#[derive(Clone, Debug)]
pub(crate) struct Foe {
    pub id: u64,
    pub radius: f64,
    /// Over the ground: along its lane, and to the left of it.
    pub speed: f64,
    pub drift: f64,
    /// At each node: its lane's lateral position, and the metres along that lane from the obstacle.
    pub lane: Row,
    pub distance: Row,
    tables: [Table; 2],
    /// Its reach from there, unless it is behind.
    axes: Option<[Axis; 2]>,
}

#[derive(Clone, Debug)]
pub(crate) struct Forecast {
    /// The distance along the road of the first node, over all laps, and that between two.
    pub start: f64,
    pub spacing: f64,
    /// When it was made, and the seconds since.
    pub made: f64,
    age: f64,
    side_speed: f64,
    /// The first `count` are in use, nearest first.
    foes: Vec<Foe>,
    count: usize,
    /// The gap along the track and the index of each tracked obstacle that may matter.
    nearby: Vec<(f64, usize)>,
}

impl Forecast {
    pub(super) fn new(spacing: f64) -> Self {
        let ramp: Row = std::array::from_fn(|node| node as f64);
        let foe = |_| Foe {
            id: 0,
            radius: 0.0,
            speed: 0.0,
            drift: 0.0,
            lane: ramp,
            distance: ramp,
            tables: [(); 2]
                .map(|()| table(spacing, false, &ramp).expect("the spacing is positive")),
            axes: None,
        };
        Self {
            start: 0.0,
            spacing,
            made: f64::NEG_INFINITY,
            age: 0.0,
            side_speed: 0.0,
            foes: (0..MOST_FOES).map(foe).collect(),
            count: 0,
            nearby: Vec::with_capacity(super::tracker::MOST_TRACKED),
        }
    }

    pub(super) fn clear(&mut self) {
        (self.count, self.made) = (0, f64::NEG_INFINITY);
    }

    pub(super) fn age_to(&mut self, now: f64) {
        self.age = (now - self.made).min(FAR);
    }

    #[inline(always)]
    pub fn foes(&self) -> &[Foe] {
        &self.foes[..self.count]
    }

    /// How far off the lane of `foe` may be after `t` seconds.
    #[inline(always)]
    pub fn blur(&self, foe: &Foe, t: f64) -> f64 {
        BLUR[0] * self.side_speed.min(foe.speed.abs()) * t.min(BLUR[1])
    }

    /// From a body to the nearest obstacle after `t` seconds: to where it is expected, or to all of its
    /// reach if `is_wary`. The body has this `half` size, and is at `[s, lateral]` from the first node
    /// with this cosine and sine of its heading.
    #[inline(always)]
    pub fn distance<R: Real>(
        &self,
        [s, lateral]: [R; 2],
        [cos, sin]: [R; 2],
        half: [f64; 2],
        t: f64,
        is_wary: bool,
    ) -> R {
        let mut least = s.constant(FAR);
        for foe in &self.foes[..self.count.min(WATCHED)] {
            let [[back, front], [right, left]] = match (is_wary, &foe.axes) {
                (false, _) => [
                    [foe.speed * t; 2],
                    [
                        foe.drift * t - self.blur(foe, t),
                        foe.drift * t + self.blur(foe, t),
                    ],
                ],
                (true, Some(axes)) => [axes[0].range(t), axes[1].range(t)],
                (true, None) => continue,
            };
            let (lane, slope) = foe.tables[0].with_slope(s);
            let upright = (slope.squared() + 1.0).sqrt().recip();
            let along = foe.tables[1].at(s) - (foe.speed * self.age + 0.5 * (back + front));
            let across = (lateral - lane - (foe.drift * self.age + 0.5 * (left + right))) * upright;
            let along = along.abs() - (0.5 * (front - back) + half[0]);
            let across = across.abs() - (sin - slope * cos).abs() * upright * half[0] - half[1];
            let outside = (along.at_least(0.0).squared() + across.at_least(0.0).squared()).sqrt();
            least = least.min(
                outside + along.max(across).at_most(0.0) - (foe.radius + 0.5 * (left - right)),
            );
        }
        least
    }
}

impl Traffic {
    /// Forecasts the next `seconds` on `road`, at nodes from `start` on. An obstacle matters while the
    /// car at `car` along the road is less than `lead` beyond its rim, if it comes within `berth` of
    /// the `widths` at some distance along the road.
    pub fn foresee(
        &mut self,
        road: &Road,
        [start, car]: [f64; 2],
        seconds: f64,
        [lead, berth]: [f64; 2],
        widths: &dyn Fn(f64) -> [f64; 2],
    ) {
        let (forecast, track) = (&mut self.forecast, &*self.track);
        (forecast.start, forecast.made, forecast.age, forecast.count) = (start, self.now, 0.0, 0);
        forecast.side_speed = self.rules.speeds[1][1];
        let (here, spacing) = (road.on_track(car), forecast.spacing);
        let range = road.on_track(start + spacing * NODES as f64) - here;
        let nodes: [Fix; NODES] =
            std::array::from_fn(|node| road.fix([start + node as f64 * spacing, 0.0]));
        let locate = |place: [f64; 2], ahead: f64| {
            let guess = road.fix([road.on_road(here + ahead), 0.0]);
            road.locate(track.position(place[0], place[1]), &guess)
        };
        let width: f64 = widths(car).iter().sum();
        forecast.nearby.clear();
        for (index, obstacle) in self.tracker.all().iter().enumerate() {
            let along = obstacle.place[0] + obstacle.rates[0] * (self.now - obstacle.seen);
            let (mut ahead, passed) = (gap(track, here, along), -lead - obstacle.radius);
            // Where the road cuts across the track, what is behind on one can be alongside on the other.
            if ahead < passed - width
                || ahead < passed && locate([along, obstacle.place[1]], ahead).s - car < passed
            {
                ahead += if track.is_closed() {
                    track.length()
                } else {
                    f64::INFINITY
                };
            }
            if ahead < range + obstacle.radius {
                forecast.nearby.push((ahead, index));
            } else if let Some(node) = crossed(&nodes, obstacle, forecast.side_speed, widths) {
                forecast.nearby.push((node.s - car, index));
            }
        }
        forecast.nearby.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
        for index in 0..forecast.nearby.len() {
            let ((ahead, index), Some(foe)) = (
                forecast.nearby[index],
                forecast.foes.get_mut(forecast.count),
            ) else {
                break;
            };
            let (obstacle, age) = (
                &self.tracker.all()[index],
                self.now - self.tracker.all()[index].seen,
            );
            let across = obstacle.rates[1];
            foe.drift =
                across - across.clamp(-DRIFT * forecast.side_speed, DRIFT * forecast.side_speed);
            let place = [
                obstacle.place[0] + obstacle.rates[0] * age,
                obstacle.place[1] + foe.drift * age,
            ];
            let fix = locate(place, ahead);
            let ([left, right], later) = (widths(fix.s), fix.lateral + foe.drift * seconds);
            let aside = (fix.lateral.min(later) - left).max(-right - fix.lateral.max(later));
            if aside > obstacle.radius + berth {
                continue;
            }
            (foe.id, foe.radius, foe.speed) = (obstacle.id, obstacle.radius, obstacle.speed);
            foe.trace(road, fix, [start, spacing], seconds, &|metres| {
                track.position(place[0] + metres, place[1])
            });
            let axis = |i: usize, speed| {
                Axis::new(0.0, speed, self.rules.speeds[i], self.rules.acceleration)
            };
            foe.axes =
                (!self.reaches[index].is_behind).then(|| [axis(0, foe.speed), axis(1, across)]);
            let [lane, distance] = &mut foe.tables;
            forecast.count += usize::from(
                lane.assign(&foe.lane).is_ok() && distance.assign(&foe.distance).is_ok(),
            );
        }
    }
}

/// The node beside an obstacle that stands on another leg of the track, where that crosses this one.
fn crossed<'a>(
    nodes: &'a [Fix; NODES],
    obstacle: &Tracked,
    side_speed: f64,
    widths: &dyn Fn(f64) -> [f64; 2],
) -> Option<&'a Fix> {
    let squared = |node: &Fix| {
        (node.point[0] - obstacle.point[0]).powi(2) + (node.point[1] - obstacle.point[1]).powi(2)
    };
    let standing = nodes[2..]
        .iter()
        .filter(|_| obstacle.speed.abs() <= side_speed);
    let node = standing.min_by(|a, b| squared(a).total_cmp(&squared(b)))?;
    let [left, right] = widths(node.s);
    (squared(node) < left.min(right).powi(2)).then_some(node)
}

impl Foe {
    /// Fills in the lane of an obstacle at `fix`. `point` gives it by the distance along the centre line.
    fn trace(
        &mut self,
        road: &Road,
        fix: Fix,
        [start, spacing]: [f64; 2],
        seconds: f64,
        point: &dyn Fn(f64) -> [f64; 2],
    ) {
        let at = |node: usize| start + node as f64 * spacing;
        let first_ahead = (0..NODES).find(|&node| at(node) >= fix.s).unwrap_or(NODES);
        for (way, nodes) in [(1.0, first_ahead..NODES), (-1.0, 0..first_ahead)] {
            let mut left = (way * self.speed * seconds).max(0.0) + self.radius + OVERRUN * spacing;
            let (mut ends, mut metres) = ([(fix, 0.0); 2], 0.0);
            for count in 0..nodes.len() {
                let node = if way > 0.0 {
                    nodes.start + count
                } else {
                    nodes.end - 1 - count
                };
                while way * (at(node) - ends[1].0.s) > 0.0 && left > 0.0 {
                    let (last, length) = ends[1];
                    metres += way * spacing;
                    let next = road.locate(point(metres), &last);
                    let side = (next.point[0] - last.point[0]).hypot(next.point[1] - last.point[1]);
                    ends = [ends[1], (next, length + way * side)];
                    // A lane that leaves the road ends there.
                    left -= if way * (next.s - last.s) > 0.0 {
                        side.max(0.2 * spacing)
                    } else {
                        0.25 * OVERRUN * spacing
                    };
                }
                let [(a, from), (b, to)] = ends;
                let share = (at(node) - a.s) / (b.s - a.s);
                (self.lane[node], self.distance[node]) = match (0.0..=1.0).contains(&share) {
                    true => (
                        a.lateral + share * (b.lateral - a.lateral),
                        from + share * (to - from),
                    ),
                    false => (b.lateral, to + (at(node) - b.s)),
                };
            }
        }
    }
}
