//! The field and the paths, as SVG.

use crate::episodes::{End, Episode, Flight};
use crate::field::{Field, GOAL_RADIUS, WALL};

/// Paths that reached their goal are blue, late ones orange, and crashes red. Goals are rings.
pub fn draw(field: &Field, episodes: &[Episode], flights: &[Flight]) -> String {
    let circle = |[x, y, r]: [f64; 3], paint: &str| {
        format!(r#"<circle cx="{x:.3}" cy="{y:.3}" r="{r:.3}" {paint}/>"#)
    };
    let mut parts: Vec<_> = field
        .0
        .iter()
        .map(|it| circle(*it, r##"fill="#bbb""##))
        .collect();
    for (episode, flight) in episodes.iter().zip(flights) {
        let colour = match flight.end {
            End::Reached => "#0072b2",
            End::Late => "#e69f00",
            End::Crashed => "#d50000",
        };
        let points = flight.path.iter().step_by(3).chain(flight.path.last());
        let points: Vec<_> = points.map(|[x, y]| format!("{x:.2},{y:.2}")).collect();
        let stroke = format!(r#"stroke="{colour}""#);
        parts.push(format!(
            r#"<polyline points="{}" {stroke} opacity="0.5"/>"#,
            points.join(" ")
        ));
        parts.push(circle(
            [episode.goal[0], episode.goal[1], GOAL_RADIUS],
            &stroke,
        ));
    }
    let square = format!(
        r#"x="-{WALL}" y="-{WALL}" width="{0}" height="{0}""#,
        2.0 * WALL
    );
    format!(
        r#"<svg xmlns="http://www.w3.org/2000/svg" viewBox="-{WALL} -{WALL} {0} {0}" width="600" height="600">
<title>Paths through the field: blue reached the goal, orange ran out of time, red crashed</title>
<rect {square} fill="white" stroke="black" stroke-width="0.04"/>
<g transform="scale(1 -1)" fill="none" stroke-width="0.02">
{1}
</g>
</svg>
"#,
        2.0 * WALL,
        parts.join("\n")
    )
}
