//! The paths of a sweep's laps, overlaid on their track.

use plotters::style::{Color, RGBColor};
use shield_mppi_sim::{LapPath, Scene};

use super::space::{Slice, Space, choose, columns, joined};
use crate::draw::palette::{self, INK};
use crate::draw::{Grid, Legend, Plot, Point, Scale, Swatch, render, spread};
use crate::map::{Incident, Map, Region};
use crate::page::Page;
use crate::text::counted;

// These bound the size of the page.
const MOST_FACETS: usize = 12;
const MOST_MAPS: usize = 24;
const PATH_BUDGET: usize = 600;
const MOST_PATHS: usize = 400;
const MOST_COLLISIONS: usize = 12;

/// The laps of one cell.
#[derive(Clone, Copy)]
struct Bundle<'a> {
    name: &'a str,
    colour: RGBColor,
    scene: usize,
    paths: &'a [LapPath],
}

/// Bundles on one track.
struct Overlay<'a> {
    heading: String,
    scene: &'a Scene,
    bundles: Vec<Bundle<'a>>,
}

/// Adds a map for each combination of the axes whose cells kept paths.
pub(super) fn add(page: &mut Page, space: &Space) {
    if space.sweep.cells.iter().all(|cell| cell.paths.is_empty()) {
        return;
    }
    page.heading("Paths");
    let series = space.series(page);
    let mut facets = space.facets(&[]);
    facets.retain(|facet| !bundles(space, &series, facet, 1).is_empty());
    let facets = choose(page, &facets, MOST_FACETS);
    let laps = MOST_PATHS / (series.len() * facets.len()).max(1);
    let kept = space.sweep.cells.iter().map(|cell| cell.paths.len()).max();
    page.omission(laps, kept.unwrap_or(0), "paths of a cell");

    let mut overlays = Vec::new();
    for facet in &facets {
        let mut bundles = bundles(space, &series, facet, laps);
        bundles.sort_by_key(|bundle| bundle.scene);
        overlays.extend(
            bundles
                .chunk_by(|a, b| a.scene == b.scene)
                .map(|bundles| Overlay {
                    heading: match bundles {
                        [only] => joined(only.name, &facet.name),
                        _ => facet.name.clone(),
                    },
                    scene: &space.sweep.scenes[bundles[0].scene],
                    bundles: bundles.to_vec(),
                }),
        );
    }
    page.omission(MOST_MAPS, overlays.len(), "maps");
    overlays.truncate(MOST_MAPS);
    page.picture(&picture(&overlays, &series));
    // Later paths hide earlier ones, so where there is room each variant gets a map to itself too.
    if let [overlay] = &overlays[..]
        && overlay.bundles.len() > 1
    {
        let apart = overlay.bundles.iter().map(|&bundle| Overlay {
            heading: format!("{}: {}", bundle.name, counted(bundle.paths.len(), "lap")),
            scene: overlay.scene,
            bundles: vec![bundle],
        });
        page.picture(&picture(&apart.collect::<Vec<_>>(), &[]));
    }
}

/// The first `laps` paths of each series that has any in `facet`.
fn bundles<'a>(
    space: &Space<'a>,
    series: &'a [Slice],
    facet: &Slice,
    laps: usize,
) -> Vec<Bundle<'a>> {
    let bundle = |(index, series): (usize, &'a Slice)| {
        let cell = space.cell(facet.offset + series.offset)?;
        let scene = cell
            .scene
            .filter(|&scene| scene < space.sweep.scenes.len())?;
        (!cell.paths.is_empty()).then(|| Bundle {
            name: &series.name,
            colour: palette::series(index).0,
            scene,
            paths: &cell.paths[..laps.min(cell.paths.len())],
        })
    };
    series.iter().enumerate().filter_map(bundle).collect()
}

fn points(path: &LapPath) -> impl Iterator<Item = Point> + Clone {
    spread(&path.points, PATH_BUDGET).map(|&[x, y, _]| [x, y])
}

fn incidents(path: &LapPath) -> impl Iterator<Item = (Incident, Point)> + Clone {
    let collisions = path.collisions.iter().take(MOST_COLLISIONS);
    let end = Incident::ending(path.end).zip(path.points.last().map(|&[x, y, _]| [x, y]));
    collisions
        .map(|&place| (Incident::Collision, place))
        .chain(end)
}

impl Overlay<'_> {
    fn paths(&self) -> impl Iterator<Item = &LapPath> + Clone {
        self.bundles.iter().flat_map(|bundle| bundle.paths)
    }

    fn region(&self) -> Region {
        Region::new(self.scene, self.paths().flat_map(points))
    }

    fn draw(&self, map: &Map) {
        for bundle in &self.bundles {
            let opacity = (1.6 / (bundle.paths.len() as f64).sqrt()).clamp(0.25, 0.9);
            for path in bundle.paths {
                map.line(points(path), bundle.colour.mix(opacity), 1.25);
            }
        }
        map.start(self.scene, self.paths().flat_map(points).next());
        for kind in Incident::ALL {
            let radius = if kind == Incident::Collision {
                3.0
            } else {
                4.5
            };
            for bundle in &self.bundles {
                let all = bundle.paths.iter().flat_map(incidents);
                for (_, place) in all.filter(|&(incident, _)| incident == kind) {
                    map.incident(kind, place, radius, bundle.colour);
                }
            }
        }
    }
}

fn legend(overlays: &[Overlay], series: &[Slice]) -> Legend {
    let named = series
        .iter()
        .enumerate()
        .filter(|(_, s)| !s.name.is_empty());
    let lines =
        named.map(|(index, s)| (s.name.clone(), Swatch::Line(2.5), palette::series(index).0));
    let happened = overlays.iter().flat_map(Overlay::paths).flat_map(incidents);
    let incidents = (Incident::ALL.into_iter())
        .filter(|&kind| happened.clone().any(|(incident, _)| incident == kind))
        .map(|kind| kind.key(INK));
    let has_obstacles = overlays.iter().any(|o| !o.scene.obstacles.is_empty());
    let entries = lines.chain(Map::keys(has_obstacles)).chain(incidents);
    Legend::new(entries, Grid::filling(1))
}

fn picture(overlays: &[Overlay], series: &[Slice]) -> String {
    let legend = legend(overlays, series);
    let regions: Vec<_> = overlays.iter().map(Overlay::region).collect();
    let gutter = |region: &Region| Plot::gutter(&Scale::linear(region.0[1], Grid::PAGE));
    let columns = columns(overlays.len(), 3);
    let mut grid = Grid {
        top: 10.0 + legend.height(),
        columns,
        gutter: regions.iter().map(gutter).fold(54.0, f64::max),
        head: Grid::head(overlays.iter().map(|overlay| &overlay.heading)),
        pitch: Grid::filling(columns),
        height: 0.0,
    };
    let heights = regions
        .iter()
        .map(|region| region.height(grid.frame_width()));
    grid.height = heights.fold(0.0, f64::max);
    render(grid.size(overlays.len()), "Paths", |canvas| {
        legend.draw(canvas, [Grid::MARGIN, 10.0]);
        for (index, (overlay, &region)) in overlays.iter().zip(&regions).enumerate() {
            let frame = grid.frame(index);
            overlay.draw(&Map::new(
                canvas,
                frame,
                &overlay.heading,
                overlay.scene,
                region,
            ));
        }
    })
}
