//! A sweep file and its overrides, read into variants and axes.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use serde::Deserialize;
use shield_mppi_racing::InvalidSetting;
use shield_mppi_sim::{Axis, AxisValue, limits};
use toml::{Table, Value};

use super::SweepOverrides;
use crate::assignment::{Assignment, Layer, whole_numbers};
use crate::decode::{Refusal, decode};
use crate::key::is_within;
use crate::sections::Sections;
use crate::seed::Seed;
use crate::source::Source;
use crate::{Error, Place};

#[derive(Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
struct SweepFile {
    title: Option<String>,
    base: Option<PathBuf>,
    laps: Option<usize>,
    seed: Seed,
    paths: usize,
    set: Table,
    axes: Table,
    variants: Vec<VariantTable>,
}

#[derive(Debug, Default, Deserialize)]
#[serde(deny_unknown_fields)]
struct VariantTable {
    name: String,
    base: Option<PathBuf>,
    laps: Option<usize>,
    #[serde(default)]
    set: Table,
}

/// A sweep before its cells are made.
pub(super) struct Grid {
    pub source: Arc<Source>,
    pub title: String,
    pub paths: usize,
    /// At least one. It has no name if the file lists none.
    pub variants: Vec<Variant>,
    pub axes: Vec<Choices>,
    /// The seed and `[set]`.
    pub shared: Vec<Assignment>,
    pub command_line: Vec<Assignment>,
}

pub(super) struct Variant {
    pub name: Option<String>,
    pub laps: usize,
    pub base: Option<PathBuf>,
    pub assignments: Vec<Assignment>,
}

/// The values of one axis, and what each assigns.
pub(super) struct Choices {
    pub axis: Axis,
    pub assignments: Vec<Vec<Assignment>>,
}

impl Grid {
    pub fn read(path: &Path, overrides: &SweepOverrides) -> Result<Self, Error> {
        let source = Source::read(path)?;
        let mut file = parse(&source)?;
        let command_line = overrides.config.assignments()?;
        let lists = Assignment::table(std::mem::take(&mut file.axes), &source, "axes", Layer::Axis);
        let axes = axes(lists.leaves()?, &overrides.axes, &command_line)?;
        let variants = variants(&file, &source, overrides.laps)?;
        for assignment in variants.iter().flat_map(|variant| &variant.assignments) {
            let is_masked = |choices: &Choices| is_within(&assignment.key, &choices.axis.key);
            if axes.iter().any(is_masked) {
                return Err(
                    assignment.refuse("is set by a variant and is also an axis; remove one")
                );
            }
        }
        // One seed for all, whatever their bases say, gives all the same disturbances.
        let seed = Table::from_iter([("seed".to_owned(), file.seed.into())]);
        let mut shared = Assignment::table(seed, &source, "", Layer::Sweep).settled()?;
        shared.extend(Assignment::table(file.set, &source, "set", Layer::Sweep).settled()?);
        let stem = || {
            path.file_stem()
                .unwrap_or_default()
                .to_string_lossy()
                .into_owned()
        };
        Ok(Self {
            title: file.title.unwrap_or_else(stem),
            paths: file.paths,
            source,
            variants,
            axes,
            shared,
            command_line,
        })
    }
}

fn parse(source: &Source) -> Result<SweepFile, Error> {
    let mut table = Value::from(source.parse()?);
    whole_numbers(&mut table);
    decode(table).map_err(|Refusal { key, mut problem }| {
        if key != "seed" && Sections::defaults().get(&key).is_some() {
            problem = format!("`{key}` belongs in a config, not in a sweep file; name the config as `base`, or move its keys under `[set]`");
        }
        source.place(&key).refuse(&key, problem)
    })
}

