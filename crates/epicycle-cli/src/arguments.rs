//! The flags, and the requests that they stand for.

use std::num::NonZeroUsize;
use std::path::PathBuf;

use clap::{Args, Parser, Subcommand};
use epicycle::jobs::{Connect, Diagram, Integrate, Models, Orbit};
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
    /// Write the result to a .json or .csv file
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
    /// Follow a flow or a map from an initial state
    Integrate(IntegrateFlags),
    /// Find a periodic orbit and its multipliers, or one for each row of a catalogue
    Orbit(OrbitFlags),
    /// Follow equilibria and cycles through a range, with their bifurcations
    Diagram(DiagramFlags),
    /// Find a homoclinic or heteroclinic orbit, and the parameter value at which it exists
    Connect(ConnectFlags),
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

#[derive(Args)]
pub struct IntegrateFlags {
    /// How long to integrate: negative for backward, and for a map the number of iterations
    #[arg(long, value_name = "T", allow_hyphen_values = true)]
    time: String,
    #[command(flatten)]
    model: ModelFlags,
    /// The initial time [default: the model's, which is 0 unless it sets t0]
    #[arg(long, value_name = "T", allow_hyphen_values = true)]
    start: Option<String>,
    /// Also compute the state transition matrix
    #[arg(long)]
    stm: bool,
    /// Also differentiate the final state by these parameters (repeatable)
    #[arg(long, value_name = "NAMES", value_delimiter = ',')]
    sensitivity: Vec<String>,
    /// The relative error allowed in a step [default: about 1e-15]
    #[arg(long, value_name = "E", allow_hyphen_values = true)]
    tolerance: Option<f64>,
    /// The longest step, so that a brief pulse cannot be stepped over
    #[arg(long, value_name = "DT", allow_hyphen_values = true)]
    max_step: Option<String>,
    /// auto, taylor, dop853 or radau [default: auto]
    #[arg(long, value_name = "M")]
    method: Option<String>,
    /// List the crossings of a surface, such as z=27, z=27:rising or z=27:falling (repeatable)
    #[arg(long, value_name = "SURFACE", allow_hyphen_values = true)]
    event: Vec<String>,
    /// Stop at the first crossing of a surface (repeatable)
    #[arg(long, value_name = "SURFACE", allow_hyphen_values = true)]
    until: Vec<String>,
    /// Give the state at this many evenly spaced times, both ends included
    #[arg(long, value_name = "N")]
    samples: Option<u64>,
    /// Give the state at this interval
    #[arg(long, value_name = "DT", allow_hyphen_values = true)]
    every: Option<String>,
    #[command(flatten)]
    pub picture: Picture,
}

#[derive(Args)]
pub struct OrbitFlags {
    #[command(flatten)]
    model: ModelFlags,
    /// The period, roughly [default: from a simulation]
    #[arg(long, value_name = "T", allow_hyphen_values = true)]
    period: Option<String>,
    /// Hold `period`, a conserved quantity or a variable, at VALUE or as in the guess (repeatable)
    #[arg(long, value_name = "NAME[=VALUE]")]
    fix: Vec<String>,
    /// Start from a saved orbit (.json or .csv)
    #[arg(long, value_name = "FILE")]
    guess: Option<PathBuf>,
    /// Find an orbit from each row of a CSV file or a download from JPL's catalogue
    #[arg(long, alias = "catalog", value_name = "FILE")]
    pub catalogue: Option<PathBuf>,
    /// shooting, collocation, descent, lindstedt, adjoint or vector-field [default: shooting, then the global methods]
    #[arg(long, value_name = "M")]
    method: Option<String>,
    /// Work in double-double arithmetic, for about 30 digits (shooting and lindstedt)
    #[arg(long)]
    extended: bool,
    /// Compute the orbit again by an independent method, and report the agreement
    #[arg(long)]
    verify: bool,
    /// For the method adjoint: close the state and K - 1 time derivatives [default: 1]
    #[arg(long, value_name = "K")]
    conditions: Option<usize>,
    /// The number of shooting segments [default: automatic]
    #[arg(long, value_name = "N", allow_negative_numbers = true)]
    segments: Option<usize>,
    /// The relative error allowed in a step of the integrator [default: 1e-15], or by collocation in the orbit [1e-12]
    #[arg(long, value_name = "E", allow_hyphen_values = true)]
    tolerance: Option<f64>,
    #[command(flatten)]
    pub picture: Picture,
}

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

