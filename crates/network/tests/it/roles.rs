//! Networks in the controller.

use shield_mppi_dynamics::models::DoubleIntegrator;
use shield_mppi_dynamics::{Integrated, Limits, Method, Model, Ode, Real};
use shield_mppi_network::{Activation, Layer, Network};
use shield_mppi_sampling::{Cost, Covariance, Mppi, MppiSettings, Quadratic, Task};
use shield_mppi_shield::barriers::{HalfSpace, Shrunk};
use shield_mppi_shield::{Backup, Safety, ShieldMppi, ShieldSettings, verify};

const DT: f64 = 0.1;

fn linear(weights: &[f64], biases: &[f64]) -> Network {
    Network::new(vec![
        Layer::new(weights, biases, Activation::Linear).unwrap(),
    ])
    .unwrap()
}

fn controller() -> ShieldMppi<1> {
    let (noise, limits) = (
        Covariance::from_deviations([1.0]).unwrap(),
        Limits::new([-2.0], [2.0]).unwrap(),
    );
    let mppi = Mppi::new(&MppiSettings::default(), noise, limits, 0).unwrap();
    ShieldMppi::new(mppi, &ShieldSettings::default()).unwrap()
}

#[test]
fn a_network_is_a_model_or_mends_one() {
    let (x, u) = ([0.3, -1.0], [0.7]);
    let near = |a: [f64; 2], b: [f64; 2]| {
        assert!((a[0] - b[0]).hypot(a[1] - b[1]) < 1e-12, "{a:?} for {b:?}")
    };
    let cart = linear(&[0.0, 1.0, 0.0, 0.0, 0.0, 1.0], &[0.0; 2]);
    let model = Integrated::new(cart.rates().unwrap(), Method::Rk4, DT).unwrap();
    near(model.step(&x, &u, DT), DoubleIntegrator.step(&x, &u, DT));

    let stepped = cart.next_state(DT).unwrap();
    near(stepped.step(&x, &u, DT), [-1.0, 0.7]);
    assert!(stepped.step(&x, &u, 0.5 * DT)[0].is_nan());

    let drag = linear(&[0.0, 0.0, 0.0, 0.0, -2.0, 0.0], &[0.0; 2]);
    near(
        drag.residual(cart.rates().unwrap()).unwrap().rates(&x, &u),
        [-1.0, 2.7],
    );
    let ([position, speed], mended) = (
        DoubleIntegrator.step(&x, &u, DT),
        drag.residual(DoubleIntegrator).unwrap(),
    );
    near(mended.step(&x, &u, DT), [position, speed + 2.0 * DT]);
    let barrier = linear(&[-1.0, -1.0], &[1.0]).barrier().unwrap();
    verify::gradients(&mended, &barrier, (&x, &u), DT, 1e-6).unwrap();
    verify::lanes(&mended, &barrier, (&x, &u), DT, 1e-6).unwrap();
}

#[test]
fn a_learned_cost_is_minimised() {
    // |p + v / 2 − 1|
    let layers = [
        Layer::new(&[1.0, 0.5, -1.0, -0.5], &[-1.0, 1.0], Activation::Relu),
        Layer::new(&[5.0, 5.0], &[0.0], Activation::Linear),
    ];
    let network = Network::new(layers.into_iter().collect::<Result<_, _>>().unwrap()).unwrap();
    let cost = network.cost().unwrap().with_terminal(&network).unwrap();
    assert_eq!(
        [cost.running(&[0.0; 2], &[9.0]), cost.terminal(&[3.0, 0.0])],
        [5.0, 10.0]
    );
    assert_eq!(
        linear(&[1.0, 2.0, 3.0], &[0.0])
            .cost()
            .unwrap()
            .running(&[1.0; 2], &[2.0]),
        9.0
    );
    let (mut controller, far) = (
        controller(),
        HalfSpace {
            normal: [1.0, 0.0],
            bound: 100.0,
        },
    );
    let (task, safety) = (Task::new(&DoubleIntegrator, &cost), Safety::new(&far));
    let states = verify::closed_loop(&DoubleIntegrator, [0.0; 2], DT, 60, |x| {
        controller.step(&task, &safety, x, DT).command
    });
    assert!((states[60][0] - 1.0).abs() < 0.2, "{:?}", states[60]);
}

/// Stops before a wall at 1.
struct Brake;

impl Backup<2, 1> for Brake {
    fn control<R: Real>(&self, x: &[R; 2], _: R) -> [R; 1] {
        [x[1] * -DT.recip()]
    }

    fn clearance<R: Real>(&self, x: &[R; 2]) -> R {
        -x[0] + 1.0
    }

    fn settled<R: Real>(&self, x: &[R; 2]) -> R {
        (-x[1].abs() + 0.01).min(-x[0] + 0.99)
    }
}

#[test]
fn a_learned_barrier_shapes_the_driving_but_only_the_guard_vouches() {
    let cost = Quadratic {
        target: [4.0, 0.0],
        state: [10.0, 0.1],
        control: [0.01],
        terminal: [10.0, 0.0],
    };
    let drive = |believed_wall: f64, backup: Option<&Brake>| {
        let learned = linear(&[-1.0, -1.0], &[believed_wall]).barrier().unwrap();
        // Whatever it is a part of is an estimate too.
        let barrier = (
            HalfSpace {
                normal: [1.0, 0.0],
                bound: 100.0,
            },
            vec![Shrunk {
                barrier: &learned,
                margin: 0.0,
            }],
        );
        let (mut controller, mut passed) = (controller(), 0);
        let (task, safety) = (
            Task::new(&DoubleIntegrator, &cost),
            Safety::new(&barrier).guarded(backup),
        );
        let states = verify::closed_loop(&DoubleIntegrator, [0.0; 2], DT, 100, |x| {
            let outcome = controller.step(&task, &safety, x, DT);
            passed += usize::from(outcome.status.passed());
            outcome.command
        });
        (states.iter().map(|x| x[0]).fold(0.0, f64::max), passed)
    };
    let [(timid, 100), (bold, 100), (alone, 0)] = [
        drive(0.5, Some(&Brake)),
        drive(3.0, Some(&Brake)),
        drive(3.0, None),
    ] else {
        panic!("the guard did not decide the status");
    };
    assert!(
        timid < 0.55 && (0.8..=1.0).contains(&bold) && alone > 2.0,
        "{timid} {bold} {alone}"
    );
}
