//! The guard's clearance against brute force in the plane.

use shield_mppi_dynamics::{Integrator, Method};
use shield_mppi_racing::index::{HEADING, LATERAL, PROGRESS};
use shield_mppi_racing::{Chassis, Obstacle, Race, Settings, State};
use shield_mppi_shield::Backup;
use shield_mppi_shield::verify::proptest::prelude::*;
use shield_mppi_shield::verify::{for_all, within};
use shield_mppi_track::{Station, Track};

use crate::rig::road;
use crate::scenes::{Premise, cars, roads};

/// Everything solid: the obstacles, and dense points just beyond the edges that are on no leg.
struct Solids {
    walls: Vec<[f64; 2]>,
    obstacles: Vec<Obstacle>,
}

impl Solids {
    fn new(track: &Track, obstacles: &[Obstacle]) -> Self {
        // An open road goes straight on past its ends.
        let beyond = if track.is_closed() { 0.0 } else { 0.4 };
        let places = |per_row: f64| {
            let count =
                (per_row * (1.0 + 2.0 * beyond) * track.length() / track.spacing()) as usize;
            (0..=count).map(move |i| {
                track.length() * ((1.0 + 2.0 * beyond) * i as f64 / count as f64 - beyond)
            })
        };
        let with_tangent = |station: Station| (station, station.heading.sin_cos());
        let sections: Vec<_> = places(1.0)
            .map(|s| (s, with_tangent(track.at(s))))
            .collect();
        let is_on_track = |&[x, y]: &[f64; 2], own: f64| {
            let seen = |(station, (sin, cos)): &(Station, (f64, f64))| {
                let (east, north) = (x - station.x, y - station.y);
                [east * cos + north * sin, north * cos - east * sin]
            };
            sections.windows(2).any(|pair| {
                let ([before, _], [after, _]) = (seen(&pair[0].1), seen(&pair[1].1));
                if before * after > 0.0 {
                    return false;
                }
                let foot = pair[0].0 + (pair[1].0 - pair[0].0) * before / (before - after);
                let section = with_tangent(track.at(foot));
                let gap = (foot - own).abs();
                let over_the_line = track.is_closed() && gap > track.length() - track.spacing();
                let is_own = gap < track.spacing() || over_the_line;
                !is_own && (-section.0.right..section.0.left).contains(&seen(&section)[1])
            })
        };
        let edges = places(5.0).flat_map(|s| {
            let station = track.at(s);
            [station.left, -station.right].map(|lateral| (track.position(s, lateral), s))
        });
        Self {
            walls: edges
                .filter(|(point, s)| !is_on_track(point, *s))
                .map(|(point, _)| point)
                .collect(),
            obstacles: obstacles.to_vec(),
        }
    }

    fn distance(&self, [x, y]: [f64; 2]) -> f64 {
        let walls = self
            .walls
            .iter()
            .map(|wall| (wall[0] - x).powi(2) + (wall[1] - y).powi(2));
        let obstacles = self.obstacles.iter().map(|circle| circle.clearance(x, y));
        obstacles.fold(walls.fold(f64::INFINITY, f64::min).sqrt(), f64::min)
    }
}

/// A car at rest, these shares of the way along the track and across it.
fn placed(track: &Track, [along, across]: [f64; 2]) -> State {
    let (mut x, station) = (State::default(), track.at(along * track.length()));
    x[PROGRESS] = along * track.length();
    x[LATERAL] = across * (station.left + station.right) - station.right;
    x
}

