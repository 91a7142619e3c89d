//! The flags of `search`.

use std::path::PathBuf;

use clap::Args;
use epicycle::jobs::Search;

use super::{ModelFlags, Picture, list, value};

#[derive(Args)]
pub struct SearchFlags {
    #[command(flatten)]
    model: ModelFlags,
    /// The longest period
    #[arg(long, value_name = "P", allow_hyphen_values = true)]
    max_period: String,
    /// mixed, stabilising, newton-armijo, levenberg-marquardt or matrizant [default: mixed, or matrizant for a Hamiltonian with two degrees of freedom]
    #[arg(long, value_name = "M")]
    method: Option<String>,
    /// Hold a conserved quantity [default: at the state's value]; for matrizant also a variable that defines the section (repeatable)
    #[arg(long, value_name = "NAME=VALUE")]
    fix: Vec<String>,
    /// List only orbits along which a variable stays in a range (repeatable)
    #[arg(long, value_name = "NAME=LO:HI")]
    within: Vec<String>,
    /// Save to this .json file as the search goes, and go on from it if it exists
    #[arg(long, alias = "catalog", value_name = "FILE")]
    pub catalogue: Option<PathBuf>,
    /// Take in the orbits of another search's .json file (repeatable)
    #[arg(long, value_name = "FILE")]
    pub merge: Vec<PathBuf>,
    /// The number of random starts [default: until new orbits dry up]
    #[arg(long, value_name = "N", allow_negative_numbers = true)]
    starts: Option<usize>,
    /// For the method matrizant: the relative error allowed in a step of the integrator [default: 1e-15]
    #[arg(long, value_name = "E", allow_hyphen_values = true)]
    tolerance: Option<f64>,
    /// For the method matrizant: apply this fraction of each correction [default: 1]
    #[arg(long, value_name = "K", allow_hyphen_values = true)]
    damping: Option<f64>,
    /// For the method matrizant: add the velocity correlations for this scattering time
    #[arg(long, value_name = "TAU", allow_hyphen_values = true)]
    correlations: Option<String>,
    #[command(flatten)]
    pub picture: Picture,
}

impl SearchFlags {
    pub fn request(&self) -> Search {
        let mut request = Search::new(&*self.model.model, &*self.max_period);
        request.set.extend(self.model.assignments());
        request.state = list(&self.model.state);
        request.method.clone_from(&self.method);
        request.fix.clone_from(&self.fix);
        request.within.clone_from(&self.within);
        request.catalogue.clone_from(&self.catalogue);
        request.merge.clone_from(&self.merge);
        (request.starts, request.tolerance) = (self.starts, self.tolerance);
        (request.damping, request.correlations) = (self.damping, value(&self.correlations));
        request.axes = list(&self.picture.axes).unwrap_or_default();
        request
    }
}
