//! Periodic orbits, propagation and estimation as jobs, with result files and plots.
//!
//! Each command is one request and one report, both plain serde data. The command line and other
//! front ends only fill in a request and show the report, so none of them can lag behind another.
//!
//! ```
//! use epicycle::jobs::Integrate;
//! use epicycle::{Context, Job};
//!
//! let mut request = Integrate::new("logistic", 2.0);
//! request.set.insert("r".into(), 2.0.into());
//! request.state = Some(vec!["1/4".into()]);
//! let report = request.run(&Context::default())?;
//! assert_eq!(report.state, [15.0 / 32.0]);
//! assert!(epicycle::output::json(&report)?.contains(r#""format": "epicycle/1""#));
//! # Ok::<(), epicycle::Error>(())
//! ```

// The slicing macro of ndarray allows it for itself, which `forbid` would refuse.
#![deny(unsafe_code)]

mod cluster;
mod error;
pub mod figure;
mod input;
mod job;
pub mod jobs;
pub mod output;

pub use epicycle_model::{Diagnostic, Model};
pub use error::Error;
pub use input::{ModelSource, Value};
pub use job::{Context, Job, Observer, Report};

// For the command and the Python package, and no stable interface.
#[doc(hidden)]
pub use {
    cluster::{Assignment, Cluster},
    input::{scenario::duration::parse as duration, split_list},
};
