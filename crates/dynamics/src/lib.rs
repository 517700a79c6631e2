//! Models written once and run as `f64`, dual numbers and SIMD lanes.
