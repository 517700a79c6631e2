//! The steering servo: `δ' = clamp((target − δ) / steering_lag, ±steering_speed)`.

use shield_mppi_dynamics::Real;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Servo<R> {
    /// One over the lag.
    rate: R,
    /// In rad/s, if it has a limit.
    speed: Option<R>,
}

/// What a servo does over some time, as far as that is the same for every command.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Response<R> {
    pub seconds: f64,
    /// The shares of an error that its lag leaves: on average, and at the end.
    pub left: [R; 2],
}

impl<R: Real> Servo<R> {
    pub fn new(lag: R, speed: Option<R>) -> Self {
        let rate = lag.at_least(1e-9).recip();
        Self { rate, speed }
    }

    pub fn response(&self, seconds: f64) -> Response<R> {
        let lags = (self.rate * seconds).at_least(1e-4);
        let left_at_end = (-lags.at_most(40.0)).exp();
        Response {
            seconds,
            left: [(-left_at_end + 1.0) / lags, left_at_end],
        }
    }

    /// What is left of the wheel angle's error `gap`: on average, and at the end.
    #[inline(always)]
    pub fn close(&self, gap: R, response: &Response<R>) -> [R; 2] {
        let Some(speed) = self.speed else {
            return [gap * response.left[0], gap * response.left[1]];
        };
        gap.vectorized(
            #[inline(always)]
            move || {
                // It runs at its speed until the lag asks for less, and decays from there.
                let (size, seconds, lag) = (gap.abs(), response.seconds, self.rate.recip());
                let running = (size / speed - lag).at_least(0.0).at_most(seconds);
                let rest = size - speed * running;
                let end = rest * ((running - seconds) * self.rate).at_least(-40.0).exp();
                let mean = (running * (size + rest) * 0.5 + lag * (rest - end))
                    * seconds.max(1e-12).recip();
                let sign = gap.if_less(gap.constant(0.0), gap.constant(-1.0), gap.constant(1.0));
                [mean * sign, end * sign]
            },
        )
    }
}

impl Servo<f64> {
    #[inline(always)]
    pub fn lift<R: Real>(&self, like: R) -> Servo<R> {
        Servo {
            rate: like.constant(self.rate),
            speed: self.speed.map(
                #[inline(always)]
                |speed| like.constant(speed),
            ),
        }
    }

    /// What is left of `gap` at the start, the middle and the end of `seconds`, on the straight line
    /// with the same mean and first moment. That is right for a lag of any length. Last comes what
    /// is truly left at the end.
    pub fn as_line(&self, gap: f64, seconds: f64) -> [f64; 4] {
        let response = self.response(seconds);
        let [mean, end] = self.close(gap, &response);
        let lag = self.rate.recip();
        let running = self
            .speed
            .map_or(0.0, |speed| (gap.abs() / speed - lag).clamp(0.0, seconds));
        let rest = gap - (self.speed.unwrap_or(0.0) * running).copysign(gap);
        let moment = running * running * (gap + 2.0 * rest) / 6.0
            + lag * (rest * (running + lag) - end * (seconds + lag));
        let tilt = match self.rate * seconds > 1e-3 {
            true => 6.0 * moment / (seconds * seconds) - 3.0 * mean,
            false => 0.5 * (end - gap),
        };
        [mean - tilt, mean, mean + tilt, end]
    }
}
