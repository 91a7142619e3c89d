//! The flags of `elements`.

use clap::Args;
use epicycle::jobs::ElementsOf;
use epicycle::split_list;

#[derive(Args)]
pub struct ElementsFlags {
    /// The position and velocity, in km and km/s
    #[arg(long, value_name = "X,Y,Z,VX,VY,VZ", value_parser = numbers, allow_hyphen_values = true)]
    state: Option<Numbers>,
    /// The elements, in km and degrees; A is negative for a hyperbola, and is p for a parabola
    #[arg(long, value_name = "A,E,I,RAAN,ARGP,NU", value_parser = numbers, allow_hyphen_values = true)]
    elements: Option<Numbers>,
    /// Modified equinoctial elements, in km and degrees
    #[arg(long, value_name = "P,F,G,H,K,L", value_parser = numbers, allow_hyphen_values = true)]
    equinoctial: Option<Numbers>,
    /// Take the last of --elements for the mean anomaly
    #[arg(long)]
    mean_anomaly: bool,
    /// The gravitational parameter, in km^3/s^2 [default: the centre's]
    #[arg(long, value_name = "GM", allow_hyphen_values = true)]
    mu: Option<f64>,
    /// The central body [default: earth]
    #[arg(long, alias = "center", value_name = "BODY", conflicts_with = "mu")]
    centre: Option<String>,
    /// The inertial axes of what is given, and so of the result [default: GCRF]
    #[arg(long, value_name = "NAME")]
    frame: Option<String>,
    /// branchless, hybrid, refined-hybrid or textbook [default: branchless]
    #[arg(long, value_name = "M")]
    method: Option<String>,
    /// The eccentricity up to which the textbook method takes an orbit for circular [default: 1e-7]
    #[arg(long, value_name = "E", allow_hyphen_values = true)]
    circular: Option<f64>,
}

#[derive(Clone)]
pub(super) struct Numbers(pub Vec<f64>);

pub(super) fn numbers(text: &str) -> Result<Numbers, String> {
    let number = |item: &str| {
        let value = item.replace('\u{2212}', "-").parse().ok();
        (value.filter(|value: &f64| value.is_finite()))
            .ok_or_else(|| format!("`{item}` is not a finite number"))
    };
    split_list(text)
        .into_iter()
        .map(number)
        .collect::<Result<_, _>>()
        .map(Numbers)
}

impl ElementsFlags {
    pub fn request(&self) -> ElementsOf {
        let list = |numbers: &Option<Numbers>| numbers.clone().map(|numbers| numbers.0);
        let mut request = ElementsOf::default();
        request.state = list(&self.state);
        request.elements = list(&self.elements);
        request.equinoctial = list(&self.equinoctial);
        (request.mean_anomaly, request.mu) = (self.mean_anomaly, self.mu);
        (request.centre, request.method) = (self.centre.clone(), self.method.clone());
        (request.circular, request.frame) = (self.circular, self.frame.clone());
        request
    }
}
