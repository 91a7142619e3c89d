//! The flags of `family`.

use clap::Args;
use epicycle::jobs::Family;

use super::{Picture, list};

#[derive(Args)]
pub struct FamilyFlags {
    /// earth-moon, sun-earth, or a mass ratio m2/(m1 + m2)
    #[arg(allow_negative_numbers = true)]
    system: String,
    /// l1-lyapunov, l1-vertical, l1-axial, l1-halo-north or l1-halo-south (also l2, l3); l4-short-period or
    /// l4-long-period (also l5); dro; butterfly-north or butterfly-south
    name: String,
    /// Only the members with this period, jacobi or perilune, such as period=6.56d or perilune=3200km (repeatable)
    #[arg(long, value_name = "QUANTITY=VALUE")]
    at: Vec<String>,
    /// At least this many members, spread along the family [default: as few as resolve it]
    #[arg(long, value_name = "N", allow_negative_numbers = true)]
    count: Option<usize>,
    /// The distance between the primaries
    #[arg(long, value_name = "KM", allow_negative_numbers = true)]
    length_unit: Option<f64>,
    /// The time in which they turn by one radian
    #[arg(long, value_name = "SECONDS", allow_negative_numbers = true)]
    time_unit: Option<f64>,
    /// The integrator's tolerance, up to 1e-12 [default: 1e-15]
    #[arg(long, value_name = "E", allow_hyphen_values = true)]
    tolerance: Option<f64>,
    /// The radii of the larger and the smaller primary
    #[arg(long, value_name = "KM,KM", allow_hyphen_values = true)]
    radii: Option<String>,
    #[command(flatten)]
    pub picture: Picture,
}

impl FamilyFlags {
    pub fn request(&self) -> Family {
        let mut request = Family::new(&*self.system, &self.name);
        request.at.clone_from(&self.at);
        request.count = self.count;
        (request.length_unit, request.time_unit) = (self.length_unit, self.time_unit);
        request.tolerance = self.tolerance;
        request.radii = list(&self.radii);
        request.axes = list(&self.picture.axes).unwrap_or_default();
        request
    }
}
