//! The `[controller]` section.

use std::path::PathBuf;

use serde::{Deserialize, Serialize};
use shield_mppi_dynamics::{Integrator, InvalidSetting, Limits, Method};
use shield_mppi_sampling::{Covariance, MppiSettings, Temperature};

/// Which controller drives. Only `ShieldMppi` has its commands changed by the shield, unless
/// [`any_controller`](crate::ShieldSection::any_controller) is set.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum ControllerKind {
    /// MPPI alone.
    Mppi,
    /// MPPI with the barrier cost.
    CbfMppi,
    /// MPPI with the barrier cost, the repair and whatever else `[shield]` switches on.
    #[default]
    ShieldMppi,
    /// MPPI under perfect tracking, which a simulator grants by switching disturbances off.
    PtMppi,
    /// Risk-aware MPPI. It needs a [`Planner`](crate::Planner).
    RaMppi,
    /// Tube-MPPI. It needs a [`Planner`](crate::Planner).
    TubeMppi,
    /// Covariance-steering stochastic MPC. It needs a [`Planner`](crate::Planner).
    CsSmpc,
    /// Robust MPPI. It needs a [`Planner`](crate::Planner).
    RobustMppi,
    /// Covariance-controlled MPPI. It needs a [`Planner`](crate::Planner).
    CcMppi,
}

/// The planner, its model's integration, and the limits of the commands.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct ControllerSettings {
    /// Which controller drives.
    pub kind: ControllerKind,
    /// Plans tried at each step.
    pub samples: usize,
    /// Steps in a plan.
    pub horizon: usize,
    /// Seconds in each step of a plan, from 0.001 to 1.
    pub dt: f64,
    /// Seconds from sending a command to its acting, at most 1.
    pub delay: f64,
    /// Seconds between commands, which the first command is checked for; `dt` if `None`. Later ones
    /// use the time between the poses, down to half of this.
    pub period: Option<f64>,
    /// The file of a [`LearnedBody`](crate::LearnedBody), which moves the model above a crawl.
    pub network: Option<PathBuf>,
    /// The integration rule.
    pub integrator: Method,
    /// Its longest substep, in seconds.
    pub substep: f64,
    /// `λ`.
    pub temperature: f64,
    /// Whether `temperature` is a multiple of the samples' median cost above the best.
    pub relative_temperature: bool,
    /// `γ`, the weight of MPPI's control-cost term.
    pub control_cost: f64,
    /// The standard deviation of the steering noise.
    pub steering_noise: f64,
    /// The standard deviation of the throttle noise.
    pub throttle_noise: f64,
    /// The correlation between steering noise and throttle noise.
    pub cross_correlation: f64,
    /// The correlation of the noise from one step of a plan to the next.
    pub correlation: f64,
    /// Whether one sample is the plan without noise.
    pub keep_plan: bool,
    /// Whether the samples are corrections to a lane-keeping law.
    pub guide: bool,
    /// Seconds over which updates of the plan are averaged.
    pub smoothing: f64,
    /// The least and the greatest steering command.
    pub steering: [f64; 2],
    /// The least and the greatest throttle command.
    pub throttle: [f64; 2],
    /// The greatest change of steering per second; `None` or infinite for no limit.
    pub steering_rate: Option<f64>,
    /// The greatest change of throttle per second; `None` or infinite for no limit.
    pub throttle_rate: Option<f64>,
    /// Caps the target speed, and the throttle at what holds this speed in the model. In m/s.
    pub speed_cap: Option<f64>,
    /// Whether measured wheel speeds are used. If not, they are estimated.
    pub wheel_speeds: bool,
    /// Whether large batches of samples use all cores.
    pub parallel: bool,
}

