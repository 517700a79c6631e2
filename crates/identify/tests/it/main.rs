//! Logs, scores and fits, through the public interface.

mod fitting;
mod logs;
mod real;
mod support;
