//! A filter as a result file holds it.

use std::path::Path;

use serde::{Deserialize, Serialize};
use uq_filters::filters::Snapshot;

use crate::Error;
use crate::output::FORMAT;

const LARGEST_FILE: usize = 1 << 30;

/// What a filter needs to go on. It is in GCRF axes and radians, whatever those of the results.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct SavedFilter {
    /// The method.
    pub method: String,
    /// The epoch of its last measurement, for an orbit.
    pub epoch: Option<String>,
    /// The time of that measurement, for a model.
    pub time: f64,
    /// The variables and the estimated constants.
    pub names: Vec<String>,
    /// Their mean when the filter began, which chose its coordinates.
    pub origin: Vec<f64>,
    /// For each kind of measurement whose noise was not given, the factor on the usual noise.
    pub noise_factors: Vec<f64>,
    /// Its density.
    pub density: Snapshot,
}

impl SavedFilter {
    pub(super) fn read(path: &Path) -> Result<Self, Error> {
        #[derive(Deserialize)]
        struct File {
            format: String,
            command: String,
            filter: Option<SavedFilter>,
        }
        let refuse = |cause: String| Error::input(format!("{}: {cause}", path.display()));
        let file: File =
            serde_json::from_str(&epicycle_text::read(path, LARGEST_FILE)?).map_err(|cause| {
                refuse(format!(
                    "this is not the JSON result of `estimate`: {cause}"
                ))
            })?;
        if file.format != FORMAT || file.command != "estimate" {
            return Err(refuse(format!(
                "this is a result of `{}` in the format {}, not of `estimate` in {FORMAT}",
                file.command, file.format
            )));
        }
        let is_sound = |saved: &Self| {
            saved.origin.len() == saved.names.len()
                && saved.noise_factors.iter().all(|&factor| factor > 0.0)
        };
        file.filter.filter(is_sound).ok_or_else(|| refuse("it holds no filter to go on with: a batch fit has none, nor has a filter that diverged".into()))
    }
}
