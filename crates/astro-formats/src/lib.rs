//! Readers and writers for the files of flight dynamics.
//!
//! A file is known by its content, never by its name: [`read`] takes any of them, and each module
//! has a reader for its own. Readers accept what real producers write as long as its meaning is
//! clear, and name the file, line and cause when it is not. States are in km and s.
//!
//! ```
//! use astro_core::{Body, Epoch, Frame, TimeScale};
//! use astro_formats::ccsds::{Encoding, Metadata, Oem, OemSegment, Sample};
//!
//! let start: Epoch = "2021-03-04T00:00:00 UTC".parse()?;
//! let samples = vec![
//!     Sample::new(start, [7000.0, 0.0, 0.0, 0.0, 7.546, 0.0]),
//!     Sample::new(start + 60.0, [6985.363, 452.444, 0.0, -0.488, 7.530, 0.0]),
//! ];
//! let about = Metadata::new("PROBE", "2021-001A", Body::Earth, Frame::Gcrf, TimeScale::Utc);
//! let text = Oem::new(vec![OemSegment::new(about, samples)]).write(Encoding::Xml)?;
//!
//! let (_, halfway) = Oem::parse(&text)?.state_at(start + 30.0)?;
//! assert!((halfway[1] - 226.34).abs() < 0.01);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

#![forbid(unsafe_code)]

pub mod ccsds;
mod content;
pub mod cpf;
pub mod crd;
mod error;
pub mod icgem;
pub mod iers;
mod orbit;
pub mod sinex;
pub mod sp3;
pub mod spk;
mod text;
pub mod tle;
mod track;
pub mod weather;

pub use content::{Content, parse, read};
pub use error::Error;
pub use orbit::Orbit;
