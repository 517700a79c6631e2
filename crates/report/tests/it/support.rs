//! Reading back what was drawn.

use roxmltree::{Document, Node};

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
    assert!(!svg.contains("NaN") && !svg.contains("inf"));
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