impl Default for ControllerSettings {
    fn default() -> Self {
        Self {
            kind: ControllerKind::ShieldMppi,
            samples: 20,
            horizon: 15,
            dt: 0.1,
            delay: 0.0,
            period: None,
            network: None,
            integrator: Method::Euler,
            substep: 0.025,
            temperature: 0.15,
            relative_temperature: true,
            control_cost: 0.0,
            steering_noise: 0.25,
            throttle_noise: 0.18,
            cross_correlation: 0.0,
            correlation: 0.85,
            keep_plan: true,
            guide: true,
            smoothing: 0.06,
            steering: [-1.0, 1.0],
            throttle: [0.0, 1.0],
            steering_rate: Some(10.0),
            throttle_rate: None,
            speed_cap: None,
            wheel_speeds: true,
            parallel: true,
        }
    }
}

impl ControllerSettings {
    /// These settings for the sampler.
    pub fn mppi(&self) -> MppiSettings {
        let mut mppi = MppiSettings::default();
        mppi.samples = self.samples;
        mppi.horizon = self.horizon;
        mppi.dt = self.dt;
        mppi.temperature = if self.relative_temperature {
            Temperature::Relative(self.temperature)
        } else {
            Temperature::Fixed(self.temperature)
        };
        mppi.control_cost = self.control_cost;
        mppi.correlation = self.correlation;
        mppi.keep_plan = self.keep_plan;
        mppi.smoothing = self.smoothing;
        if !self.parallel {
            mppi.parallel_above = usize::MAX;
        }
        mppi
    }

    /// The covariance of the noise on (steering, throttle).
    pub fn covariance(&self) -> Result<Covariance<2>, InvalidSetting> {
        InvalidSetting::within("steering_noise", self.steering_noise, 0.0, 100.0)?;
        InvalidSetting::within("throttle_noise", self.throttle_noise, 0.0, 100.0)?;
        InvalidSetting::within("cross_correlation", self.cross_correlation, -1.0, 1.0)?;
        let (a, b) = (self.steering_noise, self.throttle_noise);
        let cross = self.cross_correlation * a * b;
        Covariance::new([[a * a, cross], [cross, b * b]])
    }

    pub(crate) fn integrator(&self) -> Result<Integrator, InvalidSetting> {
        Integrator::new(self.integrator, self.substep)
    }

    /// The limits of (steering, throttle), with the throttle from `floor` to at most `ceiling`.
    pub(crate) fn limits(&self, [floor, ceiling]: [f64; 2]) -> Result<Limits<2>, InvalidSetting> {
        let upper = [self.steering[1], self.throttle[1].min(ceiling)];
        let rates = [self.steering_rate, self.throttle_rate];
        Limits::new([self.steering[0], floor], upper)?
            .with_rate(rates.map(|rate| rate.unwrap_or(f64::INFINITY)))
    }

    pub(super) fn validate(&self) -> Result<(), InvalidSetting> {
        self.mppi().validate()?;
        self.covariance()?;
        InvalidSetting::within("dt", self.dt, 1e-3, 1.0)?;
        InvalidSetting::within("delay", self.delay, 0.0, 1.0)?;
        InvalidSetting::within("period", self.period.unwrap_or(self.dt), 1e-3, 1.0)?;
        InvalidSetting::within("substep", self.substep, 1e-4, 1.0)?;
        // Zero is within both ranges, so that the stopping command is.
        for (key, [low, high]) in [("steering", self.steering), ("throttle", self.throttle)] {
            InvalidSetting::within(&format!("{key}[0]"), low, -1.0, 0.0)?;
            InvalidSetting::within(&format!("{key}[1]"), high, 0.0, 1.0)?;
        }
        let optional = [
            ("steering_rate", self.steering_rate),
            ("throttle_rate", self.throttle_rate),
            ("speed_cap", self.speed_cap),
        ];
        for (key, value) in optional {
            if let Some(value) = value.filter(|&value| value != f64::INFINITY) {
                InvalidSetting::positive(key, value)?;
            }
        }
        Ok(())
    }
}
