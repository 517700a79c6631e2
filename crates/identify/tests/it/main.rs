//! Logs, scores and fits, through the public interface.

mod disagreements;
mod fitting;
mod logs;
mod real;
mod speed_loop;
mod support;
