//! Every field and every kind of image.

use image::codecs::png::PngEncoder;
use image::{ExtendedColorType, ImageEncoder};
use proptest::prelude::*;
use proptest::test_runner::TestRunner;
use shield_mppi_map::Search;

use crate::{DESCRIPTION, SIZE, START, assert_refused, assert_ring, pgm, pixels, read, ring};

fn png(colour: ExtendedColorType, free: &[u8], solid: &[u8]) -> Vec<u8> {
    let mut bytes = Vec::new();
    PngEncoder::new(&mut bytes)
        .write_image(&pixels(ring, free, solid), SIZE[0], SIZE[1], colour)
        .unwrap();
    bytes
}

#[test]
fn every_way_to_draw_a_ring_gives_the_same_track() {
    let with = |from, to| DESCRIPTION.replace(from, to);
    let plain = || DESCRIPTION.to_owned();
    let words = pixels(ring, b"15 ", b"0\n");
    let dressed = "\u{feff}# saved\r\nimage: \"m.pgm\"\r\nmode: Scale\r\nresolution: 1e-1\r\norigin:\r\n- -10.0\r\n- -6.0\r\n- 0.0\r\n\
                   other: {resolution: 3, list: [1, [2]]}\r\nnegate: false\r\noccupied_thresh: .65\r\nfree_thresh: 0.196 # usual\r\n";
    let cases = [
        (plain(), pgm(ring, 254, 0)),
        (plain(), pgm(ring, 254, 205)),
        (dressed.to_owned(), pgm(ring, 254, 0)),
        (with("negate: 0", "negate: 1"), pgm(ring, 0, 254)),
        (with("0.196", "0.4"), pgm(ring, 160, 150)),
        (
            with("negate: 0", "negate: 0\nmode: raw"),
            pgm(ring, 10, 255),
        ),
        (plain(), [b"P2 200 120 15\n", &words[..]].concat()),
        (plain(), png(ExtendedColorType::L16, &[250, 250], &[9, 9])),
        (
            plain(),
            png(ExtendedColorType::Rgb8, &[255, 255, 200], &[255, 255, 0]),
        ),
        (
            plain(),
            png(ExtendedColorType::Rgba8, &[255; 4], &[255, 255, 255, 0]),
        ),
    ];
    let tracks = cases.map(|(description, image)| {
        read(description, &image)
            .unwrap()
            .find_track(&Search::new(START))
            .unwrap()
    });
    assert_ring(&tracks[0]);
    assert!(
        tracks
            .iter()
            .all(|track| track.walls() == tracks[0].walls())
    );
}

#[test]
fn the_top_row_is_north_and_the_origin_turns_the_map() {
    let dented = |x: f64, y: f64| ring(x, y) && (x - 2.0).hypot(y - 5.0) > 0.5;
    let description = DESCRIPTION.replace("[-10, -6, 0]", "[6, -10, 1.5707963268]");
    let map = read(description, &pgm(dented, 254, 0)).unwrap();
    let track = map.find_track(&Search::new([4.0, 0.0, 1.57])).unwrap();
    let walls = track.walls().unwrap();
    assert!(
        walls.distance(-4.7, 2.0) < 0.0
            && walls.distance(4.7, 2.0) > 0.2
            && walls.distance(-4.7, -2.0) > 0.2
    );
}

#[test]
fn what_is_wrong_is_named() {
    let image = pgm(ring, 254, 0);
    for (from, to, words) in [
        ("0.1\n", "0,1\n", &["m.yaml", "line 2", "`resolution`"][..]),
        ("0.1\n", "-0.1\n", &["line 2", "`resolution`"]),
        (", 0]", "]", &["line 3", "`origin`"]),
        (", 0]", ", 0", &["not YAML"]),
        ("negate: 0", "negate: 2", &["line 4", "0 or 1"]),
        ("negate: 0", "negate: 0\nnegate: 1", &["line 5", "twice"]),
        (
            "negate: 0",
            "negate: 0\nmode: grey",
            &["line 5", "`trinary`"],
        ),
        ("0.196", "0.7", &["line 6", "`occupied_thresh`"]),
        ("resolution", "resolutoin", &["`resolution` is missing"]),
        ("m.pgm", "other.png", &["line 1", "other.png"]),
    ] {
        assert_refused(read(DESCRIPTION.replacen(from, to, 1), &image), words);
    }
    assert_refused(read(DESCRIPTION, &image[..5000]), &["m.pgm", "PNG or PGM"]);
    assert_refused(
        read(DESCRIPTION, b"P5 90000 90000 255\n"),
        &["90000", "8192"],
    );
}

#[test]
fn damaged_files_never_panic() {
    let (image, refused) = (
        png(ExtendedColorType::L8, &[254], &[0]),
        std::cell::Cell::new(0),
    );
    let edits = prop::collection::vec(
        (any::<bool>(), any::<prop::sample::Index>(), b' '..=b'z'),
        0..3,
    );
    let mut runner = TestRunner::deterministic();
    let check = |edits: Vec<(bool, prop::sample::Index, u8)>| {
        let mut files = [DESCRIPTION.as_bytes().to_vec(), image.clone()];
        for (is_image, place, byte) in edits {
            *place.get_mut(&mut files[usize::from(is_image)]) = byte;
        }
        if let Err(error) = read(&files[0], &files[1]) {
            prop_assert!(error.to_string().contains("/m."), "{error}");
            refused.set(refused.get() + 1);
        }
        Ok(())
    };
    runner.run(&edits, check).unwrap();
    assert!(
        (30..90).contains(&(100 * refused.get() / runner.config().cases)),
        "{refused:?}"
    );
}
