//! Tests of the public API.

mod files;
mod geometry;
mod layouts;
mod locating;
mod points;
mod support;
mod walls;
