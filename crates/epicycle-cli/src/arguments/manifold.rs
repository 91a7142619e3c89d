//! The flags of `manifold`.

use clap::Args;
use epicycle::jobs::Manifold;

use super::orbit::StartFlags;
use super::{ModelFlags, Picture, list, value};

#[derive(Args)]
pub struct ManifoldFlags {
    #[command(flatten)]
    model: ModelFlags,
    #[command(flatten)]
    pub start: StartFlags,
    /// Which orbit of a file that holds several, from 1
    #[arg(long, value_name = "N", allow_negative_numbers = true)]
    row: Option<usize>,
    /// The stable manifold, followed backward in time
    #[arg(long)]
    stable: bool,
    /// The unstable manifold [the default; give both flags for both]
    #[arg(long)]
    unstable: bool,
    /// plus, minus or both [default: both]
    #[arg(long, value_name = "SIDE")]
    side: Option<String>,
    /// Only the Nth real multiplier or complex pair, from the furthest from the unit circle [default: all]
    #[arg(long, value_name = "N", allow_negative_numbers = true)]
    mode: Option<usize>,
    /// The trajectories on each side [default: 50; for maps and forced flows 1000]
    #[arg(long, value_name = "N", allow_negative_numbers = true)]
    count: Option<usize>,
    /// How far from the orbit they start [default: about 1e-6 of its size]
    #[arg(long, value_name = "D", allow_hyphen_values = true)]
    distance: Option<String>,
    /// Stop each at a surface, such as x=1-mu or y=0:rising (repeatable)
    #[arg(long, value_name = "SURFACE", allow_hyphen_values = true)]
    until: Vec<String>,
    /// The longest time, positive for either manifold [default: enough to get well away]
    #[arg(long, value_name = "T", allow_hyphen_values = true)]
    time: Option<String>,
    #[command(flatten)]
    pub picture: Picture,
    /// Plot the cut with the surface in these two names or formulas, such as y,vy
    #[arg(
        long,
        value_name = "X,Y",
        requires = "plot",
        requires = "until",
        allow_hyphen_values = true
    )]
    cut: Option<String>,
}

impl ManifoldFlags {
    pub fn request(&self) -> Manifold {
        let mut request = Manifold::new(&*self.model.model);
        request.set.extend(self.model.assignments());
        request.state = list(&self.model.state);
        request.period = value(&self.start.period);
        request.fix.clone_from(&self.start.fix);
        request.guess.clone_from(&self.start.guess);
        (request.row, request.mode, request.count) = (self.row, self.mode, self.count);
        (request.stable, request.unstable) = (self.stable, self.unstable);
        request.side.clone_from(&self.side);
        request.distance = value(&self.distance);
        request.until.clone_from(&self.until);
        request.time = value(&self.time);
        request.axes = list(&self.picture.axes).unwrap_or_default();
        request.cut = list(&self.cut).unwrap_or_default();
        request
    }
}
