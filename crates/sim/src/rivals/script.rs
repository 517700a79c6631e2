//! A rival that moves in track coordinates, with accelerations that are constant over each period.

use std::f64::consts::TAU;

use shield_mppi_track::Track;

use super::{Mover, Rival};

/// It closes in on its lateral position over this many seconds, or over two periods.
const EASING: f64 = 0.3;

pub(super) struct Script<'a> {
    rival: &'a Rival,
    phase: f64,
    /// Along the track and across it, at the start of this period.
    place: [f64; 2],
    rates: [f64; 2],
    accelerations: [f64; 2],
    /// The seconds that this period lasts.
    period: f64,
}

impl<'a> Script<'a> {
    /// At `distance` along the track, this `share` of the way through a swing.
    pub fn new(rival: &'a Rival, distance: f64, share: f64) -> Self {
        Self {
            rival,
            phase: TAU * (share - distance / rival.wavelength),
            place: [distance, rival.lateral + rival.weave * (TAU * share).sin()],
            rates: [rival.speed, 0.0],
            accelerations: [0.0; 2],
            period: 0.0,
        }
    }

    /// Starts the `period` at the time `t`. The `car` is `lead` metres further along the track.
    pub fn steer(&mut self, [t, period]: [f64; 2], car: &Mover, lead: f64) {
        (self.place, self.rates) = self.after(self.period);
        self.period = period;
        let rival = self.rival;
        let changes = rival.changes.iter().take_while(|change| change.time <= t);
        let (mut speed, lateral) =
            changes.fold((rival.speed, rival.lateral), |(speed, lateral), change| {
                (
                    change.speed.unwrap_or(speed),
                    change.lateral.unwrap_or(lateral),
                )
            });
        let (touch, own) = (rival.radius + car.radius, self.rates[0].abs());
        let stop = own * (2.0 * period + 0.5 * own / rival.acceleration);
        let is_in_the_way = (0.0..2.0 * touch + stop).contains(&(lead * speed.signum()))
            && (car.place[1] - self.place[1]).abs() < 1.2 * touch;
        if rival.yields && is_in_the_way {
            speed = 0.0;
        }
        let swing = rival.weave * (self.phase + TAU * self.place[0] / rival.wavelength).sin();
        let across = (lateral + swing - self.place[1]) / EASING.max(2.0 * period);
        let wanted = [speed, across.clamp(-rival.side_speed, rival.side_speed)];
        self.accelerations = [0, 1].map(|i| {
            ((wanted[i] - self.rates[i]) / period).clamp(-rival.acceleration, rival.acceleration)
        });
    }

    /// Where it is `seconds` into this period, or at its end.
    pub fn mover(&self, track: &Track, seconds: Option<f64>) -> Mover {
        let (place @ [s, lateral], rates) = self.after(seconds.unwrap_or(self.period));
        let at = track.at(s);
        let ((sin, cos), along) = (
            at.heading.sin_cos(),
            rates[0] * (1.0 - at.curvature * lateral),
        );
        Mover {
            pose: [at.x - lateral * sin, at.y + lateral * cos, at.heading],
            velocity: [along * cos - rates[1] * sin, along * sin + rates[1] * cos],
            place,
            radius: self.rival.radius,
            body: None,
        }
    }

    fn after(&self, seconds: f64) -> ([f64; 2], [f64; 2]) {
        let rates = [0, 1].map(|i| self.rates[i] + self.accelerations[i] * seconds);
        (
            [0, 1].map(|i| self.place[i] + 0.5 * (self.rates[i] + rates[i]) * seconds),
            rates,
        )
    }
}
