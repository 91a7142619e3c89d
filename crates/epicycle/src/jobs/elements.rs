//! `elements`: between a state and orbital elements.

use astro_core::{Algorithm, Body, Elements, Equinoctial, Frame};
use serde::{Deserialize, Serialize};

use crate::input::{classical, units};
use crate::output::{Cell, Summary, Table, number};
use crate::{Context, Error, Job, Report};

/// The names of a state's components.
pub(super) const COMPONENTS: [&str; 6] = ["x", "y", "z", "vx", "vy", "vz"];

/// Converts a state to elements, or elements to a state, in km, s and degrees.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct ElementsOf {
    /// The position and the velocity.
    pub state: Option<Vec<f64>>,
    /// Or a, e, i, the node, the argument of pericentre and the true anomaly. With e = 1 the first
    /// is the semi-latus rectum.
    pub elements: Option<Vec<f64>>,
    /// Or the modified equinoctial elements p, f, g, h, k and the true longitude.
    pub equinoctial: Option<Vec<f64>>,
    /// Whether the last of `elements` is the mean anomaly.
    pub mean_anomaly: bool,
    /// The gravitational parameter, if not the centre's.
    pub mu: Option<f64>,
    /// The central body, if not the Earth.
    pub centre: Option<String>,
    /// The inertial axes of what is given, and so of the result, if not GCRF.
    pub frame: Option<String>,
    /// `branchless` (the default), `hybrid`, `refined-hybrid` or `textbook`.
    pub method: Option<String>,
    /// For `textbook`, the eccentricity up to which an orbit counts as circular.
    pub circular: Option<f64>,
}

/// The elements of a conic, in km, s and degrees.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Osculating {
    /// The semi-major axis: negative for a hyperbola, `None` for a parabola.
    pub a: Option<f64>,
    /// The eccentricity.
    pub e: f64,
    /// The inclination, from 0 to 180.
    pub i: f64,
    /// The right ascension of the ascending node; 0 on an equatorial orbit.
    pub raan: f64,
    /// The argument of pericentre; 0 on a circular orbit.
    pub argp: f64,
    /// The true anomaly, from 0 to 360.
    pub true_anomaly: f64,
    /// The eccentric anomaly, or the hyperbolic one; `None` for a parabola.
    pub eccentric_anomaly: Option<f64>,
    /// The mean anomaly; `None` for a parabola.
    pub mean_anomaly: Option<f64>,
    /// The semi-latus rectum.
    pub p: f64,
    /// The least distance from the centre.
    pub pericentre: f64,
    /// The greatest, on a closed orbit.
    pub apocentre: Option<f64>,
    /// The period of a closed orbit.
    pub period: Option<f64>,
}

/// Modified equinoctial elements, in km and degrees.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct EquinoctialElements {
    /// p, f, g, h, k and the true longitude.
    pub values: [f64; 6],
    /// Whether they are the retrograde set, which takes over at an inclination of 180.
    pub retrograde: bool,
}

/// The result of [`ElementsOf`].
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct ElementsReport {
    /// The gravitational parameter.
    pub mu: f64,
    /// The axes of the state and of the elements.
    pub frame: String,
    /// The position and the velocity.
    pub state: [f64; 6],
    /// The classical elements.
    #[serde(flatten)]
    pub elements: Osculating,
    /// The equinoctial ones.
    pub equinoctial: EquinoctialElements,
}

impl Osculating {
    pub(super) fn new(elements: &Elements, gm: f64) -> Self {
        let orbit = elements.normalised();
        let a = Some(orbit.semi_major_axis()).filter(|a| a.is_finite());
        let angle = |radians: f64| {
            Some(radians.to_degrees())
                .filter(|x| x.is_finite() && a.is_some() && orbit.eccentricity() != 1.0)
        };
        Self {
            a,
            e: orbit.eccentricity(),
            i: orbit.inclination().to_degrees(),
            raan: orbit.raan().to_degrees(),
            argp: orbit.argp().to_degrees(),
            true_anomaly: orbit.true_anomaly().to_degrees(),
            eccentric_anomaly: angle(orbit.eccentric_anomaly()),
            mean_anomaly: angle(orbit.mean_anomaly()),
            p: orbit.semi_latus_rectum(),
            pericentre: orbit.pericentre(),
            apocentre: orbit.apocentre(),
            period: orbit.period(gm),
        }
    }

