//! The driver through its public interface.

mod platform;
mod settings;
