//! The tracker, the reach and the forecast, against motions that are known.

use std::cell::Cell;

use shield_mppi_shield::verify::for_all;
use shield_mppi_shield::verify::proptest::prelude::*;
use shield_mppi_track::{Layout, Options, Segment};

use super::*;
use crate::road::Road;

/// A loop of two hairpins with a radius of 1.2 m. The first is from 8 m to 11.8 m.
fn hairpins() -> Arc<Track> {
    let turn = Segment {
        length: 1.2 * std::f64::consts::PI,
        curvature: 1.0 / 1.2,
    };
    let straight = Segment {
        length: 8.0,
        curvature: 0.0,
    };
    let layout = Layout::new([0.0; 3], 0.8, vec![straight, turn, straight, turn]);
    Arc::new(Track::from_segments(&layout, &Options::default()).unwrap())
}

fn traffic(track: &Arc<Track>, noise: f64) -> Traffic {
    let mut settings = Settings::default();
    let assumed = settings.traffic.insert(TrafficSettings::default());
    (assumed.yields, assumed.side_speed, assumed.top_speed) = (false, Some(0.2), Some(5.0));
    assumed.position_noise = Some(noise);
    Traffic::new(
        &settings,
        Arc::clone(track),
        &Handling::new(&settings.vehicle, &settings.controller),
        0.3,
    )
}

fn sighting(track: &Track, [s, lateral]: [f64; 2], rates: [f64; 2]) -> Sighting {
    let at = track.at(s);
    let (sin, cos) = at.heading.sin_cos();
    let velocity = crate::state::turned(
        [rates[0] * (1.0 - at.curvature * lateral), rates[1]],
        [cos, sin],
    );
    Sighting::new(track.position(s, lateral), velocity, 0.2)
}

#[test]
fn no_motion_within_the_bounds_leaves_the_reach_and_the_reach_only_shrinks() {
    let (track, cases, tight) = (hairpins(), Cell::new(0), Cell::new(0));
    let push = || prop_oneof![Just(-5.0), Just(5.0), -5.0..5.0];
    let motions = (
        [0.0..24.0, -0.4..0.4],
        [0.0..5.0, -0.2..0.2],
        prop::collection::vec([push(), push()], 1..6),
    );
    let bodies = ([-0.8..0.8, -0.8..0.8], 0.0..6.3_f64, [0.0..0.4, 0.0..0.2]);
    let outcome = for_all(
        500,
        (motions, bodies),
        |((mut place, mut rates, pushes), (aside, yaw, half))| {
            let (mut traffic, end, mut bounds) =
                (traffic(&track, 0.0), 0.2 * pushes.len() as f64, Vec::new());
            let mut seen = vec![sighting(&track, place, rates)];
            for push in pushes {
                for (i, [low, high]) in traffic.rules.speeds.into_iter().enumerate() {
                    let next = (rates[i] + 0.2 * push[i]).clamp(low, high);
                    (place[i], rates[i]) = (place[i] + 0.1 * (rates[i] + next), next);
                }
                seen.push(sighting(&track, place, rates));
            }
            let [x, y] = track.position(place[0], place[1]);
            let sweep = Sweep {
                centre: [x + aside[0], y + aside[1]],
                heading: [yaw.cos(), yaw.sin()],
                half,
            };
            for (frame, sighting) in seen.into_iter().enumerate() {
                let t = 0.2 * frame as f64;
                traffic.observe(&[sighting], [t; 2], |_| 0.0);
                bounds.push(traffic.separation(&sweep, [end - t; 2], 10.0));
            }
            let [ahead, left] = crate::state::turned(aside, [yaw.cos(), -yaw.sin()]);
            let truth = (ahead.abs() - half[0])
                .max(0.0)
                .hypot((left.abs() - half[1]).max(0.0))
                - 0.2;
            prop_assert!(
                bounds.iter().all(|&bound| bound <= truth + 1e-9),
                "{bounds:?} {truth}"
            );
            prop_assert!(
                bounds
                    .windows(2)
                    .all(|pair| pair[0] < 0.0 || pair[1] > pair[0] - 0.004),
                "{bounds:?}"
            );
            cases.set(cases.get() + 1);
            tight.set(tight.get() + usize::from(bounds[0] > 0.0 && bounds[0] > truth - 0.3));
            Ok(())
        },
    );
    outcome.unwrap();
    assert!(5 * tight.get() > cases.get(), "{tight:?} of {cases:?}");
}

