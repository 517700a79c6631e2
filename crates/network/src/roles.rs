//! A network in each of the controller's roles. Its inputs are the state, and then the control.

use shield_mppi_barriers::Barrier;
use shield_mppi_dynamics::{InvalidSetting, Model, Ode, Real};
use shield_mppi_sampling::Cost;

use crate::Network;

impl Network {
    /// As a differential equation: from a state and a control to the state's rates.
    pub fn rates<const NX: usize, const NU: usize>(&self) -> Result<Rates<NX, NU>, InvalidSetting> {
        self.require(NX + NU, NX).map(|()| Rates(self.clone()))
    }

    /// As a model: from a state and a control to the state `dt` seconds later.
    pub fn next_state<const NX: usize, const NU: usize>(
        &self,
        dt: f64,
    ) -> Result<NextState<NX, NU>, InvalidSetting> {
        InvalidSetting::positive("dt", dt)?;
        self.require(NX + NU, NX)?;
        Ok(NextState {
            network: self.clone(),
            dt,
        })
    }

    /// As what `base` misses of the state's rates, given a state and a control.
    pub fn residual<M, const NX: usize, const NU: usize>(
        &self,
        base: M,
    ) -> Result<Residual<M, NX, NU>, InvalidSetting> {
        Ok(Residual {
            base,
            missed: self.rates()?,
        })
    }

    /// As the cost of each step, given its state, or its state and its control.
    pub fn cost<const NX: usize, const NU: usize>(
        &self,
    ) -> Result<LearnedCost<NX, NU>, InvalidSetting> {
        self.require(NX, 1).or_else(|_| self.require(NX + NU, 1))?;
        Ok(LearnedCost {
            running: self.clone(),
            terminal: None,
        })
    }

    /// As a barrier: from a state to a number that is zero or more where that looks safe.
    pub fn barrier<const NX: usize>(&self) -> Result<LearnedBarrier<NX>, InvalidSetting> {
        self.require(NX, 1).map(|()| LearnedBarrier(self.clone()))
    }
}

/// From [`Network::rates`]. [`Integrated`](shield_mppi_dynamics::Integrated) makes a model of it.
#[derive(Clone, Debug)]
pub struct Rates<const NX: usize, const NU: usize>(Network);

impl<const NX: usize, const NU: usize> Ode<NX, NU> for Rates<NX, NU> {
    #[inline(always)]
    fn rates<R: Real>(&self, x: &[R; NX], u: &[R; NU]) -> [R; NX] {
        R::through(&self.0, x, u)
    }
}

/// From [`Network::next_state`]. It knows nothing of a step of another length, whose end is NaN.
#[derive(Clone, Debug)]
pub struct NextState<const NX: usize, const NU: usize> {
    network: Network,
    dt: f64,
}

impl<const NX: usize, const NU: usize> Model<NX, NU> for NextState<NX, NU> {
    #[inline(always)]
    fn step<R: Real>(&self, x: &[R; NX], u: &[R; NU], dt: f64) -> [R; NX] {
        if (dt - self.dt).abs() <= 1e-6 * self.dt {
            R::through(&self.network, x, u)
        } else {
            [x[0].constant(f64::NAN); NX]
        }
    }
}

/// From [`Network::residual`]. On an [`Ode`] it adds to the rates. On a [`Model`] it adds `dt` times
/// its value at the start of the step.
#[derive(Clone, Debug)]
pub struct Residual<M, const NX: usize, const NU: usize> {
    base: M,
    missed: Rates<NX, NU>,
}

impl<M, const NX: usize, const NU: usize> Residual<M, NX, NU> {
    #[inline(always)]
    fn added<R: Real>(&self, mut sum: [R; NX], x: &[R; NX], u: &[R; NU], factor: f64) -> [R; NX] {
        for (sum, missed) in sum.iter_mut().zip(self.missed.rates(x, u)) {
            *sum += missed * factor;
        }
        sum
    }
}

impl<M: Ode<NX, NU>, const NX: usize, const NU: usize> Ode<NX, NU> for Residual<M, NX, NU> {
    #[inline(always)]
    fn rates<R: Real>(&self, x: &[R; NX], u: &[R; NU]) -> [R; NX] {
        self.added(self.base.rates(x, u), x, u, 1.0)
    }
}

impl<M: Model<NX, NU>, const NX: usize, const NU: usize> Model<NX, NU> for Residual<M, NX, NU> {
    #[inline(always)]
    fn step<R: Real>(&self, x: &[R; NX], u: &[R; NU], dt: f64) -> [R; NX] {
        self.added(self.base.step(x, u, dt), x, u, dt)
    }
}

/// From [`Network::cost`].
#[derive(Clone, Debug)]
pub struct LearnedCost<const NX: usize, const NU: usize> {
    running: Network,
    terminal: Option<Network>,
}

impl<const NX: usize, const NU: usize> LearnedCost<NX, NU> {
    /// The same, with `network` of the last state as the terminal cost.
    pub fn with_terminal(mut self, network: &Network) -> Result<Self, InvalidSetting> {
        network.require(NX, 1)?;
        self.terminal = Some(network.clone());
        Ok(self)
    }
}

impl<const NX: usize, const NU: usize> Cost<NX, NU> for LearnedCost<NX, NU> {
    #[inline(always)]
    fn running<R: Real>(&self, x: &[R; NX], u: &[R; NU]) -> R {
        let [cost] = if self.running.inputs() == NX {
            self.running.at(x)
        } else {
            R::through(&self.running, x, u)
        };
        cost
    }

    #[inline(always)]
    fn terminal<R: Real>(&self, x: &[R; NX]) -> R {
        match &self.terminal {
            Some(network) => network.at::<R, NX, 1>(x)[0],
            None => x[0].constant(0.0),
        }
    }
}

/// From [`Network::barrier`]. It [is an estimate](Barrier::is_estimate): it shapes the samples and
/// the repair, and only a guard's backup can make the status safe.
#[derive(Clone, Debug)]
pub struct LearnedBarrier<const NX: usize>(Network);

impl<const NX: usize> Barrier<NX> for LearnedBarrier<NX> {
    #[inline(always)]
    fn value<R: Real>(&self, x: &[R; NX]) -> R {
        self.0.at::<R, NX, 1>(x)[0]
    }

    fn is_estimate(&self) -> bool {
        true
    }
}
