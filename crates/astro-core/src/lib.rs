//! Time scales, frames, ephemerides and orbital elements.

#![forbid(unsafe_code)]