    /// Each with its name and its unit. The six classical ones come first.
    pub(super) fn entries(&self) -> [(&'static str, Option<f64>, &'static str); 12] {
        [
            ("a", self.a, "km"),
            ("e", Some(self.e), ""),
            ("i", Some(self.i), "deg"),
            ("raan", Some(self.raan), "deg"),
            ("argp", Some(self.argp), "deg"),
            ("true_anomaly", Some(self.true_anomaly), "deg"),
            ("eccentric_anomaly", self.eccentric_anomaly, "deg"),
            ("mean_anomaly", self.mean_anomaly, "deg"),
            ("p", Some(self.p), "km"),
            ("pericentre", Some(self.pericentre), "km"),
            ("apocentre", self.apocentre, "km"),
            ("period", self.period, "s"),
        ]
    }
}

/// A table of names, values and units, without the values that do not exist.
pub(super) fn quantities<'a>(
    heading: &str,
    entries: impl IntoIterator<Item = (&'a str, Option<f64>, &'a str)>,
) -> Table {
    let mut table = Table::new([heading, "value", "unit"]);
    for (name, value, unit) in entries.into_iter().filter(|entry| entry.1.is_some()) {
        table.push([name.into(), value.into(), unit.into()]);
    }
    table
}

pub(super) fn state_table(heading: &str, state: &[f64; 6]) -> Table {
    quantities(
        heading,
        (0..6).map(|i| (COMPONENTS[i], Some(state[i]), ["km", "km/s"][i / 3])),
    )
}

/// The frame that a request says its vectors are in. Nothing is turned, as there is no epoch.
pub(super) fn inertial(name: Option<&str>) -> Result<Frame, Error> {
    match name.map_or(Ok(Frame::Gcrf), str::parse)? {
        frame if frame.is_body_fixed() => Err(Error::input(format!(
            "--frame must be inertial, and {frame} turns with its body"
        ))),
        frame => Ok(frame),
    }
}

fn six(values: &[f64], what: &str) -> Result<[f64; 6], Error> {
    values
        .try_into()
        .map_err(|_| Error::input(format!("{what} 6 numbers, not {}", values.len())))
}

impl ElementsOf {
    fn algorithm(&self) -> Result<Algorithm, Error> {
        let name = self
            .method
            .as_deref()
            .unwrap_or("branchless")
            .to_lowercase();
        let algorithm = match name.as_str() {
            "branchless" | "al3" | "auto" => Algorithm::Branchless,
            "hybrid" | "al4" => Algorithm::Hybrid,
            "refined-hybrid" | "al5" => Algorithm::RefinedHybrid,
            "textbook" | "al2" => Algorithm::TEXTBOOK,
            _ => {
                return Err(Error::input(format!(
                    "unknown method `{name}`: use branchless, hybrid, refined-hybrid or textbook"
                )));
            }
        };
        match self.circular {
            None => Ok(algorithm),
            Some(circular @ 0.0..1.0) if algorithm == Algorithm::TEXTBOOK => {
                Ok(Algorithm::textbook(circular))
            }
            Some(_) => Err(Error::input(
                "--circular is an eccentricity from 0 up to 1, for --method textbook",
            )),
        }
    }
}

impl Job for ElementsOf {
    type Report = ElementsReport;

