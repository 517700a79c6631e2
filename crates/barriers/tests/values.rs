//! Stock barriers and their compositions, against values worked out by hand.

use shield_mppi_barriers::{
    Barrier, Decay, HalfSpace, InsideBall, LookAhead, OutsideBall, Shrunk, Union,
};

const X: [f64; 4] = [3.0, 4.0, 1.0, -2.0];
const WALL: HalfSpace<4> = HalfSpace {
    normal: [1.0, 0.0, 0.0, 0.0],
    bound: 3.5,
};
const ROCK: OutsideBall<2> = OutsideBall {
    centre: [0.0; 2],
    radius: 2.0,
};

#[test]
fn shapes() {
    let fence = InsideBall {
        centre: [0.0; 2],
        radius: 4.0,
    };
    assert_eq!(
        [WALL.value(&X), ROCK.value(&X), fence.value(&X)],
        [0.5, 3.0, -9.0]
    );
}

#[test]
fn compositions() {
    assert_eq!(
        [(WALL, ROCK).value(&X), Union(WALL, ROCK).value(&X)],
        [0.5, 3.0]
    );
    assert_eq!(
        vec![
            ROCK,
            OutsideBall {
                radius: 6.0,
                ..ROCK
            }
        ]
        .value(&X),
        -1.0
    );
    assert!(Vec::<OutsideBall<2>>::new().value(&X) > 1e9);
    assert_eq!(
        Shrunk {
            barrier: ROCK,
            margin: 0.25
        }
        .value(&X),
        2.75
    );
    let ahead = LookAhead {
        barrier: WALL,
        pairs: [(0, 2), (1, 3)],
        time: 2.0,
    };
    assert_eq!(
        [ahead.value(&X), ahead.value(&[3.0, 0.0, -1.0, 0.0])],
        [-1.5, 0.5]
    );
}

#[test]
fn the_inequality() {
    let decay = Decay::new(0.75).unwrap();
    assert_eq!(
        [
            decay.violation(4.0, 3.5),
            decay.violation(4.0, 2.0),
            decay.violation(-4.0, -4.0)
        ],
        [0.0, 1.0, 1.0]
    );
    assert!(decay.violation(1.0, f64::NAN).is_nan());
    assert!(
        [1.0, -0.1, f64::NAN]
            .iter()
            .all(|&alpha| Decay::new(alpha).is_err())
    );
}
