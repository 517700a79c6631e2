//! The controller on a graph is the controller on a Rust model.

use std::ops::ControlFlow;

use shield_mppi_dynamics::models::Unicycle;
use shield_mppi_dynamics::{Axis, Integrated, Limits, Method, Model};
use shield_mppi_graph::{
    Controller, Graph, Guarded, Input, Node, Op, SetProblem, Settings, System,
};
use shield_mppi_shield::barriers::HalfSpace;
use shield_mppi_shield::sampling::{Covariance, Mppi, Quadratic, Task};
use shield_mppi_shield::{Safety, ShieldMppi, ShieldSettings, Status};

const DT: f64 = 0.1;

/// `Σ (xᵢ − 4)²` over these nodes, and `1 − x₀`.
fn beyond_a_wall(graph: &mut Graph, nodes: &[Node]) -> [Node; 2] {
    let [goal, wall, mut cost] = [4.0, 1.0, 0.0].map(|value| graph.constant(value));
    for &node in nodes {
        let error = graph.apply(Op::Sub, &[node, goal]);
        let square = graph.apply(Op::Mul, &[error, error]);
        cost = graph.apply(Op::Add, &[cost, square]);
    }
    [cost, graph.apply(Op::Sub, &[wall, nodes[0]])]
}

#[test]
fn it_gives_the_commands_of_the_compiled_controller() {
    // The samples leave the last group of blocks short, and its last block too.
    for (method, substeps, samples) in [(Method::Euler, 3, 199), (Method::Rk4, 2, 140)] {
        let mut graph = Graph::default();
        let [x, y, heading] = [0, 1, 2].map(|i| graph.input(Input::State(i)));
        let [speed, turn] = [0, 1].map(|i| graph.input(Input::Control(i)));
        let [east, north] = [Op::Cos, Op::Sin].map(|op| {
            let share = graph.apply(op, &[heading]);
            graph.apply(Op::Mul, &[speed, share])
        });
        let (next, [cost, room]) = (
            graph.integrate(&[east, north, turn], method, substeps),
            beyond_a_wall(&mut graph, &[x, y]),
        );
        let mut system = System::new(graph.compile(&next), 2);
        (system.cost, system.barrier) =
            (Some(graph.compile(&[cost])), Some(graph.compile(&[room])));
        let (mut settings, mut layers) = (
            Settings::new(vec![-2.0; 2], vec![2.0; 2], &[1.0, 0.5]),
            ShieldSettings::default(),
        );
        layers.weight = 0.0;
        (settings.shield, settings.mppi.samples) = (layers.clone(), samples);
        let mut traced = Controller::new(system, &settings).unwrap();

        let model = Integrated::new(Unicycle, method, DT / f64::from(substeps)).unwrap();
        let cost = Quadratic {
            target: [4.0; 3],
            state: [1.0, 1.0, 0.0],
            control: [0.0; 2],
            terminal: [0.0; 3],
        };
        let (noise, limits) = (
            Covariance::from_deviations([1.0, 0.5]).unwrap(),
            Limits::new([-2.0; 2], [2.0; 2]).unwrap(),
        );
        let mut compiled = ShieldMppi::new(
            Mppi::new(&settings.mppi, noise, limits, 0).unwrap(),
            &layers,
        )
        .unwrap();
        let (wall, x) = (
            HalfSpace {
                normal: [1.0, 0.0, 0.0],
                bound: 1.0,
            },
            [0.9, 0.0, 0.3],
        );
        let (found, expected) = (
            traced.step(&x).unwrap(),
            compiled.step(&Task::new(&model, &cost), &Safety::new(&wall), &x, DT),
        );
        assert!(
            traced
                .costs()
                .iter()
                .zip(compiled.mppi().costs())
                .all(|(a, b)| (a / b - 1.0).abs() < 1e-5)
        );
        assert!(expected.repair.iterations > 0 && found.status == expected.status);
        assert!(
            (0..2).all(|i| (found.command[i] - expected.command[i]).abs() < 1e-2),
            "{found:?} for {expected:?}"
        );
        let next = traced.system().model.values(&x, &expected.command, DT);
        assert!(
            next.iter()
                .zip(model.step(&x, &expected.command, DT))
                .all(|(a, b)| (a - b).abs() < 1e-14)
        );
    }
}

