//! The feedback gains as variables: what they cost, and how they shape a standard deviation.

use ndarray::{Array1, Array2, s};

use super::{Conic, Response};

/// A signal of unit variance is determined by earlier ones if less than this of it is new.
const DEPENDENT: f64 = 1e-7;

/// One entry of some `Gₖ`.
#[derive(Clone, Copy, Debug)]
struct Gain {
    /// The row of the stacked controls that it drives.
    control: usize,
    /// The state whose deviation `yₖ` it multiplies.
    state: usize,
    /// The standard deviation of that signal. The variable is the gain times this.
    scale: f64,
    signal: usize,
}

/// The signals that are fed back, each a linear function of the stacked disturbances `w`.
///
/// Gains can only move a state within the span of the signals before it. A standard deviation is
/// therefore written in an orthonormal basis of that span, plus one constant for the rest: its
/// cone has a row for each earlier signal, instead of one for each entry of `w`.
#[derive(Debug)]
pub(crate) struct Feedback {
    /// In order of time.
    gains: Vec<Gain>,
    /// The variable of the first.
    first: usize,
    /// A column of unit length for each signal, in order of time.
    signals: Array2<f64>,
    /// Orthonormal columns. The first `spans[s]` of them span the signals up to `s`.
    basis: Array2<f64>,
    spans: Vec<usize>,
    /// The signals in that basis.
    coordinates: Array2<f64>,
}

impl Feedback {
    /// Gains from the `fed_back` states, where a disturbance reaches them, to every control.
    /// They will be the variables from `first` on.
    pub fn new(response: &Response, fed_back: &[usize], first: usize) -> Self {
        let Response { nx, nu, .. } = *response;
        let (mut gains, mut signals) = (Vec::new(), Vec::new());
        // Control k sees the deviation of state k, which the disturbances before k have made.
        for k in 1..response.by_control.ncols() / nu {
            for &state in fed_back {
                let signal = response.by_noise.row((k - 1) * nx + state).to_owned();
                let scale = norm(&signal);
                if scale > 0.0 {
                    gains.extend((k * nu..(k + 1) * nu).map(|control| Gain {
                        control,
                        state,
                        scale,
                        signal: signals.len(),
                    }));
                    signals.push(signal / scale);
                }
            }
        }
        let (basis, spans) = orthonormalise(&signals);
        let side_by_side = |columns: &[Array1<f64>]| {
            Array2::from_shape_fn((response.by_noise.ncols(), columns.len()), |(i, j)| {
                columns[j][i]
            })
        };
        let (signals, basis) = (side_by_side(&signals), side_by_side(&basis));
        Self {
            gains,
            first,
            coordinates: basis.t().dot(&signals),
            signals,
            basis,
            spans,
        }
    }

    pub fn is_empty(&self) -> bool {
        self.gains.is_empty()
    }

    /// The gains among the `variables` of a solution: a row for each stacked control, and a column
    /// for each state.
    pub fn gains(&self, response: &Response, variables: &[f64]) -> Array2<f64> {
        let mut gains = Array2::zeros((response.by_control.ncols(), response.nx));
        for (gain, value) in self.gains.iter().zip(&variables[self.first..]) {
            gains[(gain.control, gain.state)] = value / gain.scale;
        }
        gains
    }

    /// Adds the gains, with the expected cost of the deviations.
    /// `weighted` is `BᵀQ` and `hessian` is `BᵀQB + R`, all stacked.
    pub fn add_variables(
        &self,
        conic: &mut Conic,
        response: &Response,
        weighted: &Array2<f64>,
        hessian: &Array2<f64>,
    ) {
        let first = self.first;
        let covariance = self.signals.t().dot(&self.signals);
        let slopes = weighted.dot(&response.by_noise).dot(&self.signals);
        for (j, b) in self.gains.iter().enumerate() {
            conic.variable(2.0 * slopes[(b.control, b.signal)]);
            for (i, a) in self.gains[..=j].iter().enumerate() {
                let value = hessian[(a.control, b.control)] * covariance[(a.signal, b.signal)];
                conic.curvature(first + i, first + j, 2.0 * value);
            }
        }
    }

    /// Adds a variable that is at least the standard deviation of a quantity, and returns it. The
    /// quantity changes by `by_control` for each control, and by `by_noise` for each entry of `w`.
    pub fn add_deviation(
        &self,
        conic: &mut Conic,
        by_control: &Array1<f64>,
        by_noise: &Array1<f64>,
    ) -> usize {
        let acts = |gain: &Gain| by_control[gain.control] != 0.0;
        let count = self.gains.iter().rposition(acts).map_or(0, |last| last + 1);
        let gains = &self.gains[..count];
        let span = gains.last().map_or(0, |gain| self.spans[gain.signal]);
        let basis = self.basis.slice(s![.., ..span]);
        let within = basis.t().dot(by_noise);

        let deviation = conic.variable(0.0);
        conic.row(0.0, [(deviation, 1.0)]);
        for (direction, &constant) in within.iter().enumerate() {
            let variables = (self.first..).zip(gains);
            let terms = variables
                .filter(|(_, gain)| direction < self.spans[gain.signal])
                .map(|(variable, gain)| {
                    let share = self.coordinates[(direction, gain.signal)];
                    (variable, by_control[gain.control] * share)
                });
            conic.row(constant, terms);
        }
        conic.row(norm(&(by_noise - &basis.dot(&within))), []);
        conic.close_norm();
        deviation
    }
}

/// Gram–Schmidt on unit vectors: a basis, and its size after each vector.
fn orthonormalise(vectors: &[Array1<f64>]) -> (Vec<Array1<f64>>, Vec<usize>) {
    let (mut basis, mut spans) = (Vec::<Array1<f64>>::new(), Vec::new());
    for vector in vectors {
        let mut rest = vector.clone();
        // The second pass removes what rounding left of the first.
        for direction in basis.iter().chain(&basis) {
            let along = direction.dot(&rest);
            rest.scaled_add(-along, direction);
        }
        let length = norm(&rest);
        basis.extend((length > DEPENDENT).then(|| rest / length));
        spans.push(basis.len());
    }
    (basis, spans)
}

fn norm(vector: &Array1<f64>) -> f64 {
    vector.dot(vector).sqrt()
}
