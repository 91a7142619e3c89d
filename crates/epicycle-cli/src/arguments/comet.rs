//! The flags of `comet`.

use std::path::{Path, PathBuf};

use clap::Args;
use epicycle::jobs::Comet;

use super::elements::{Numbers, numbers};

#[derive(Args)]
pub struct CometFlags {
    /// The position and velocity, in au and au/yr, in the fixed Galactic frame
    #[arg(long, value_name = "X,Y,Z,VX,VY,VZ", value_parser = numbers, allow_hyphen_values = true)]
    state: Option<Numbers>,
    /// Or the elements, in au and degrees; A is negative for a hyperbola, and is p for a parabola
    #[arg(long, value_name = "A,E,I,RAAN,ARGP,NU", value_parser = numbers, allow_hyphen_values = true)]
    elements: Option<Numbers>,
    /// Or a CSV file with the columns x,y,z,vx,vy,vz or a,e,i,raan,argp,mean_anomaly
    #[arg(long, value_name = "FILE")]
    pub batch: Option<PathBuf>,
    /// Or so many random comets: isotropic, and even in log a, e and the mean anomaly
    #[arg(long, value_name = "COUNT", allow_negative_numbers = true)]
    cloud: Option<u64>,
    /// The cloud's semi-major axes [default: 3000,100000]
    #[arg(long, value_name = "LO,HI", value_parser = numbers, allow_hyphen_values = true)]
    axis_range: Option<Numbers>,
    /// The cloud's eccentricities [default: 0,0.9999]
    #[arg(long, value_name = "LO,HI", value_parser = numbers, allow_hyphen_values = true)]
    eccentricity_range: Option<Numbers>,
    /// The time to propagate for; a negative one goes back
    #[arg(long, value_name = "YEARS", allow_hyphen_values = true)]
    time: Option<f64>,
    /// Or so many of each comet's initial periods
    #[arg(long, value_name = "N", allow_hyphen_values = true)]
    periods: Option<f64>,
    /// larks (exact), lpv2 (averaged) or combined [default: larks; combined for a cloud]
    #[arg(long, value_name = "M")]
    method: Option<String>,
    /// The steps to an orbit [default: 20 to 160 for larks, by the orbit's size; 1 for lpv2]
    #[arg(long, value_name = "N", allow_hyphen_values = true)]
    steps_per_orbit: Option<f64>,
    /// Compute MEGNO and the Lyapunov exponent from the tangent map
    #[arg(long)]
    chaos: bool,
    /// The rule of larks: sbab1 to sbab4, or with the corrector sbabc1 to sbabc4 [default: sbabc3]
    #[arg(long, value_name = "RULE")]
    composition: Option<String>,
    /// The order of the averaged method: 2, 4, 6 or 8 [default: 2]
    #[arg(long, value_name = "N", allow_negative_numbers = true)]
    order: Option<usize>,
    /// How near to the end larks must stop [default: 1e-13 of the time]
    #[arg(long, value_name = "YEARS", allow_hyphen_values = true)]
    stop_tolerance: Option<f64>,
    /// Switch at this fraction of a = 10^4.751 (1 - e)^0.185 au in the combined method [default: 0.8]
    #[arg(long, value_name = "FRACTION", allow_hyphen_values = true)]
    margin: Option<f64>,
    /// The tide's strengths, in 1/yr^2 [default: -7.0706e-16,7.0706e-16,5.653e-15]
    #[arg(long, value_name = "G1,G2,G3", value_parser = numbers, allow_hyphen_values = true)]
    tide: Option<Numbers>,
    /// The rate at which the tide turns, in radians a year [default: -sqrt(G2)]
    #[arg(long, value_name = "RATE", allow_hyphen_values = true)]
    rate: Option<f64>,
    /// The Sun's gravitational parameter, in au^3/yr^2 [default: 4 pi^2]
    #[arg(long, value_name = "GM", allow_hyphen_values = true)]
    mu: Option<f64>,
    /// Draw one comet's history, or what became of many, in an .svg or .png file
    #[arg(long, value_name = "FILE")]
    pub plot: Option<PathBuf>,
}

impl CometFlags {
    /// The job itself writes the rows of many comets to `out`, if that is a CSV file.
    pub fn request(&self, out: Option<&Path>) -> Comet {
        let list = |numbers: &Option<Numbers>| numbers.clone().map(|numbers| numbers.0);
        let is_csv = |path: &&Path| {
            path.extension()
                .is_some_and(|end| end.eq_ignore_ascii_case("csv"))
        };
        let mut request = Comet::default();
        (request.state, request.elements) = (list(&self.state), list(&self.elements));
        (request.states, request.cloud) = (self.batch.clone(), self.cloud);
        request.axis_range = list(&self.axis_range);
        request.eccentricity_range = list(&self.eccentricity_range);
        (request.time, request.periods) = (self.time, self.periods);
        (request.method, request.composition) = (self.method.clone(), self.composition.clone());
        (request.steps_per_orbit, request.order) = (self.steps_per_orbit, self.order);
        (request.stop_tolerance, request.margin) = (self.stop_tolerance, self.margin);
        (request.tide, request.rate, request.mu) = (list(&self.tide), self.rate, self.mu);
        request.chaos = self.chaos;
        request.rows = out.filter(is_csv).map(Path::to_owned);
        request
    }
}
