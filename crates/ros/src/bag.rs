//! Streaming the messages of a ROS bag, format 2.0.
//!
//! The records are read in file order and the index is ignored, so a bag whose recorder was killed
//! reads like any other, up to its last whole message.

use std::collections::HashMap;
use std::io::{self, BufRead, Cursor, ErrorKind, Read};

use crate::fields::{Fields, MAX_HEADER, invalid, read_block};
use crate::{Message, Time};

const MAGIC: &[u8] = b"#ROSBAG V2.0\n";
/// The most bytes in a record or an unpacked chunk. `rosbag record` closes a chunk at 768 kB.
const MAX_RECORD: usize = 128 << 20;
const MAX_CONNECTIONS: usize = 10_000;

const OP_MESSAGE: u8 = 2;
const OP_BAG_HEADER: u8 = 3;
const OP_CHUNK: u8 = 5;
const OP_CONNECTION: u8 = 7;

/// A bag that cannot be read.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum BagError {
    /// The first line is not that of a version 2.0 bag.
    #[error(
        "not a ROS 1 bag of version 2.0: convert older bags with `rosbag fix`, and ROS 2 bags with `rosbags-convert`"
    )]
    Format,
    /// The chunks are encrypted.
    #[error("the bag is encrypted: run `rosbag decrypt` on it")]
    Encrypted,
    /// A record is damaged, over a limit or unreadable.
    #[error("cannot read the record at byte {offset}: {source}")]
    Record {
        /// Where the record, or the chunk that holds it, starts in the file.
        offset: u64,
        /// What is wrong with it.
        source: io::Error,
    },
}

/// One publisher's topic in a bag.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Connection {
    /// The topic's name.
    pub topic: String,
    /// The message type, `package/Name`.
    pub message_type: String,
    /// The type's checksum.
    pub md5: String,
}

impl Connection {
    /// Whether the messages have the fields of `M`, under whatever type name.
    pub fn carries<M: Message>(&self) -> bool {
        self.md5 == M::MD5
    }
}

/// One message of a bag, still encoded: see [`Message::from_bytes`].
#[derive(Debug)]
#[non_exhaustive]
pub struct Entry<'a> {
    /// Its topic and type.
    pub connection: &'a Connection,
    /// When it was recorded.
    pub time: Time,
    /// Its encoding.
    pub bytes: &'a [u8],
}

/// A bag being read. It holds one chunk in memory at a time.
///
/// ```
/// use shield_mppi_ros::{Bag, BagError};
///
/// fn count(file: impl std::io::BufRead, topic: &str) -> Result<usize, BagError> {
///     let (mut bag, mut count) = (Bag::new(file)?, 0);
///     while let Some(entry) = bag.next_entry()? {
///         count += usize::from(entry.connection.topic == topic);
///     }
///     Ok(count)
/// }
///
/// assert!(matches!(count(&b"t,x,y\n"[..], "/odom"), Err(BagError::Format)));
/// ```
pub struct Bag<R> {
    /// The file, behind a limit that only counts the bytes read.
    file: io::Take<R>,
    offset: u64,
    chunk: Cursor<Vec<u8>>,
    header: Vec<u8>,
    data: Vec<u8>,
    connections: HashMap<u32, Connection>,
    /// Where the index starts. The recorder leaves it zero until it closes the bag.
    index: u64,
    ended: bool,
    cut_short: bool,
}

impl<R: BufRead> Bag<R> {
    /// Starts reading `file` from its first byte.
    pub fn new(file: R) -> Result<Self, BagError> {
        let mut file = file.take(u64::MAX);
        let mut magic = Vec::new();
        let read = (&mut file).take(MAGIC.len() as u64).read_to_end(&mut magic);
        read.map_err(|source| BagError::Record { offset: 0, source })?;
        if magic != MAGIC {
            return Err(BagError::Format);
        }
        Ok(Self {
            file,
            offset: 0,
            chunk: Cursor::default(),
            header: Vec::new(),
            data: Vec::new(),
            connections: HashMap::new(),
            index: 0,
            ended: false,
            cut_short: false,
        })
    }

