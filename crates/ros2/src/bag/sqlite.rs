//! SQLite files, which rosbag2 writes up to Humble.

use std::collections::HashMap;
use std::io::Read;
use std::path::Path;

use rusqlite::{Connection, MAIN_DB, OpenFlags};

use super::{Problem, Topic, Visitor, zstd_problem};

/// A compressed database is held in memory.
const MOST_BYTES: u64 = 1 << 30;

impl From<rusqlite::Error> for Problem {
    fn from(error: rusqlite::Error) -> Self {
        Self::Sqlite(error.to_string())
    }
}

/// Visits the messages of `kinds` in the file at `path`.
pub(super) fn read(path: &Path, kinds: &[&str], visit: Visitor<'_>) -> Result<(), Problem> {
    let escape = |byte: &u8| format!("%{byte:02x}");
    let name: String = path
        .as_os_str()
        .as_encoded_bytes()
        .iter()
        .map(escape)
        .collect();
    // A killed recorder leaves its last messages in a log. Without one, nothing need be locked or
    // made beside the file, which may be on a read-only disk.
    let mut log = path.as_os_str().to_owned();
    log.push("-wal");
    let is_whole = u8::from(!Path::new(&log).exists());
    let flags = OpenFlags::SQLITE_OPEN_READ_ONLY | OpenFlags::SQLITE_OPEN_URI;
    let database = Connection::open_with_flags(format!("file:{name}?immutable={is_whole}"), flags)?;
    messages(&database, kinds, visit)
}

/// The same for the `plain` bytes of a compressed file.
pub(super) fn read_compressed(
    plain: &mut dyn Read,
    kinds: &[&str],
    visit: Visitor<'_>,
) -> Result<(), Problem> {
    let mut bytes = Vec::new();
    (plain.take(MOST_BYTES + 1).read_to_end(&mut bytes)).map_err(zstd_problem)?;
    if bytes.len() as u64 > MOST_BYTES {
        return Err(Problem::Limit {
            what: "the decompressed database",
            most: MOST_BYTES >> 20,
            mend: "decompress it with `zstd -d FILE.db3.zstd -o FILE.db3`",
        });
    }
    // These say whether it has a log, which one in memory cannot have.
    bytes
        .get_mut(18..20)
        .into_iter()
        .for_each(|versions| versions.fill(1));
    let mut database = Connection::open_in_memory()?;
    database.deserialize_read_exact(MAIN_DB, bytes.as_slice(), bytes.len(), true)?;
    drop(bytes);
    messages(&database, kinds, visit)
}

fn messages(database: &Connection, kinds: &[&str], visit: Visitor<'_>) -> Result<(), Problem> {
    // A view of the same name could run for ever.
    let tables = "SELECT count(*) FROM sqlite_master \
                  WHERE type = 'table' AND rootpage > 0 AND name IN ('topics', 'messages')";
    if database.query_row(tables, [], |row| row.get::<_, i64>(0))? != 2 {
        return Err(Problem::Sqlite(
            "it lacks the tables `topics` and `messages`".to_owned(),
        ));
    }
    let mut topics = HashMap::new();
    let mut query = database.prepare("SELECT id, name, type, serialization_format FROM topics")?;
    let mut rows = query.query([])?;
    while let Some(row) = rows.next()? {
        let [name, kind, encoding]: [String; 3] = [row.get(1)?, row.get(2)?, row.get(3)?];
        if let Some(topic) = Topic::wanted(&name, &kind, &encoding, kinds)? {
            topics.insert(row.get::<_, i64>(0)?, topic);
        }
    }
    let wanted: Vec<_> = topics.keys().map(i64::to_string).collect();
    let mut query = database.prepare(&format!(
        "SELECT topic_id, timestamp, data FROM messages WHERE topic_id IN ({}) ORDER BY rowid",
        wanted.join(",")
    ))?;
    let mut rows = query.query([])?;
    while let Some(row) = rows.next()? {
        let bytes = row.get_ref(2)?.as_blob().map_err(rusqlite::Error::from)?;
        if let Some(topic) = topics.get(&row.get(0)?) {
            visit(topic, row.get(1)?, bytes)?;
        }
    }
    Ok(())
}