impl IntegrateFlags {
    pub fn request(&self) -> Integrate {
        let mut request = Integrate::new(&*self.model.model, &*self.time);
        request.set.extend(self.model.assignments());
        request.state = list(&self.model.state);
        request.start = value(&self.start);
        request.stm = self.stm;
        request.max_step = value(&self.max_step);
        request.sensitivity.clone_from(&self.sensitivity);
        request.tolerance = self.tolerance;
        request.method.clone_from(&self.method);
        request.event.clone_from(&self.event);
        request.until.clone_from(&self.until);
        request.samples = self.samples;
        request.every = value(&self.every);
        request.axes = list(&self.picture.axes).unwrap_or_default();
        request
    }
}

impl OrbitFlags {
    pub fn request(&self) -> Orbit {
        let mut request = Orbit::new(&*self.model.model);
        request.set.extend(self.model.assignments());
        request.state = list(&self.model.state);
        request.period = value(&self.period);
        request.fix.clone_from(&self.fix);
        request.guess.clone_from(&self.guess);
        request.catalogue.clone_from(&self.catalogue);
        request.method.clone_from(&self.method);
        request.segments = self.segments;
        (request.conditions, request.extended, request.verify) =
            (self.conditions, self.extended, self.verify);
        request.tolerance = self.tolerance;
        request.axes = list(&self.picture.axes).unwrap_or_default();
        request
    }
}

#[derive(Args)]
pub struct ConnectFlags {
    /// The parameter to find, and where to look; a second, with a range, follows the connection
    #[arg(long, value_name = "NAME[=LO:HI]", required = true)]
    vary: Vec<String>,
    #[command(flatten)]
    model: ModelFlags,
    /// The equilibrium that the orbit reaches [default: the one it leaves, --state]
    #[arg(long, value_name = "VECTOR", allow_hyphen_values = true)]
    target: Option<String>,
    /// Start from a saved cycle of long period, in place of --state and --target
    #[arg(long, value_name = "FILE")]
    pub guess: Option<PathBuf>,
    /// The number of collocation points [default: automatic]
    #[arg(long, value_name = "M")]
    points: Option<usize>,
    /// The scale factor of time; a small one spreads the points out [default: automatic]
    #[arg(long, value_name = "L")]
    scale_factor: Option<f64>,
    /// The largest relative error accepted [default: aims at 1e-10, accepts 1e-6]
    #[arg(long, value_name = "E")]
    tolerance: Option<f64>,
    /// The unknowns: pseudospectral or spectral [default: pseudospectral]
    #[arg(long)]
    form: Option<String>,
    /// The phase condition: speed, integral, slope-integral or point [default: speed]
    #[arg(long)]
    phase: Option<String>,
    #[command(flatten)]
    pub picture: Picture,
}

impl ConnectFlags {
    pub fn request(&self) -> Connect {
        let mut request = Connect::new(&*self.model.model, "");
        request.vary.clone_from(&self.vary);
        request.set.extend(self.model.assignments());
        (request.state, request.target) = (list(&self.model.state), list(&self.target));
        request.guess.clone_from(&self.guess);
        (request.points, request.scale_factor, request.tolerance) =
            (self.points, self.scale_factor, self.tolerance);
        (request.form, request.phase) = (self.form.clone(), self.phase.clone());
        request.axes = list(&self.picture.axes).unwrap_or_default();
        request
    }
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
