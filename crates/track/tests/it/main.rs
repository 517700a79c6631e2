//! Tests of the public API.

mod columns;
mod cones;
mod files;
mod forms;
mod geometry;
mod layouts;
mod locating;
mod points;
mod recordings;
mod support;
mod walls;
