//! How much memory a computation may take.

use std::fs::read_to_string;

/// Where the system does not say.
const ASSUMED: u64 = 4_000_000_000;

/// The bytes that Linux has available, within the limit of a container.
pub(crate) fn available() -> u64 {
    let number = |path: &str, label: &str| {
        let text = read_to_string(path).ok()?;
        text.split_once(label)?
            .1
            .split_whitespace()
            .next()?
            .parse::<u64>()
            .ok()
    };
    let free =
        number("/proc/meminfo", "MemAvailable:").map_or(ASSUMED, |kilobytes| kilobytes * 1024);
    let limits = [
        "/sys/fs/cgroup/memory.max",
        "/sys/fs/cgroup/memory/memory.limit_in_bytes",
    ];
    limits
        .iter()
        .filter_map(|path| number(path, ""))
        .fold(free, u64::min)
}
