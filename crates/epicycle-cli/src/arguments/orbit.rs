//! The flags of `orbit`.

use std::path::PathBuf;

use clap::Args;
use epicycle::jobs::Orbit;

use super::{ModelFlags, Picture, list, value};

// What an orbit is found from, beside a state.
#[derive(Args)]
pub struct StartFlags {
    /// The orbit's period, roughly [default: from a simulation]
    #[arg(long, value_name = "T", allow_hyphen_values = true)]
    pub period: Option<String>,
    /// Hold `period`, a conserved quantity or a variable, at VALUE or as in the guess (repeatable)
    #[arg(long, value_name = "NAME[=VALUE]")]
    pub fix: Vec<String>,
    /// Start from a saved orbit (.json or .csv)
    #[arg(long, value_name = "FILE")]
    pub guess: Option<PathBuf>,
}

#[derive(Args)]
pub struct OrbitFlags {
    #[command(flatten)]
    model: ModelFlags,
    #[command(flatten)]
    start: StartFlags,
    /// Find an orbit from each row of a CSV file or a download from JPL's catalogue
    #[arg(long, alias = "catalog", value_name = "FILE")]
    pub catalogue: Option<PathBuf>,
    /// shooting, collocation, descent, lindstedt, adjoint, vector-field or matrizant [default: shooting, then the global methods]
    #[arg(long, value_name = "M")]
    method: Option<String>,
    /// Work in double-double arithmetic, for about 30 digits (shooting and lindstedt)
    #[arg(long)]
    extended: bool,
    /// Compute the orbit again by an independent method, and report the agreement
    #[arg(long)]
    verify: bool,
    /// Impose a symmetry that the model declares, by descent or lindstedt
    #[arg(long, value_name = "NAME")]
    symmetry: Option<String>,
    /// For the methods descent, lindstedt and adjoint: list the iterates
    #[arg(long)]
    history: bool,
    /// For the method adjoint: close the state and K - 1 time derivatives [default: 1]
    #[arg(long, value_name = "K")]
    conditions: Option<usize>,
    /// For the method matrizant: follow the orbit through a range of the energy or a parameter
    #[arg(long, value_name = "NAME=LO:HI")]
    vary: Option<String>,
    /// For the method matrizant: add the velocity correlations for this scattering time
    #[arg(long, value_name = "TAU", allow_hyphen_values = true)]
    correlations: Option<String>,
    /// For the method matrizant: apply this fraction of each correction [default: 1]
    #[arg(long, value_name = "K", allow_hyphen_values = true)]
    damping: Option<f64>,
    /// The number of shooting segments [default: automatic]
    #[arg(long, value_name = "N", allow_negative_numbers = true)]
    segments: Option<usize>,
    /// The relative error allowed in a step of the integrator [default: 1e-15], or by collocation in the orbit [1e-12]
    #[arg(long, value_name = "E", allow_hyphen_values = true)]
    tolerance: Option<f64>,
    #[command(flatten)]
    pub picture: Picture,
}

impl OrbitFlags {
    pub fn request(&self) -> Orbit {
        let mut request = Orbit::new(&*self.model.model);
        request.set.extend(self.model.assignments());
        request.state = list(&self.model.state);
        request.period = value(&self.start.period);
        request.fix.clone_from(&self.start.fix);
        request.guess.clone_from(&self.start.guess);
        request.catalogue.clone_from(&self.catalogue);
        request.method.clone_from(&self.method);
        request.segments = self.segments;
        (request.conditions, request.extended, request.verify) =
            (self.conditions, self.extended, self.verify);
        (request.symmetry, request.history) = (self.symmetry.clone(), self.history);
        request.tolerance = self.tolerance;
        request.vary.clone_from(&self.vary);
        (request.damping, request.correlations) = (self.damping, value(&self.correlations));
        request.axes = list(&self.picture.axes).unwrap_or_default();
        request
    }
}
