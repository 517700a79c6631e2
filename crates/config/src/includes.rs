//! The keys that reach beyond themselves: the track's source, and files of further settings.

use std::path::Path;

use crate::Error;
use crate::assignment::{Assignment, Layer};
use crate::key::is_within;
use crate::source::Source;

const TRACK_SOURCES: [&str; 4] = ["track.file", "track.map", "track.name", "track.segments"];
const PAIR: [&str; 2] = ["track.file", "track.map"];
/// What describes a layout or a map, and so goes when another source takes its place.
const OF_LAYOUT: [&str; 3] = ["track.start", "track.half_width", "track.closed"];
/// What a vehicle file may hold beside its `[vehicle]`: the key there, the section that names the
/// file, and the key that is set. The delay is the car's, so the simulated car gets it too.
const OF_CAR: [[&str; 3]; 4] = [
    ["controller.delay", "vehicle", "controller.delay"],
    ["controller.delay", "vehicle", "plant.delay"],
    ["controller.delay", "plant.vehicle", "plant.delay"],
    ["controller.substep", "vehicle", "controller.substep"],
];

/// Drops a replaced track, and puts the contents of track and vehicle files in place of their names.
/// Gives the warnings.
pub(crate) fn expand(assignments: &mut Vec<Assignment>) -> Result<Vec<String>, Error> {
    drop_replaced_tracks(assignments);
    include_track(assignments)?;
    let sections = ["vehicle", "plant.vehicle"].into_iter();
    sections
        .filter_map(|section| include_vehicle(assignments, section).transpose())
        .collect()
}

/// Keeps the last source. Two sources in one table both stay, to be refused. A map and a file from one
/// place go together.
fn drop_replaced_tracks(assignments: &mut Vec<Assignment>) {
    let is_source = |assignment: &Assignment| TRACK_SOURCES.contains(&assignment.key.as_str());
    let Some(last) = assignments.iter().rfind(|&other| is_source(other)).cloned() else {
        return;
    };
    let is_replaced = |other: &Assignment| {
        let is_overridden = other.layer < last.layer || last.layer == Layer::CommandLine;
        let is_pair = [other, &last]
            .iter()
            .all(|it| PAIR.contains(&it.key.as_str()))
            && other.layer == last.layer;
        is_source(other) && other.key != last.key && is_overridden && !is_pair
    };
    let layouts = assignments.iter().filter(|other| {
        is_replaced(other) && ["track.segments", "track.map"].contains(&other.key.as_str())
    });
    let layout_layers: Vec<_> = layouts
        .map(|layout| layout.layer)
        .filter(|&layer| layer < last.layer)
        .collect();
    assignments.retain(|other| {
        let is_of_layout =
            layout_layers.contains(&other.layer) && OF_LAYOUT.contains(&other.key.as_str());
        !is_replaced(other) && !is_of_layout
    });
}

/// A `track.file` that is TOML stands for its own `[track]` table, which all else overrides.
fn include_track(assignments: &mut Vec<Assignment>) -> Result<(), Error> {
    let Some(file) = assignments.iter().rfind(|other| other.key == "track.file") else {
        return Ok(());
    };
    let path = Path::new(file.path()?);
    if path
        .extension()
        .is_some_and(|extension| extension.eq_ignore_ascii_case("toml"))
    {
        let mut included = Assignment::all_in(&Source::read(path)?, Layer::Config)?;
        included.retain(|other| is_within(&other.key, "track"));
        if !included
            .iter()
            .any(|other| TRACK_SOURCES.contains(&other.key.as_str()))
        {
            return Err(file.refuse(
                "names a TOML file whose `[track]` has no `segments`, `name`, `map` or `file`",
            ));
        }
        assignments.retain(|other| other.key != "track.file");
        assignments.splice(..0, included);
    }
    Ok(())
}

/// The last `SECTION.file` overrides earlier layers, and is overridden by the keys of its own. It
/// never overrides a key of a sweep's variant or axis, whose cells would then be labelled wrongly.
fn include_vehicle(
    assignments: &mut Vec<Assignment>,
    section: &str,
) -> Result<Option<String>, Error> {
    let key = format!("{section}.file");
    let Some(file) = assignments.iter().rfind(|other| other.key == key).cloned() else {
        return Ok(None);
    };
    let layer = file.layer.min(Layer::Variant);
    let mut included = Assignment::all_in(&Source::read(Path::new(file.path()?))?, layer)?;
    if included.is_empty() {
        return Err(file.refuse("names a file with no `[vehicle]` table"));
    }
    let is_beside = |it: &mut Assignment| OF_CAR.iter().any(|[key, ..]| it.key == *key);
    let beside: Vec<_> = included.extract_if(.., is_beside).collect();
    for assignment in &mut included {
        if !is_within(&assignment.key, "vehicle") || assignment.key == "vehicle.file" {
            return Err(assignment.refuse(
                "has no place in a vehicle file, which holds only the parameters under `[vehicle]`, `controller.delay` and `controller.substep`",
            ));
        }
        assignment.key.replace_range(.."vehicle".len(), section);
    }
    for [key, _, target] in OF_CAR.into_iter().filter(|row| row[1] == section) {
        included.extend(
            beside
                .iter()
                .filter(|it| it.key == key)
                .map(|it| Assignment {
                    key: target.to_owned(),
                    ..it.clone()
                }),
        );
    }
    // A file that describes a motor replaces an earlier speed loop, which would hide that motor.
    let [motor, speed_loop] = ["drive_gain", "speed_loop"].map(|key| format!("{section}.{key}"));
    let has = |key: &str| included.iter().any(|own| is_within(&own.key, key));
    if has(&motor) && !has(&speed_loop) {
        assignments.retain(|other| other.layer >= layer || !is_within(&other.key, &speed_loop));
    }
    assignments.retain(|other| other.key != key);
    let start = assignments.partition_point(|other| other.layer < layer);
    let warning = masking(&file, &included, &assignments[start..]);
    assignments.splice(start..start, included);
    Ok(warning)
}

/// Names the keys of a config that override its own vehicle `file`. They may be left over from another car.
fn masking(file: &Assignment, included: &[Assignment], later: &[Assignment]) -> Option<String> {
    let masks = |other: &&Assignment| {
        other.layer == Layer::Config && included.iter().any(|own| own.key == other.key)
    };
    let keys: Vec<_> = later
        .iter()
        .filter(masks)
        .map(|other| other.key.as_str())
        .collect();
    (!keys.is_empty()).then(|| {
        format!(
            "{}: `{}` is overridden by the keys beside it; to use its values, remove {}",
            file.origin.place(),
            file.key,
            keys.join(", ")
        )
    })
}

/// If any `plant.vehicle` key is set, gives the others the controller's values.
pub(crate) fn inherit_plant_vehicle(assignments: &mut Vec<Assignment>) {
    if assignments
        .iter()
        .any(|other| is_within(&other.key, "plant.vehicle"))
    {
        let of_vehicle = assignments
            .iter()
            .filter(|other| is_within(&other.key, "vehicle"));
        let for_plant = |other: &Assignment| Assignment {
            key: format!("plant.{}", other.key),
            ..other.clone()
        };
        let inherited: Vec<_> = of_vehicle.map(for_plant).collect();
        assignments.splice(..0, inherited);
    }
}
