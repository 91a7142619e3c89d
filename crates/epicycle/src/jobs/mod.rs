//! The commands. Each is a request that implements [`Job`](crate::Job), and its report.

mod average;
mod comet;
mod connect;
mod convert;
mod diagram;
mod elements;
mod estimate;
mod evolution;
mod family;
mod inspect;
mod integrate;
mod intrinsic;
mod lambert;
mod lyapunov;
mod manifold;
mod models;
mod orbit;
mod porkchop;
mod portrait;
mod propagate;
mod search;
mod star;
mod surrogate;
mod twist;
mod uncertainty;

use epicycle_model::{Model, Quantity};
use indexmap::IndexMap;

pub use average::{Average, AverageReport, Truncation};
pub use comet::{Comet, CometEnd, CometReport, CometRow, CometTally};
pub use connect::{Connect, ConnectReport, CurvePoint};
pub use convert::{Convert, ConvertReport};
pub use diagram::{
    Branch, BranchMultiplier, BranchPoint, Complex, Diagram, DiagramReport, NormalForm,
    SpecialPoint,
};
pub use elements::{ElementsOf, ElementsReport, EquinoctialElements, Osculating};
pub use estimate::systems;
pub use estimate::{
    Consistency, ConsistencyReport, Estimate, EstimateReport, Estimated, Moment, Residual,
    SavedFilter, Score, Simulate, SimulateReport, SimulatedValue, Statistic, Trial,
};
pub use family::{Family, FamilyEnd, FamilyMember, FamilyReport};
pub use inspect::{Inspect, InspectReport};
pub use integrate::{Crossing, Integrate, IntegrateReport, Sample};
pub use intrinsic::{
    Intrinsic, IntrinsicBranch, IntrinsicPoint, IntrinsicReport, IntrinsicSpecial,
};
pub use lambert::{Lambert, LambertReport, Transfer};
pub use lyapunov::{Lyapunov, LyapunovReport};
pub use manifold::{Manifold, ManifoldEnd, ManifoldReport, ManifoldTube};
pub use models::{ModelEntry, Models, ModelsReport};
pub use orbit::{
    Bifurcation, Catalogue, Conditioning, Continued, Correlations, Found, FourierSeries, Iteration,
    Multiplier, Orbit, OrbitReport, OrbitResiduals, OrbitSummary, Outcome, Point, Row,
    Semiclassical, Verification,
};
pub use porkchop::{Opportunity, Porkchop, PorkchopReport};
pub use propagate::{
    OrbitEvent, OrbitPoint, Propagate, PropagateBatch, PropagateBatchReport, PropagateReport,
    PropagateRow,
};
pub use search::{Effort, Evidence, Search, SearchReport, SearchedOrbit};
pub use star::{
    Galaxy, Star, StarBatch, StarBatchReport, StarOrbit, StarPoint, StarReport, StarRow,
};
pub use surrogate::{SavedSurrogate, SurrogateAt, SurrogateReport};
pub use twist::{Twist, TwistMember, TwistPoint, TwistReport, WideNumber};
pub use uncertainty::{Comparison, Component, HeldOut, Spread, Uncertainty, UncertaintyReport};

use crate::Error;
use crate::output::number;

/// Values by name. One that is infinite or undefined is `None`.
type Named = IndexMap<String, Option<f64>>;

fn named(quantities: &[Quantity], values: Vec<f64>) -> Named {
    let names = quantities.iter().map(|quantity| quantity.name().to_owned());
    names
        .zip(
            values
                .into_iter()
                .map(|value| value.is_finite().then_some(value)),
        )
        .collect()
}

fn aux(model: &Model, time: f64, state: &[f64]) -> Result<Named, Error> {
    Ok(named(model.aux(), model.aux_values(time, state)?))
}

fn conserved(model: &Model, time: f64, state: &[f64]) -> Result<Named, Error> {
    Ok(named(
        model.conserved(),
        model.conserved_values(time, state)?,
    ))
}

fn pairs(values: &Named) -> impl Iterator<Item = (&str, Option<f64>)> {
    values.iter().map(|(name, &value)| (name.as_str(), value))
}

/// A model's name, with its parameters if they are few.
fn title(model: &str, parameters: &IndexMap<String, f64>) -> String {
    if !(1..=6).contains(&parameters.len()) {
        return model.to_owned();
    }
    let values = parameters
        .iter()
        .map(|(name, &value)| format!("{name} = {}", number(crate::output::rounded(value, 7))));
    format!("{model} ({})", values.collect::<Vec<_>>().join(", "))
}
