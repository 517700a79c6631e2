//! The YAML file of a map.

use std::ops::RangeInclusive;

use saphyr_parser::{Event, Parser};

use crate::Problem;

#[derive(Clone, Debug)]
pub(crate) struct Description {
    pub image: String,
    /// The line that names the image.
    pub image_line: usize,
    pub resolution: f64,
    pub origin: [f64; 3],
    negate: bool,
    free_thresh: f64,
    mode: Mode,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Mode {
    /// `trinary` and `scale`, which differ only in cells that are not free.
    Shade,
    Raw,
}

/// A top-level key with its value, or with the items of its list.
struct Field {
    key: String,
    line: usize,
    values: Vec<String>,
}

impl Description {
    pub fn parse(text: &str) -> Result<Self, Problem> {
        let fields = fields(text)?;
        let optional = |key: &str| fields.iter().find(|field| field.key == key);
        let field = |key: &'static str| optional(key).ok_or(Problem::Missing(key));
        let image = field("image")?;
        let share = |key| field(key)?.numbers(0.0..=1.0, "a number from 0 to 1");
        let [resolution] = field("resolution")?
            .numbers(1e-4..=1e3, "the side of a cell, from 0.0001 to 1000 m")?;
        let ([free_thresh], [occupied_thresh]) = (share("free_thresh")?, share("occupied_thresh")?);
        let flags = [("0", false), ("1", true), ("false", false), ("true", true)];
        let modes = [
            ("trinary", Mode::Shade),
            ("scale", Mode::Shade),
            ("raw", Mode::Raw),
        ];
        if free_thresh > occupied_thresh {
            return Err(field("free_thresh")?.refuse("at most `occupied_thresh`"));
        }
        Ok(Self {
            image: match &image.values[..] {
                [path] if !path.is_empty() => path.clone(),
                _ => return Err(image.refuse("the path of a PNG or PGM file")),
            },
            image_line: image.line,
            resolution,
            origin: field("origin")?
                .numbers(-1e7..=1e7, "[x, y, heading], in metres and radians")?,
            negate: field("negate")?.choice(&flags, "0 or 1")?,
            free_thresh,
            mode: optional("mode").map_or(Ok(Mode::Shade), |mode| {
                mode.choice(&modes, "`trinary`, `scale` or `raw`")
            })?,
        })
    }

    /// Whether an opaque pixel of this `brightness`, from 0 to 1, is free ground.
    pub fn is_free(&self, brightness: f64) -> bool {
        let brightness = if self.negate {
            1.0 - brightness
        } else {
            brightness
        };
        let occupancy = match self.mode {
            Mode::Shade => 1.0 - brightness,
            // The byte is a percentage, and unknown above 100.
            Mode::Raw => (255.0 * brightness).round() / 100.0,
        };
        occupancy < self.free_thresh || occupancy == 0.0
    }
}

impl Field {
    fn numbers<const N: usize>(
        &self,
        range: RangeInclusive<f64>,
        expected: &str,
    ) -> Result<[f64; N], Problem> {
        let number = |text: &String| text.parse().ok().filter(|number| range.contains(number));
        let numbers: Option<Vec<f64>> = self.values.iter().map(number).collect();
        numbers
            .and_then(|numbers| numbers.try_into().ok())
            .ok_or_else(|| self.refuse(expected))
    }

    fn choice<T: Copy>(&self, choices: &[(&str, T)], expected: &str) -> Result<T, Problem> {
        let is_given =
            |name: &str| matches!(&self.values[..], [text] if text.eq_ignore_ascii_case(name));
        let choice = choices.iter().find(|(name, _)| is_given(name));
        choice
            .map(|choice| choice.1)
            .ok_or_else(|| self.refuse(expected))
    }

    fn refuse(&self, expected: &str) -> Problem {
        let value: String = self.values.join(", ").chars().take(80).collect();
        Problem::Field {
            line: self.line,
            complaint: format!("`{}` is {value:?}, but must be {expected}", self.key),
        }
    }
}

/// The fields of the first document. Other programs add their own, so any key is allowed.
fn fields(text: &str) -> Result<Vec<Field>, Problem> {
    const MOST_FIELDS: usize = 1000;
    let (mut fields, mut depth, mut awaits_value) = (Vec::<Field>::new(), 0, false);
    for event in Parser::new_from_str(text) {
        let (event, span) = event.map_err(|error| Problem::Field {
            line: error.marker().line(),
            complaint: format!(
                "this is not YAML ({}); write each field as `name: value`",
                error.info()
            ),
        })?;
        let line = span.start.line();
        match event {
            Event::MappingStart(..) | Event::SequenceStart(..) => depth += 1,
            Event::MappingEnd | Event::SequenceEnd => {
                (depth, awaits_value) = (depth - 1, depth > 2)
            }
            Event::Scalar(key, ..) if depth == 1 && !awaits_value => {
                if fields.len() == MOST_FIELDS || fields.iter().any(|field| field.key == key) {
                    let key: String = key.chars().take(80).collect();
                    let complaint = format!(
                        "`{key}` is given twice, or follows {MOST_FIELDS} other fields; remove it"
                    );
                    return Err(Problem::Field { line, complaint });
                }
                fields.push(Field {
                    key: key.into_owned(),
                    line,
                    values: Vec::new(),
                });
                awaits_value = true;
            }
            Event::Scalar(value, ..) => {
                fields
                    .last_mut()
                    .into_iter()
                    .for_each(|field| field.values.push(value.to_string()));
                awaits_value = depth > 1;
            }
            Event::Alias(_) => awaits_value = depth > 1,
            Event::DocumentEnd => break,
            _ => {}
        }
    }
    Ok(fields)
}
