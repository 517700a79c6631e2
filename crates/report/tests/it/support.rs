//! Reading back what was drawn.

use std::f64::consts::TAU;

use roxmltree::{Document, Node};
use serde_json::json;
use shield_mppi_sim::Scene;

pub const HOSTILE: &str = "</script><img src=x>&\"'<!--";

/// Parses `svg`, and checks that every number in its geometry is one and lies in the picture.
pub fn parse(svg: &str) -> Document<'_> {
    let document = Document::parse(svg).expect("well-formed XML");
    let size = numbers(document.root_element(), "viewBox");
    for node in document.descendants() {
        for point in points(node) {
            assert!((0.0..=size[2]).contains(&point[0]), "{point:?}");
            assert!((0.0..=size[3]).contains(&point[1]), "{point:?}");
        }
    }
    assert!(!svg.contains("NaN") && !svg.contains("\"inf"));
    document
}

fn numbers(node: Node, attribute: &str) -> Vec<f64> {
    let words = node.attribute(attribute).unwrap_or("").split([' ', ',']);
    let words = words.filter(|word| !word.is_empty());
    words.map(|word| word.parse().unwrap()).collect()
}

/// The corners of a line or a polygon.
pub fn points(node: Node) -> Vec<[f64; 2]> {
    numbers(node, "points").as_chunks().0.to_vec()
}

pub fn texts(document: &Document) -> Vec<String> {
    let nodes = document.descendants().filter(|n| n.has_tag_name("text"));
    let text = |node: Node| node.text().unwrap_or("").trim().to_owned();
    nodes.map(text).collect()
}

/// The lines of one colour, in the order drawn.
pub fn lines(document: &Document, colour: &str) -> Vec<Vec<[f64; 2]>> {
    let is_wanted = |n: &Node| n.has_tag_name("polyline") && n.attribute("stroke") == Some(colour);
    let nodes = document.descendants().filter(is_wanted);
    nodes.map(points).collect()
}

/// The pictures of a page, each checked by [`parse`].
pub fn pictures(page: &str) -> Vec<Document<'_>> {
    let starts = page.match_indices("<svg ").map(|(start, _)| &page[start..]);
    let svg = starts.map(|rest| rest.split_inclusive("</svg>").next().unwrap());
    svg.map(parse).collect()
}

/// The centres of the circles whose `attribute` is `colour`.
pub fn circles(document: &Document, attribute: &str, colour: &str) -> Vec<[f64; 2]> {
    let is_wanted = |n: &Node| n.has_tag_name("circle") && n.attribute(attribute) == Some(colour);
    let centre = |node: Node| ["cx", "cy"].map(|name| numbers(node, name)[0]);
    document
        .descendants()
        .filter(is_wanted)
        .map(centre)
        .collect()
}

/// Each element that shows exactly `text`.
pub fn labels<'a>(document: &'a Document, text: &str) -> Vec<Node<'a, 'a>> {
    let shows = |n: &Node| n.has_tag_name("text") && n.text().map(str::trim) == Some(text);
    document.descendants().filter(shows).collect()
}

/// A ring road about `centre`, driven anticlockwise from its easternmost point. Its width is a
/// fifth of its radius.
pub fn ring(centre: [f64; 2], radius: f64) -> Scene {
    let line = |radius| -> Vec<_> {
        let turns = (0..=4000).map(|index| f64::from(index) / 4000.0);
        turns.map(|turn| around(centre, radius, turn)).collect()
    };
    let scene = json!({
        "closed": true, "length_m": TAU * radius, "obstacles": [],
        "centre": line(radius), "left": line(0.9 * radius), "right": line(1.1 * radius),
    });
    serde_json::from_value(scene).unwrap()
}

pub fn around([x, y]: [f64; 2], radius: f64, turn: f64) -> [f64; 2] {
    let (sin, cos) = (TAU * turn).sin_cos();
    [x + radius * cos, y + radius * sin]
}
