//! The flags of `twist`.

use clap::Args;
use epicycle::jobs::Twist;

use super::{ModelFlags, Picture, list, value};

#[derive(Args)]
pub struct TwistFlags {
    /// Turns over the period, such as 55/89, or 12,16/21 for two coordinates
    #[arg(long, value_name = "M/N", allow_hyphen_values = true)]
    rotation: String,
    #[command(flatten)]
    model: ModelFlags,
    /// The coordinates that the orbit starts from, and is symmetric about [default: those of the state]
    #[arg(long, value_name = "VECTOR", allow_hyphen_values = true)]
    through: Option<String>,
    /// point, midpoint, or none for a minimum of the action [default: point if the map has it, else none]
    #[arg(long)]
    symmetry: Option<String>,
    /// A guess in place of the uniform rotation: the coordinates of one point after another
    #[arg(long, value_name = "VECTOR", allow_hyphen_values = true)]
    points: Option<String>,
    /// Follow the orbit along a parameter
    #[arg(long, value_name = "NAME=FROM:TO")]
    vary: Option<String>,
    /// The number of equal steps at which that branch is reported [default: 50]
    #[arg(long, value_name = "N", allow_negative_numbers = true)]
    steps: Option<usize>,
    /// For a Hamiltonian flow: the time of one step [default: its forcing period]
    #[arg(long, value_name = "T", allow_hyphen_values = true)]
    strobe: Option<String>,
    /// For an autonomous flow: one step is a turn of this angle, at the energy of the state
    #[arg(long, value_name = "ANGLE")]
    section: Option<String>,
    #[command(flatten)]
    pub picture: Picture,
}

impl TwistFlags {
    pub fn request(&self) -> Twist {
        let mut request = Twist::new(&*self.model.model, &self.rotation);
        request.set.extend(self.model.assignments());
        (request.state, request.through, request.points) = (
            list(&self.model.state),
            list(&self.through),
            list(&self.points),
        );
        (request.symmetry, request.section) = (self.symmetry.clone(), self.section.clone());
        (request.vary, request.steps, request.strobe) =
            (self.vary.clone(), self.steps, value(&self.strobe));
        request.axes = list(&self.picture.axes).unwrap_or_default();
        request
    }
}
