//! The flags of `star`.

use std::path::PathBuf;

use clap::Args;
use epicycle::jobs::{Galaxy, Star, StarBatch};

use super::elements::{Numbers, numbers};

#[derive(Args)]
pub struct StarFlags {
    /// The position and velocity at time 0, in pc and pc/Myr from the galaxy's centre
    #[arg(long, value_name = "X,Y,Z,VX,VY,VZ", value_parser = numbers, allow_hyphen_values = true, required_unless_present = "batch")]
    state: Option<Numbers>,
    /// A CSV file of such states, with the columns x, y, z, vx, vy and vz
    #[arg(long, value_name = "FILE", conflicts_with_all = ["state", "step"])]
    batch: Option<PathBuf>,
    /// The time that is wanted, in Myr; it may be negative
    #[arg(long, value_name = "MYR", allow_hyphen_values = true)]
    time: f64,
    /// Also give the states at this interval
    #[arg(long, value_name = "MYR", allow_hyphen_values = true)]
    step: Option<f64>,
    /// A sum of formulas in r and of logarithmic(V), kepler(GM), hernquist(GM,A), nfw(GM,A), isochrone(GM,A),
    /// plummer(GM,A) and mw2014; G and kms are known constants [default: mw2014]
    #[arg(long, value_name = "FORMULA", allow_hyphen_values = true)]
    potential: Option<String>,
    /// The vertical frequency of a thin disc in rad/Myr, such as 0.07*(r/8100)^(-1.1) [default: no disc]
    #[arg(long, value_name = "FORMULA", allow_hyphen_values = true)]
    disc: Option<String>,
    /// For the motion through the disc: 2int, fourier, volterra0 or volterra1 [default: 2int]
    #[arg(long, value_name = "M")]
    method: Option<String>,
    /// Beside a disc, let the potential act at the spherical radius and also in z
    #[arg(long)]
    spherical_radius: bool,
    /// Fix the terms of the shape series [default: until it converges]
    #[arg(long, value_name = "N", allow_negative_numbers = true)]
    shape_order: Option<usize>,
    /// Fix the terms of the time series [default: until it converges]
    #[arg(long, value_name = "N", allow_negative_numbers = true)]
    time_order: Option<usize>,
    /// The nodes from which the anomaly at a time is first interpolated; they change only the cost [default: 49]
    #[arg(long, value_name = "N", allow_negative_numbers = true)]
    time_nodes: Option<usize>,
    /// Take the time integrals from a table that all orbits share
    #[arg(long)]
    table: bool,
    /// Read and write the states' velocities in km/s
    #[arg(long)]
    kms: bool,
    /// Draw the orbit, or a batch's last positions, in an .svg or .png file
    #[arg(long, value_name = "FILE")]
    pub plot: Option<PathBuf>,
}

impl StarFlags {
    fn galaxy(&self) -> Galaxy {
        let mut galaxy = Galaxy::default();
        (galaxy.potential, galaxy.disc) = (self.potential.clone(), self.disc.clone());
        (galaxy.method, galaxy.spherical_radius) = (self.method.clone(), self.spherical_radius);
        (galaxy.shape_order, galaxy.time_order) = (self.shape_order, self.time_order);
        galaxy.time_nodes = self.time_nodes;
        (galaxy.table, galaxy.kms) = (self.table, self.kms);
        galaxy
    }

    pub fn request(&self) -> Star {
        let state = self.state.clone().map(|state| state.0);
        let mut request = Star::new(state.unwrap_or_default(), self.time);
        (request.step, request.galaxy) = (self.step, self.galaxy());
        request
    }

    pub fn batch(&self) -> Option<StarBatch> {
        let mut request = StarBatch::new(self.batch.as_ref()?, self.time);
        request.galaxy = self.galaxy();
        Some(request)
    }
}