#[test]
fn no_clearance_is_above_the_true_one() {
    let [tight, by_obstacle, by_step] = [(); 3].map(|()| Premise::default());
    let places = prop::collection::vec(within([-0.2, -0.1], [1.2, 1.1]), 400);
    for_all(
        60,
        (roads(), -2.2..1.6, places),
        |(road, log_size, places)| {
            let (size, mut settings) = (f64::exp(log_size), Settings::default());
            let track;
            (track, settings.obstacles) = road.build(size);
            let race = Race::new(&settings, &track).unwrap();
            let solids = Solids::new(&track, &settings.obstacles);
            for x in places.into_iter().map(|place| placed(&track, place)) {
                let (station, point) = (
                    track.at(x[PROGRESS]),
                    track.position(x[PROGRESS], x[LATERAL]),
                );
                let across = (station.left - x[LATERAL]).min(station.right + x[LATERAL]);
                let truth = solids.distance(point);
                let truth = if across < 0.0 { 0.0 } else { truth.max(0.0) };
                let travelled = race.travel(&race, &x, &[0.0; 2], 0.02, 0.1).1;
                for claim in [race.distance(&x), race.clearance(&x), travelled] {
                    prop_assert!(claim <= truth + 1e-6 * size, "{claim} for {truth} in {x:?}");
                }
                if truth > 0.0 {
                    tight.note(race.distance(&x) > 0.9 * truth);
                    let is_nearest =
                        |circle: &Obstacle| circle.clearance(point[0], point[1]) == truth;
                    if !by_obstacle.note(settings.obstacles.iter().any(is_nearest)) {
                        by_step.note(truth < 0.8 * across);
                    }
                }
            }
            Ok(())
        },
    )
    .unwrap();
    tight.occurs_in(0.5);
    by_obstacle.occurs_in(0.03);
    by_step.occurs_in(0.03);
}

#[test]
fn the_guard_follows_the_plant_and_sees_all_of_its_path() {
    let [clear, dips] = [(); 2].map(|()| Premise::default());
    let motion = within(
        [0.0, 0.1, -0.6, 0.0, -1.0, -1.0],
        [1.0, 0.9, 0.6, 12.0, 1.0, 1.0],
    );
    let motions = prop::collection::vec(motion, 20);
    for_all(
        60,
        (roads(), cars(), motions),
        |(road, (mut settings, size), motions)| {
            let track;
            (track, settings.obstacles) = road.build(size);
            let race = Race::new(&settings, &track).unwrap();
            let solids = Solids::new(&track, &settings.obstacles);
            let (car, seconds) = (settings.vehicle, 0.15 * size.sqrt());
            let fine = Integrator::new(Method::Rk4, settings.controller.substep / 2.0).unwrap();
            for [along, across, heading, speed, steering, throttle] in motions {
                let (mut x, speed) = (placed(&track, [along, across]), (2.0 + speed) * size.sqrt());
                x[..5].copy_from_slice(&[
                    speed,
                    0.0,
                    0.0,
                    speed / car.front_radius,
                    speed / car.rear_radius,
                ]);
                x[HEADING] = heading;
                let (end, least) = race.travel(&race, &x, &[steering, throttle], seconds, 0.1);
                if !clear.note(least >= 0.0) {
                    continue;
                }
                let mut plant = x;
                plant[HEADING] += track.at(x[PROGRESS]).heading;
                [plant[6], plant[7]] = track.position(x[PROGRESS], x[LATERAL]);
                let mut path = vec![solids.distance([plant[6], plant[7]])];
                for _ in 0..100 {
                    plant = Chassis::new(&car).advance(
                        &plant,
                        &[steering, throttle],
                        seconds / 100.0,
                        &fine,
                    );
                    path.push(solids.distance([plant[6], plant[7]]));
                }
                // A tenth of the allowance, under commands as violent as can be.
                let error = 0.004 * (car.front_length + car.rear_length);
                let [east, north] = track.position(end[PROGRESS], end[LATERAL]);
                prop_assert!(
                    (east - plant[6]).hypot(north - plant[7]) < error,
                    "{end:?} {plant:?}"
                );
                let truth = path.iter().copied().fold(f64::INFINITY, f64::min);
                prop_assert!(least <= truth + error, "{least} for {truth}");
                dips.note(truth < path[0].min(path[100]) - error);
            }
            Ok(())
        },
    )
    .unwrap();
    clear.occurs_in(0.25);
    dips.occurs_in(0.03);
}

#[test]
fn a_post_between_two_substeps_is_seen() {
    let track = road(2.0, &[(60.0, 0.0)]);
    for centimetres in 5..115 {
        let mut settings = Settings::default();
        settings.vehicle.steering_offset = 0.0;
        let ahead = f64::from(centimetres) / 100.0;
        settings
            .obstacles
            .push(Obstacle::new(10.0 + ahead, 0.0, 0.005));
        let race = Race::new(&settings, &track).unwrap();
        let x = [
            12.0,
            0.0,
            0.0,
            12.0 / 0.095,
            12.0 / 0.09,
            0.0,
            0.0,
            10.0,
            0.0,
        ];
        assert!(
            race.travel(&race, &x, &[0.0, 0.7], 0.1, 0.1).1 < 0.0,
            "{ahead}"
        );
    }
}