fn variants(
    file: &SweepFile,
    source: &Arc<Source>,
    laps: Option<usize>,
) -> Result<Vec<Variant>, Error> {
    let only = [VariantTable::default()];
    let is_named = !file.variants.is_empty();
    let tables = if is_named { &file.variants[..] } else { &only };
    let refuse = |error: InvalidSetting| source.place(&error.name).refuse(&error.name, &error);
    InvalidSetting::within("variants", tables.len() as f64, 1.0, limits::CELLS as f64)
        .map_err(refuse)?;

    let variant = |(index, table): (usize, &VariantTable)| {
        let here = format!("variants[{index}]");
        let is_taken = tables[..index].iter().any(|other| other.name == table.name);
        if is_named && (is_taken || table.name.trim().is_empty()) {
            let name = format!("{:?}", table.name);
            return Err(refuse(InvalidSetting::new(
                &format!("{here}.name"),
                name,
                "a name that no other variant has",
            )));
        }
        let (laps, place): (_, &dyn Fn() -> Place) = match (laps, table.laps) {
            (Some(laps), _) => (Some(laps), &|| Place::Argument("--laps".into())),
            (None, Some(laps)) => (Some(laps), &|| source.place(&format!("{here}.laps"))),
            (None, None) => (file.laps, &|| source.place("laps")),
        };
        let laps = laps.ok_or_else(|| {
            place().refuse(
                "laps",
                "`laps` is missing; set it to the number of laps in each cell",
            )
        })?;
        InvalidSetting::within("laps", laps as f64, 1.0, limits::LAPS as f64)
            .map_err(|error| place().refuse("laps", error))?;

        let base = table
            .base
            .as_ref()
            .or(file.base.as_ref())
            .map(|base| source.resolve(base));
        let set = format!("{here}.set");
        let assignments =
            Assignment::table(table.set.clone(), source, &set, Layer::Variant).settled()?;
        Ok(Variant {
            name: is_named.then(|| table.name.clone()),
            laps,
            base,
            assignments,
        })
    };
    tables.iter().enumerate().map(variant).collect()
}

/// The file's lists, with those of `--axis` replaced or added, and those of `--set` cut to its value.
fn axes(
    mut lists: Vec<Assignment>,
    arguments: &[String],
    command_line: &[Assignment],
) -> Result<Vec<Choices>, Error> {
    for text in arguments {
        let list = axis_argument(text)?;
        match lists.iter_mut().find(|other| other.key == list.key) {
            Some(replaced) => *replaced = list,
            None => lists.push(list),
        }
    }
    for pin in command_line {
        if let Some(list) = lists.iter_mut().find(|list| list.key == pin.key) {
            (list.value, list.origin) = (vec![pin.value.clone()].into(), pin.origin.clone());
        }
    }
    let overlapping = lists.iter().enumerate().find(|&(index, list)| {
        lists[..index]
            .iter()
            .any(|other| is_within(&list.key, &other.key) || is_within(&other.key, &list.key))
    });
    if let Some((_, list)) = overlapping {
        return Err(list.refuse("is varied by another axis too; remove one"));
    }
    lists.into_iter().map(choices).collect()
}

/// `KEY=[A, B]`, or `KEY=A,B`, where a value that is not TOML is a string.
fn axis_argument(text: &str) -> Result<Assignment, Error> {
    let mut list = Assignment {
        layer: Layer::Axis,
        ..Assignment::argument("--axis", text)?
    };
    if let Some((key, values)) = text.split_once('=').filter(|_| !list.value.is_array()) {
        let values = values
            .trim()
            .trim_start_matches('[')
            .trim_end_matches(']')
            .split(',');
        let value = |value| Ok(Assignment::argument("--axis", &format!("{key}={value}"))?.value);
        list.value = Value::Array(values.map(value).collect::<Result<_, Error>>()?);
    }
    Ok(list)
}

fn choices(mut list: Assignment) -> Result<Choices, Error> {
    whole_numbers(&mut list.value);
    let items = list
        .value
        .as_array()
        .filter(|items| (1..=limits::CELLS).contains(&items.len()));
    let items = items.ok_or_else(|| {
        list.refuse(format_args!(
            "is an axis, so it needs an array of 1 to {} values, such as `[10, 20]`",
            limits::CELLS
        ))
    })?;
    let mut choices = Choices {
        axis: Axis {
            key: list.key.clone(),
            values: Vec::new(),
        },
        assignments: Vec::new(),
    };
    for (index, item) in items.iter().enumerate() {
        let label = match item {
            Value::Integer(number) => AxisValue::Number(*number as f64),
            Value::Float(number) if number.is_finite() => AxisValue::Number(*number),
            Value::String(text) => AxisValue::Text(text.clone()),
            other => AxisValue::Text(other.to_string()),
        };
        if choices.axis.values.contains(&label) {
            return Err(list.refuse(format_args!("lists {label} twice; remove one")));
        }
        choices.axis.values.push(label);
        let origin = list.origin.part(&format!("[{index}]"));
        let choice = Assignment {
            key: list.key.clone(),
            value: item.clone(),
            origin,
            layer: Layer::Axis,
        };
        choices.assignments.push(choice.settled()?);
    }
    Ok(choices)
}
