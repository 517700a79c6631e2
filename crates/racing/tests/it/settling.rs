//! What the guard takes on trust about the car: that one which has settled stays so.

use shield_mppi_dynamics::Model;
use shield_mppi_racing::index::{LATERAL, PROGRESS};
use shield_mppi_racing::{Race, Settings, State};
use shield_mppi_shield::Backup;
use shield_mppi_shield::verify::proptest::prelude::*;
use shield_mppi_shield::verify::{for_all, within};

use crate::rig::small_car;
use crate::scenes::{Premise, cars, roads};

/// `x` with its motion scaled as far as it can be while it is settled, which is the hardest case.
fn barely_settled(race: &Race, x: State) -> State {
    let scaled = |factor: f64| std::array::from_fn(|i| x[i] * if i < 5 { factor } else { 1.0 });
    let (mut low, mut high) = (0.0, 100.0);
    for _ in 0..30 {
        let middle = 0.5 * (low + high);
        *(if race.rests(&scaled(middle)) >= 0.0 {
            &mut low
        } else {
            &mut high
        }) = middle;
    }
    scaled(low)
}

/// With any speed loop, and its size.
fn small_cars() -> impl Strategy<Value = (Settings, f64)> {
    within([0.03, 1.0, 0.0, 0.0], [0.6, 7.0, 1.0, 0.06]).prop_map(
        |[lag, deceleration, drag, height]| {
            let mut settings = small_car();
            let drive = settings.vehicle.speed_loop.as_mut().unwrap();
            (drive.braking_lag, drive.deceleration, drive.tyre_drag) = (lag, deceleration, drag);
            settings.vehicle.height = height;
            (settings, 0.54)
        },
    )
}

#[test]
fn a_settled_car_stays_settled_and_clear_until_it_rests() {
    let [settles, rolls_far, rests] = [(); 3].map(|()| Premise::default());
    // Speeds in any proportion, then heading, lateral position, the share of the way, wheel angle.
    let state = within(
        [-1.0, -1.0, -1.0, -1.0, 0.0, -3.2, -1.5, 0.0, -0.2],
        [1.0, 1.0, 1.0, 1.0, 1.0, 3.2, 1.5, 1.0, 0.2],
    );
    let starts = prop::collection::vec((state, any::<bool>(), 0.0..1.0), 12);
    let periods = prop::sample::select(vec![0.02, 0.1, 0.25]);
    for_all(
        100,
        (roads(), prop_oneof![cars(), small_cars()], starts, periods),
        |(road, (mut settings, size), starts, period)| {
            let track;
            (track, settings.obstacles) = road.build(size);
            let (race, car) = (Race::new(&settings, &track).unwrap(), settings.vehicle);
            for (index, (mut x, is_rolling, variant)) in starts.into_iter().enumerate() {
                if is_rolling {
                    x[..5].copy_from_slice(&[1.0, 0.0, 0.0, 1.0, 1.0]);
                }
                for (i, unit) in [(2, 0.3 * size), (3, car.front_radius), (4, car.rear_radius)] {
                    x[i] /= unit;
                }
                (x[LATERAL], x[PROGRESS]) = (x[LATERAL] * size, x[PROGRESS] * track.length());
                let mut x = barely_settled(&race, x);
                if !settles.note(race.rests(&x) >= 0.0) {
                    continue;
                }
                let (start, room, mut rolled) = (x, race.distance(&x), 0.0);
                for step in 0..200 {
                    let u = race.limits().clamp(&race.control(&x, variant));
                    rolled += period * x[0].hypot(x[1]);
                    // On the plant, and on the model that ranks the continuations.
                    x = match index % 2 {
                        0 => race.travel(&race, &x, &u, period, 0.1).0,
                        _ => race.step(&x, &u, period),
                    };
                    prop_assert!(
                        race.rests(&x) >= 0.0 && race.travel(&race, &x, &u, 0.0, 0.1).1 >= 0.0,
                        "step {step} from {start:?}: {}",
                        race.rests(&x)
                    );
                }
                rolls_far.note(rolled > 0.2 * room);
                rests.note(x[0].hypot(x[1]) < 1e-3);
            }
            Ok(())
        },
    )
    .unwrap();
    settles.occurs_in(0.4);
    rolls_far.occurs_in(0.05);
    rests.occurs_in(0.5);
}