#[test]
fn every_size_drives_and_a_step_allocates_only_its_command() {
    for (states, controls) in [(1, 1), (8, 2), (9, 3), (3, 5), (64, 16)] {
        let mut graph = Graph::default();
        let x: Vec<_> = (0..states).map(|i| graph.input(Input::State(i))).collect();
        let rates: Vec<_> = (0..states)
            .map(|i| graph.input(Input::Control(i % controls)))
            .collect();
        let (next, [cost, room]) = (
            graph.integrate(&rates, Method::Euler, 1),
            beyond_a_wall(&mut graph, &x),
        );
        let mut system = System::new(graph.compile(&next), controls as usize);
        (system.cost, system.barrier) =
            (Some(graph.compile(&[cost])), Some(graph.compile(&[room])));
        let each = |value: f64| vec![value; controls as usize];
        let mut settings = Settings::new(each(-2.0), each(2.0), &each(1.0));
        settings.shield.weight = 0.0;
        let mut controller = Controller::new(system, &settings).unwrap();
        let (mut x, mut repairs) = (vec![0.0; states as usize], 0);
        for _ in 0..60 {
            let outcome = controller.step(&x).unwrap();
            x = controller.system().model.values(&x, &outcome.command, DT);
            assert!(x[0] <= 1.0, "{x:?}");
            repairs += usize::from(outcome.status == Status::Repaired);
        }
        // The first state is held back, and the last gets to the goal.
        assert!(
            repairs > 20 && (states == 1 || x[x.len() - 1] > 3.0),
            "{x:?} after {repairs} repairs"
        );
        assert_eq!(
            controller.sample(255).unwrap().len(),
            20 * controls as usize
        );
        assert!(controller.sample(256).is_none() && controller.step(&[0.0; 65]).is_err());
        x[0] = -100.0;
        assert!(allocation_counter::measure(|| drop(controller.step(&x))).count_total <= 2);
    }
}

#[test]
fn a_safe_set_guards_it_and_comes_back_from_its_file() {
    let mut graph = Graph::default();
    let [x, speed, force] =
        [Input::State(0), Input::State(1), Input::Control(0)].map(|input| graph.input(input));
    let (next, [cost, room]) = (
        graph.integrate(&[speed, force], Method::Rk4, 1),
        beyond_a_wall(&mut graph, &[x]),
    );
    let axes = vec![Axis::clamped(-2.0, 2.0, 81), Axis::clamped(-3.0, 3.0, 81)];
    let problem = SetProblem::new(
        graph.compile(&next),
        graph.compile(&[room]),
        [vec![-1.0], vec![1.0]],
        DT,
        axes,
    );
    let (set, mut bytes) = (
        problem.solve(&mut |_| ControlFlow::Continue(())).unwrap(),
        Vec::new(),
    );
    set.save(&mut bytes).unwrap();
    let loaded = problem.load(&mut &bytes[..]).unwrap();
    assert_eq!(loaded.values(), set.values());

    let mut system = System::new(problem.model.clone(), 1);
    (system.cost, system.guard) = (Some(graph.compile(&[cost])), Some(Guarded::Set(loaded)));
    let mut settings = Settings::new(vec![-0.5], vec![1.0], &[1.0]);
    assert_eq!(
        Controller::new(system.clone(), &settings)
            .err()
            .unwrap()
            .name,
        "limits"
    );
    (
        settings.lower,
        settings.shield.weight,
        settings.shield.repair_iterations,
    ) = (vec![-1.0], 0.0, 0);
    for has_safe_samples in [false, true] {
        system.has_safe_samples = has_safe_samples;
        let (mut controller, mut x, mut changed) = (
            Controller::new(system.clone(), &settings).unwrap(),
            vec![0.0; 2],
            0,
        );
        for _ in 0..80 {
            let outcome = controller.step(&x).unwrap();
            x = problem.model.values(&x, &outcome.command, DT);
            assert!(
                outcome.status.passed() && x[0] <= 1.0,
                "{outcome:?} to {x:?}"
            );
            changed += usize::from(outcome.status == Status::Repaired);
        }
        assert!(
            x[0] > 0.7 && (has_safe_samples || changed > 10),
            "{x:?} after {changed} changes"
        );
    }
}
