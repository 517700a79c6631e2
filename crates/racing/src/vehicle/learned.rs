//! A car's body as a network that was trained on its logs, in AutoRally's layout.

use std::path::Path;

use shield_mppi_dynamics::Real;
use shield_mppi_network::{Activation, Error, Layout, Network};

/// The start of the names of AutoRally's arrays.
const PREFIX: &str = "dynamics_";

/// From (roll, vx, vy, clockwise yaw rate, steering, throttle) to the rates of the first four, with
/// `tanh` after each layer but the last.
#[derive(Clone, Debug)]
pub struct LearnedBody(Network);

impl LearnedBody {
    /// Reads an `.npz` or safetensors file. If it has arrays whose names start with `dynamics_`, as
    /// AutoRally's do, the others are ignored.
    pub fn read(path: &Path) -> Result<Self, Error> {
        let mut layout = Layout::new(Activation::Tanh);
        layout.sizes = Some([6, 4]);
        let mut own = layout.clone();
        own.prefix = PREFIX.into();
        Network::read(path, &own)
            .or_else(|_| Network::read(path, &layout))
            .map(Self)
    }

    /// The rates of `(vx, vy, r, roll)` under (steering, throttle).
    #[inline(always)]
    pub fn rates<R: Real>(
        &self,
        [vx, vy, r, roll]: [R; 4],
        &[steering, throttle]: &[R; 2],
    ) -> [R; 4] {
        let [rolling, ax, ay, clockwise] = self.0.at(&[roll, vx, vy, -r, steering, throttle]);
        [ax, ay, -clockwise, rolling]
    }
}
