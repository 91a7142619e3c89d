//! The flags of `average`.

use std::path::PathBuf;

use clap::Args;
use epicycle::jobs::Average;
use epicycle::split_list;

use super::{ModelFlags, list, value};

#[derive(Args)]
pub struct AverageFlags {
    #[command(flatten)]
    model: ModelFlags,
    /// The .json file of a search [default: search now]
    #[arg(long, alias = "catalog", value_name = "FILE")]
    pub catalogue: Option<PathBuf>,
    /// The longest period to use [default: the catalogue's]
    #[arg(long, value_name = "P", allow_hyphen_values = true)]
    max_period: Option<String>,
    /// Formulas to average, such as z,x^2 (repeatable)
    #[arg(long, value_name = "FORMULA", allow_hyphen_values = true)]
    of: Vec<String>,
    /// zeta, determinant or trace [default: the one whose last estimates agree best]
    #[arg(long, value_name = "M")]
    method: Option<String>,
    /// Draw the convergence in an .svg or .png file
    #[arg(long, value_name = "FILE")]
    pub plot: Option<PathBuf>,
}

impl AverageFlags {
    pub fn request(&self) -> Average {
        let mut request = Average::new(&*self.model.model);
        request.set.extend(self.model.assignments());
        request.state = list(&self.model.state);
        request.catalogue.clone_from(&self.catalogue);
        request.max_period = value(&self.max_period);
        request.of = self
            .of
            .iter()
            .flat_map(|text| split_list(text))
            .map(String::from)
            .collect();
        request.method.clone_from(&self.method);
        request
    }
}