    fn run(&self, context: &Context) -> Result<ElementsReport, Error> {
        let centre = self.centre.as_deref().map_or(Ok(Body::Earth), str::parse)?;
        let mu = self.mu.unwrap_or(centre.gm());
        if !(mu > 0.0 && mu.is_finite()) {
            return Err(Error::input(format!("--mu must be positive, not {mu}")));
        }
        if self.mean_anomaly && self.elements.is_none() {
            return Err(Error::input("--mean-anomaly goes with --elements"));
        }
        let algorithm = self.algorithm()?;
        let with_state = |orbit: Elements| (orbit, orbit.to_state(mu));
        let (orbit, state) = match (&self.state, &self.elements, &self.equinoctial) {
            (Some(state), None, None) => {
                let state = six(state, "a state is")?;
                (algorithm.elements(&state, mu)?, state)
            }
            (None, Some(values), None) => with_state(classical(
                six(values, "the elements are")?,
                self.mean_anomaly,
            )?),
            (None, None, Some(values)) => {
                let mut values = six(values, "the elements are")?;
                values[5] = values[5].to_radians();
                with_state(Equinoctial::new(values, false)?.to_elements())
            }
            _ => {
                return Err(Error::input(
                    "give one of --state, --elements and --equinoctial",
                ));
            }
        };
        if !state.iter().all(|x| x.is_finite()) {
            return Err(Error::input(
                "the state of these elements is too large for a number",
            ));
        }
        if self.mu.is_none()
            && matches!(centre, Body::Earth | Body::Moon)
            && let Some(message) = units::suspicion(&state, centre)
        {
            context
                .observer
                .warning(&format!("{message}; for other units, give --mu"));
        }
        let mut elements = Osculating::new(&orbit, mu);
        if let Some(&[a, _, i, raan, argp, anomaly]) = self.elements.as_deref() {
            // What was given comes back as given, not as it is after a trip through radians.
            let fields = [
                &mut elements.i,
                &mut elements.raan,
                &mut elements.argp,
                &mut elements.true_anomaly,
            ];
            let optional = elements
                .a
                .as_mut()
                .zip(Some(a))
                .into_iter()
                .chain(elements.mean_anomaly.as_mut().zip(Some(anomaly)));
            for (field, given) in fields
                .into_iter()
                .zip([i, raan, argp, anomaly])
                .chain(optional)
            {
                if (*field - given).abs() <= 1e-15 * given.abs() {
                    *field = given;
                }
            }
        }
        let set = Equinoctial::from_elements(&orbit);
        let mut values = set.values();
        values[5] = values[5].to_degrees();
        Ok(ElementsReport {
            mu,
            frame: inertial(self.frame.as_deref())?.to_string(),
            state: state.map(|x| x + 0.0),
            elements,
            equinoctial: EquinoctialElements {
                values,
                retrograde: set.is_retrograde(),
            },
        })
    }
}

impl Report for ElementsReport {
    const COMMAND: &'static str = "elements";

    fn summary(&self) -> String {
        let conic = match self.elements.a {
            Some(a) if a > 0.0 => "an ellipse",
            Some(_) => "a hyperbola",
            None => "a parabola",
        };
        let mut summary = Summary::new(&format!(
            "{conic} in {} axes, with GM = {} km^3/s^2",
            self.frame,
            number(self.mu)
        ));
        summary.table(&state_table("state", &self.state));
        summary.table(&quantities("element", self.elements.entries()));
        let names = [
            ("p", "km"),
            ("f", ""),
            ("g", ""),
            ("h", ""),
            ("k", ""),
            ("true_longitude", "deg"),
        ];
        let entries = names.into_iter().zip(self.equinoctial.values);
        let heading = if self.equinoctial.retrograde {
            "retrograde equinoctial"
        } else {
            "equinoctial"
        };
        summary.table(&quantities(
            heading,
            entries.map(|((name, unit), value)| (name, Some(value), unit)),
        ));
        summary.finish()
    }

    fn table(&self) -> Table {
        let state = COMPONENTS.into_iter().zip(self.state.map(Cell::from));
        let elements = self
            .elements
            .entries()
            .map(|(name, value, _)| (name, value.into()));
        Table::of_rows([state.chain(elements).collect()])
    }
}
