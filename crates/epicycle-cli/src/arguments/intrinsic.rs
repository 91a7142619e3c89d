//! The flags of `intrinsic`.

use std::path::PathBuf;

use clap::Args;
use epicycle::jobs::Intrinsic;

use super::{ModelFlags, list, value};

#[derive(Args)]
pub struct IntrinsicFlags {
    /// The energy as the model names it, or a parameter, and its range
    #[arg(long, value_name = "NAME=LO:HI")]
    vary: String,
    #[command(flatten)]
    model: ModelFlags,
    /// The first orbit's period, roughly [default: from a simulation]
    #[arg(long, value_name = "T", allow_hyphen_values = true)]
    period: Option<String>,
    /// practical, frenet, cartesian or fixed-period [default: practical]
    #[arg(long, value_name = "M")]
    method: Option<String>,
    /// 1 adds the families that leave the plane of a planar one [default: 0]
    #[arg(long, value_name = "N", allow_negative_numbers = true)]
    depth: Option<usize>,
    /// Draw the period, the indices and Broucke's regions in an .svg or .png file
    #[arg(long, value_name = "FILE")]
    pub plot: Option<PathBuf>,
}

impl IntrinsicFlags {
    pub fn request(&self) -> Intrinsic {
        let mut request = Intrinsic::new(&*self.model.model, &*self.vary);
        request.set.extend(self.model.assignments());
        request.state = list(&self.model.state);
        request.period = value(&self.period);
        request.method.clone_from(&self.method);
        request.depth = self.depth;
        request
    }
}
