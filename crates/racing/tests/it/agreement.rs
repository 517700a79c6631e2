//! Velocities against positions.

use shield_mppi_racing::{Agreement, Disagreement, Frame, Pose};

/// 20 s at 50 Hz round a circle of 2 m, sliding by 0.3 rad, from the heading `start`. `twist` makes
/// the message's velocity of the body's and the heading.
fn verdicts(
    start: f64,
    read_as: Frame,
    twist: impl Fn([f64; 2], f64) -> [f64; 2],
) -> Vec<Option<Disagreement>> {
    let mut agreement = Agreement::new(read_as);
    let verdict = |step: u32| {
        let t = 0.02 * f64::from(step);
        let (course, noise) = (start + 1.5 * t, |k: f64| 0.03 * (t * k).sin());
        let yaw = course + 0.3;
        let body = [3.0 * 0.3_f64.cos(), -3.0 * 0.3_f64.sin()];
        let [vx, vy] = read_as.to_body(twist(body, yaw), yaw);
        agreement.observe(&Pose {
            t,
            x: 2.0 * course.sin() + noise(977.0),
            y: -2.0 * course.cos() + noise(1291.0),
            yaw,
            vx,
            vy,
            ..Pose::default()
        });
        agreement.disagreement()
    };
    (0..1000).map(verdict).collect()
}

fn in_world(body: [f64; 2], yaw: f64) -> [f64; 2] {
    Frame::World.to_body(body, -yaw)
}

fn headings() -> impl Iterator<Item = f64> {
    (0..63).map(|tenths| 0.1 * f64::from(tenths))
}

#[test]
fn true_velocities_agree_even_without_their_sideways_part() {
    for start in headings() {
        for verdicts in [
            verdicts(start, Frame::Body, |body, _| body),
            verdicts(start, Frame::Body, |[vx, _], _| [vx, 0.0]),
            verdicts(start, Frame::World, in_world),
        ] {
            assert!(verdicts.iter().all(Option::is_none), "from {start}");
        }
    }
}

#[test]
fn the_other_frame_is_named_within_four_metres_and_stays_named() {
    for start in headings() {
        for (verdicts, frame) in [
            (verdicts(start, Frame::World, |body, _| body), Frame::Body),
            (verdicts(start, Frame::Body, in_world), Frame::World),
        ] {
            let named = Some(Disagreement::Frame(frame));
            assert!(verdicts[67..].iter().all(|it| *it == named), "from {start}");
        }
    }
}

#[test]
fn a_wrong_sign_or_unit_agrees_in_neither_frame() {
    for factor in [-1.0, 0.0, 3.6] {
        let verdicts = verdicts(1.0, Frame::Body, |body, _| body.map(|v| factor * v));
        assert!(
            verdicts[50..]
                .iter()
                .all(|it| *it == Some(Disagreement::Other))
        );
    }
}

#[test]
fn a_long_sideways_slide_without_vy_is_no_disagreement() {
    let mut agreement = Agreement::new(Frame::Body);
    for t in (0..100).map(|step| 0.02 * f64::from(step)) {
        let (x, y, vx) = (t, 4.0 * t, 1.0);
        agreement.observe(&Pose {
            t,
            x,
            y,
            vx,
            ..Pose::default()
        });
        assert_eq!(agreement.disagreement(), None);
    }
}
