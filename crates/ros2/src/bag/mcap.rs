//! MCAP files, read from front to back so that they need no index and no end.

use std::collections::HashMap;
use std::io::Read;

use mcap::records::{ChunkHeader, Record, op};
use mcap::sans_io::{LinearReadEvent, LinearReader, LinearReaderOptions};
use mcap::{McapError, parse_record};

use super::{Problem, Topic, Visitor, unzstd};

/// The longest record or chunk, compressed or not. rosbag2's chunks are under 1 MiB, or one message.
const MOST_BYTES: usize = 256 << 20;
const TOO_LONG: Problem = Problem::Limit {
    what: "a chunk or a record",
    most: MOST_BYTES as u64 >> 20,
    mend: "if the file is sound, keep only the car's topics with `mcap filter`",
};
/// The most that is read at once, so that a length which the file only claims takes no memory.
const BLOCK: usize = 1 << 16;

struct Reader<'a> {
    kinds: &'a [&'a str],
    visit: Visitor<'a>,
    /// The wanted types, by the number of their schema.
    schemas: HashMap<u16, String>,
    /// `None` for a channel that is not wanted.
    channels: HashMap<u16, Option<Topic>>,
}

/// Visits the messages of `kinds`, and tells whether the file ends early.
pub(super) fn read(
    file: &mut dyn Read,
    kinds: &[&str],
    visit: Visitor<'_>,
) -> Result<bool, Problem> {
    let mut reader = Reader {
        kinds,
        visit,
        schemas: HashMap::new(),
        channels: HashMap::new(),
    };
    // The library's own decompressors are in C, and slow to build.
    let options = LinearReaderOptions::default().with_emit_chunks(true);
    let mut file_reader = |opcode, body: &[u8]| match opcode {
        op::CHUNK => match parse_record(opcode, body).map_err(damaged)? {
            Record::Chunk { header, data } => reader.take_chunk(&header, &data),
            _ => Ok(()),
        },
        _ => reader.take(opcode, body),
    };
    records(file, options, &mut file_reader)
}

impl Reader<'_> {
    fn take_chunk(&mut self, header: &ChunkHeader, data: &[u8]) -> Result<(), Problem> {
        if header.uncompressed_size > MOST_BYTES as u64 {
            return Err(TOO_LONG);
        }
        let decoder: Box<dyn Read> = match header.compression.as_str() {
            "" => Box::new(data),
            "lz4" => Box::new(lz4_flex::frame::FrameDecoder::new(data)),
            "zstd" => Box::new(unzstd(data)?),
            other => {
                return Err(damaged(format!(
                    "a chunk's compression is `{}`",
                    other.escape_debug()
                )));
            }
        };
        let mut plain = Vec::new();
        (decoder
            .take(header.uncompressed_size)
            .read_to_end(&mut plain))
        .map_err(damaged)?;
        let sum = header.uncompressed_crc;
        if plain.len() as u64 != header.uncompressed_size
            || sum != 0 && sum != crc32fast::hash(&plain)
        {
            return Err(damaged("a chunk fails its check"));
        }
        let options = LinearReaderOptions::default()
            .with_emit_chunks(true)
            .with_skip_start_magic(true)
            .with_skip_end_magic(true);
        match records(&mut plain.as_slice(), options, &mut |opcode, body| {
            self.take(opcode, body)
        })? {
            true => Err(damaged("a chunk ends inside a record")),
            false => Ok(()),
        }
    }

    fn take(&mut self, opcode: u8, body: &[u8]) -> Result<(), Problem> {
        if ![op::SCHEMA, op::CHANNEL, op::MESSAGE].contains(&opcode) {
            return Ok(());
        }
        match parse_record(opcode, body).map_err(damaged)? {
            Record::Schema { header, .. } if self.kinds.contains(&header.name.as_str()) => {
                self.schemas.insert(header.id, header.name);
            }
            Record::Channel(channel) => {
                let kind = self
                    .schemas
                    .get(&channel.schema_id)
                    .map_or("", String::as_str);
                let topic =
                    Topic::wanted(&channel.topic, kind, &channel.message_encoding, self.kinds)?;
                self.channels.insert(channel.id, topic);
            }
            Record::Message { header, data } => match self.channels.get(&header.channel_id) {
                Some(Some(topic)) => (self.visit)(topic, header.log_time as i64, &data)?,
                Some(None) => {}
                None => return Err(damaged("a message has no channel")),
            },
            _ => {}
        }
        Ok(())
    }
}

/// Takes a record's opcode and body.
type Taker<'a> = &'a mut dyn FnMut(u8, &[u8]) -> Result<(), Problem>;

/// Gives `take` each record of `bytes`, and tells whether they end early.
fn records(
    bytes: &mut dyn Read,
    options: LinearReaderOptions,
    take: Taker<'_>,
) -> Result<bool, Problem> {
    let mut reader = LinearReader::new_with_options(options.with_record_length_limit(MOST_BYTES));
    while let Some(event) = reader.next_event() {
        match event {
            Ok(LinearReadEvent::ReadRequest(wanted)) => {
                let count = bytes.read(reader.insert(wanted.min(BLOCK)))?;
                reader.notify_read(count);
            }
            Ok(LinearReadEvent::Record { opcode, data }) => take(opcode, data)?,
            Err(McapError::UnexpectedEof) => return Ok(true),
            Err(McapError::RecordTooLarge { .. }) => return Err(TOO_LONG),
            Err(error) => return Err(damaged(error)),
        }
    }
    Ok(false)
}

fn damaged(error: impl ToString) -> Problem {
    // Some of the library's errors go on for many lines.
    let text = error.to_string();
    let first = text
        .lines()
        .map(str::trim)
        .find(|line| line.contains(char::is_alphabetic));
    Problem::Mcap(first.unwrap_or_default().chars().take(200).collect())
}