    /// The next message in file order, or `None` at the end.
    pub fn next_entry(&mut self) -> Result<Option<Entry<'_>>, BagError> {
        let found = self.next_message().map_err(|source| match source.kind() {
            ErrorKind::Unsupported => BagError::Encrypted,
            _ => BagError::Record {
                offset: self.offset,
                source,
            },
        })?;
        Ok(found.map(|(id, time)| Entry {
            connection: &self.connections[&id],
            time,
            bytes: &self.data,
        }))
    }

    /// After the last message: whether the file ended before its index, so that messages may be lost.
    pub fn is_cut_short(&self) -> bool {
        self.cut_short
    }

    fn next_message(&mut self) -> io::Result<Option<(u32, Time)>> {
        while self.next_record()? {
            let fields = Fields::parse(&self.header)?;
            match fields.value("op")? {
                OP_MESSAGE => {
                    let id = fields.value("conn")?;
                    if !self.connections.contains_key(&id) {
                        return Err(invalid(format!("connection {id} was never declared")));
                    }
                    return Ok(Some((id, fields.value("time")?)));
                }
                OP_BAG_HEADER => {
                    let encryptor = fields.text("encryptor").unwrap_or_default();
                    if !["", "rosbag/NoEncryptor"].contains(&encryptor.as_str()) {
                        return Err(ErrorKind::Unsupported.into());
                    }
                    self.index = fields.value("index_pos")?;
                }
                OP_CONNECTION => {
                    let details = Fields::parse(&self.data)?;
                    let connection = Connection {
                        topic: fields.text("topic")?,
                        message_type: details.text("type")?,
                        md5: details.text("md5sum")?,
                    };
                    self.connections.insert(fields.value("conn")?, connection);
                    if self.connections.len() > MAX_CONNECTIONS {
                        return Err(invalid(format!("over {MAX_CONNECTIONS} connections")));
                    }
                }
                OP_CHUNK => {
                    let (compression, size) = (fields.text("compression")?, fields.value("size")?);
                    self.unpack(&compression, size)?;
                }
                _ => {}
            }
        }
        Ok(None)
    }

    /// Fills `header` and `data` from the chunk, or from the file once the chunk is used up.
    fn next_record(&mut self) -> io::Result<bool> {
        if !self.chunk.fill_buf()?.is_empty() {
            let read = read_block(&mut self.chunk, MAX_HEADER, &mut self.header)
                .and_then(|()| read_block(&mut self.chunk, MAX_RECORD, &mut self.data));
            return match read {
                _ if self.ended && (read.is_err() || self.header.is_empty()) => Ok(false),
                Ok(()) if is_chunk(&self.header) => Err(invalid("a chunk holds another chunk")),
                read => read.map(|()| true),
            };
        }
        if self.ended {
            return Ok(false);
        }
        self.offset = u64::MAX - self.file.limit();
        let read = read_block(&mut self.file, MAX_HEADER, &mut self.header);
        // After a power cut a file can end in zeros, which read as an empty header.
        if ended_early(read)? || self.header.is_empty() {
            self.end();
            return Ok(false);
        }
        if ended_early(read_block(&mut self.file, MAX_RECORD, &mut self.data))? {
            self.end();
            return Ok(is_chunk(&self.header));
        }
        Ok(true)
    }

    fn end(&mut self) {
        self.ended = true;
        self.cut_short = self.index == 0 || self.offset < self.index;
    }

    fn unpack(&mut self, compression: &str, size: u32) -> io::Result<()> {
        if size as usize > MAX_RECORD {
            return Err(invalid(format!(
                "a chunk of {size} bytes is over the limit of {MAX_RECORD}"
            )));
        }
        // A recorder fills in both sizes when it closes a chunk: one left open runs to the file's end.
        let open = size == 0 && self.data.is_empty() && self.index == 0;
        if open {
            self.end();
        }
        let packed: Box<dyn BufRead> = match open {
            true => Box::new(&mut self.file),
            false => Box::new(self.data.as_slice()),
        };
        let unpacked: Box<dyn Read> = match compression {
            "none" => packed,
            "bz2" => Box::new(bzip2::bufread::BzDecoder::new(packed)),
            "lz4" => Box::new(lz4_flex::frame::FrameDecoder::new(packed)),
            other => return Err(invalid(format!("unknown compression `{other}`"))),
        };
        self.chunk.set_position(0);
        let chunk = self.chunk.get_mut();
        chunk.clear();
        let limit = if open { MAX_RECORD } else { size as usize + 1 };
        let read = unpacked.take(limit as u64).read_to_end(chunk);
        if !self.ended && read? != size as usize {
            return Err(invalid(format!(
                "a chunk does not unpack to its stated {size} bytes"
            )));
        }
        Ok(())
    }
}

fn is_chunk(header: &[u8]) -> bool {
    let op = Fields::parse(header).and_then(|fields| fields.value::<u8>("op"));
    op.is_ok_and(|op| op == OP_CHUNK)
}

fn ended_early(read: io::Result<()>) -> io::Result<bool> {
    match read {
        Err(error) if error.kind() == ErrorKind::UnexpectedEof => Ok(true),
        read => read.map(|()| false),
    }
}
