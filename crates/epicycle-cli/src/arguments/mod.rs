//! The flags, and the requests that they stand for.

mod average;
mod comet;
mod connect;
mod diagram;
mod elements;
mod estimate;
mod family;
mod files;
mod integrate;
mod intrinsic;
mod lambert;
mod lyapunov;
mod manifold;
mod orbit;
mod porkchop;
mod propagate;
mod search;
mod star;
mod twist;
mod uncertainty;

use std::num::NonZeroUsize;
use std::path::PathBuf;

use clap::{Args, Parser, Subcommand};
use epicycle::jobs::Models;
use epicycle::{Value, split_list};

/// Bifurcation diagrams, periodic orbits and trajectories of dynamical systems
#[derive(Parser)]
#[command(
    name = "epicycle",
    version,
    after_help = "Start with `epicycle diagram lorenz --vary r=0:30` or `epicycle orbit lorenz`."
)]
pub struct Arguments {
    #[command(subcommand)]
    pub command: Command,
    #[command(flatten)]
    pub common: Common,
}

#[derive(Args)]
#[command(next_help_heading = "Options of every command")]
pub struct Common {
    /// Print one JSON document instead of tables
    #[arg(long, global = true)]
    pub json: bool,
    /// Write the result to a .json or .csv file (an orbit also to .oem or .opm, and simulated tracking to .tdm)
    #[arg(long, global = true, value_name = "FILE")]
    pub out: Option<PathBuf>,
    /// The number of threads [default: one for each core]
    #[arg(long, global = true, value_name = "N", value_parser = threads, allow_negative_numbers = true)]
    pub threads: Option<NonZeroUsize>,
    /// The seed of all random numbers
    #[arg(
        long,
        global = true,
        value_name = "N",
        default_value_t = 0,
        allow_negative_numbers = true
    )]
    pub seed: u64,
}

#[derive(Subcommand)]
pub enum Command {
    /// List the built-in models, or print one
    Models(ModelsFlags),
    /// Say what kind of file this is, and what it holds
    Inspect(files::InspectFlags),
    /// Write an orbit or tracking file in another format, frame or time scale
    Convert(files::ConvertFlags),
    /// Follow a flow or a map from an initial state
    Integrate(integrate::IntegrateFlags),
    /// Find a periodic orbit and its multipliers, or one for each row of a catalogue
    Orbit(orbit::OrbitFlags),
    /// Find the periodic orbits up to a period
    Search(search::SearchFlags),
    /// Average over a chaotic set by a cycle expansion: Lyapunov exponent, escape rate, any formula
    Average(average::AverageFlags),
    /// Measure the Lyapunov exponents of a long trajectory
    Lyapunov(lyapunov::LyapunovFlags),
    /// Follow equilibria and cycles through a range, with their bifurcations
    Diagram(diagram::DiagramFlags),
    /// Find a homoclinic or heteroclinic orbit, and the parameter value at which it exists
    Connect(connect::ConnectFlags),
    /// Compute a named family of three-body orbits, or those members that match
    Family(family::FamilyFlags),
    /// Follow a family of orbits of a conservative system, with its stability indices
    Intrinsic(intrinsic::IntrinsicFlags),
    /// Follow the stable or unstable manifold of a periodic orbit
    Manifold(manifold::ManifoldFlags),
    /// Find a periodic orbit of a twist map from its generating function, however long or unstable
    Twist(twist::TwistFlags),
    /// Propagate a comet, or a cloud of them, under the Sun and the Galactic tide
    Comet(comet::CometFlags),
    /// Convert between a state and orbital elements
    Elements(elements::ElementsFlags),
    /// Find the orbits that join two positions in a given time
    Lambert(lambert::LambertFlags),
    /// Map the cost of a transfer over its departure times and times of flight
    Porkchop(porkchop::PorkchopFlags),
    /// Propagate a spacecraft about the Earth or the Moon, from a scenario file
    Propagate(propagate::PropagateFlags),
    /// Carry the uncertainty of a spacecraft, a transfer or a model, from a scenario file
    Uncertainty(uncertainty::UncertaintyFlags),
    /// Evaluate the polynomial that `uncertainty` saved
    Surrogate(uncertainty::SurrogateFlags),
    /// Estimate an orbit, or a model's state and parameters, from tracking
    Estimate(estimate::EstimateFlags),
    /// Simulate the tracking of a scenario
    Simulate(estimate::SimulateFlags),
    /// Compare the accuracy and the honesty of filters on many simulated runs
    Consistency(estimate::ConsistencyFlags),
    /// Follow a star through a galaxy, to any time at the same cost
    Star(star::StarFlags),
}

#[derive(Args)]
pub struct ModelsFlags {
    /// A built-in model, or an .ode file to check
    model: Option<String>,
}

#[derive(Args)]
struct ModelFlags {
    /// A built-in model (see `epicycle models`) or an .ode file
    model: String,
    /// Change a parameter (repeatable)
    #[arg(long, value_name = "NAME=VALUE", value_parser = assignments)]
    set: Vec<Assignments>,
    /// The state, as a,b,c [default: the model's initial values]
    #[arg(long, value_name = "VECTOR", allow_hyphen_values = true)]
    state: Option<String>,
}

#[derive(Args)]
pub struct Picture {
    /// Draw the result in an .svg or .png file
    #[arg(long, value_name = "FILE")]
    pub plot: Option<PathBuf>,
    /// Plot these two names or formulas against each other, such as x,z or t,x (in a diagram, r,period)
    #[arg(
        long,
        value_name = "X,Y",
        requires = "plot",
        allow_hyphen_values = true
    )]
    axes: Option<String>,
}

fn threads(text: &str) -> Result<NonZeroUsize, &'static str> {
    text.parse()
        .map_err(|_| "expected a whole number, 1 or more")
}

#[derive(Clone)]
struct Assignments(Vec<(String, Value)>);

fn assignments(text: &str) -> Result<Assignments, &'static str> {
    let assignment = |item: &str| {
        item.split_once('=')
            .map(|(name, value)| (name.trim().to_owned(), value.into()))
    };
    let all: Option<_> = split_list(text).into_iter().map(assignment).collect();
    all.map(Assignments)
        .ok_or("expected NAME=VALUE, such as r=28")
}

fn list<T: for<'a> From<&'a str>>(text: &Option<String>) -> Option<Vec<T>> {
    text.as_deref()
        .map(|text| split_list(text).into_iter().map(T::from).collect())
}

fn value(text: &Option<String>) -> Option<Value> {
    text.as_deref().map(Value::from)
}

impl ModelFlags {
    fn assignments(&self) -> impl Iterator<Item = (String, Value)> {
        self.set.iter().flat_map(|set| set.0.clone())
    }
}

impl ModelsFlags {
    pub fn request(&self) -> Models {
        let mut request = Models::default();
        request.model = self.model.as_deref().map(Into::into);
        request
    }
}