#[test]
fn shuffled_noisy_and_missed_sightings_keep_their_obstacles() {
    let track = hairpins();
    let mut traffic = traffic(&track, 0.02);
    let lanes = [(6.0, 0.3, 2.0), (6.5, -0.3, 1.5), (9.0, 0.0, 0.0)];
    let (mut raw, mut filtered) = (0.0, 0.0);
    for frame in 0..200_usize {
        let t = 0.02 * frame as f64;
        let truth = lanes
            .map(|(s, lateral, speed)| sighting(&track, [s + speed * t, lateral], [speed, 0.0]));
        let noise = |k: usize| 1.4 * ((frame * frame * 7 + k * frame * 13 + k) as f64).sin();
        let mut seen = truth.to_vec();
        for (k, it) in seen.iter_mut().enumerate() {
            (it.x, it.y) = (it.x + 0.02 * noise(4 * k), it.y + 0.02 * noise(4 * k + 1));
            (it.vx, it.vy) = (
                it.vx + 0.1 * noise(4 * k + 2),
                it.vy + 0.1 * noise(4 * k + 3),
            );
        }
        let error = |[x, y]: [f64; 2]| (x - truth[2].x).hypot(y - truth[2].y);
        raw += error([seen[2].x, seen[2].y]);
        // The first is missed for 0.4 s in the hairpin.
        seen.drain(..usize::from((60..80).contains(&frame)));
        seen.rotate_left(frame % 2);
        assert_eq!(traffic.observe(&seen, [t; 2], |_| 0.0), frame == 0);
        let tracked = traffic.tracker.all();
        assert_eq!(tracked.len(), 3);
        filtered += tracked
            .iter()
            .map(|it| error(it.point))
            .fold(f64::INFINITY, f64::min);
    }
    assert!(filtered < 0.5 * raw, "{filtered} {raw}");
    traffic.observe(&[], [4.6; 2], |_| 0.0);
    assert!(traffic.is_empty());
}

#[test]
fn the_forecast_goes_round_a_hairpin_and_grows_less_sure() {
    let track = hairpins();
    let (mut traffic, road) = (
        traffic(&track, 0.0),
        Road::new(Arc::clone(&track), 0.3).unwrap(),
    );
    traffic.observe(
        &[sighting(&track, [8.5, 0.0], [4.0, 0.0])],
        [0.0; 2],
        |_| 5.0,
    );
    traffic.foresee(&road, [0.0, 5.0], 4.0, [0.5, 0.3], &|_| [0.8; 2]);
    let distance = |place, t| {
        traffic
            .forecast
            .distance(place, [1.0, 0.0], [0.0; 2], t, false)
    };
    assert!(distance([10.5, 0.0], 0.5) < -0.19 && distance([8.5, 0.0], 0.5) > 1.5);
    assert!(distance([12.5, 0.6], 1.0) < distance([8.5, 0.6], 0.0) - 0.05);
}

#[test]
fn an_obstacle_alongside_on_a_slanting_line_is_not_taken_for_one_behind() {
    let track = hairpins();
    let weave = |i: i32| {
        let share = f64::from(i) / 200.0;
        let lateral = 0.6 * (4.0 * std::f64::consts::TAU * share).sin();
        track.position(share * track.length(), lateral)
    };
    let points: Vec<_> = (0..200).map(weave).collect();
    let centre = Road::new(Arc::clone(&track), 0.3).unwrap();
    let road = centre.through(&points, 0.3).unwrap();
    let here = 0.25 * track.length();
    let car = road.on_road(here);
    let foreseen = |behind: f64| {
        let (mut traffic, point) = (
            traffic(&track, 0.0),
            road.fix([car - behind, 0.0]).beside(0.8),
        );
        assert!(point[0] < here - 0.35, "{point:?} is behind on the track");
        traffic.observe(&[Sighting::new(point, [0.0; 2], 0.2)], [0.0; 2], |_| here);
        // The nodes cover less than a lap, so what is behind is not met again.
        traffic.foresee(&road, [car - 0.3, car], 4.0, [0.1, 0.3], &|_| [0.8; 2]);
        !traffic.forecast.foes().is_empty()
    };
    assert!(foreseen(0.0));
    assert!(!foreseen(2.0));
}
