//! The flags of `diagram`.

use std::path::PathBuf;

use clap::Args;
use epicycle::jobs::Diagram;

use super::{ModelFlags, Picture, list, value};

#[derive(Args)]
pub struct DiagramFlags {
    /// A parameter, a conserved quantity or `period`, and its range; a second adds two-parameter curves
    #[arg(long, value_name = "NAME=LO:HI", required = true)]
    vary: Vec<String>,
    #[command(flatten)]
    model: ModelFlags,
    /// Start from the cycle of about this period [default: from the equilibrium near the state]
    #[arg(long, value_name = "T", allow_hyphen_values = true)]
    period: Option<String>,
    /// 0 is the first branch alone, 1 adds those born on it, and so on [default: 2]
    #[arg(long, value_name = "N", allow_negative_numbers = true)]
    depth: Option<usize>,
    /// The relative error allowed anywhere on a cycle [default: 1e-7]
    #[arg(long, value_name = "E", allow_hyphen_values = true)]
    tolerance: Option<f64>,
    /// Start from a point of a saved diagram (.json or .csv)
    #[arg(long, value_name = "FILE")]
    pub from: Option<PathBuf>,
    /// Which point: a label such as H1, or BRANCH:POINT such as 2:15
    #[arg(long, value_name = "POINT")]
    point: Option<String>,
    #[command(flatten)]
    pub picture: Picture,
}

impl DiagramFlags {
    pub fn request(&self) -> Diagram {
        let mut request = Diagram::new(&*self.model.model, "");
        request.vary.clone_from(&self.vary);
        request.set.extend(self.model.assignments());
        request.state = list(&self.model.state);
        request.period = value(&self.period);
        request.depth = self.depth;
        request.tolerance = self.tolerance;
        request.from.clone_from(&self.from);
        request.point.clone_from(&self.point);
        request.axes = list(&self.picture.axes).unwrap_or_default();
        request
    }
}
