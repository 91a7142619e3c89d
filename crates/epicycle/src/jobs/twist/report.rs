//! The result of `twist`.

use std::f64::consts::LN_10;

use epicycle_kernel::schur::Eigenvalue;
use epicycle_model::Model;
use indexmap::IndexMap;
use po_core::lagrangian::{TwistMap, TwistOrbit};
use serde::{Deserialize, Serialize};

use super::SYMMETRIES;
use crate::Report;
use crate::figure::Figure;
use crate::jobs::{Multiplier, title};
use crate::output::{Cell, Summary, Table, number, rounded};

/// The summary lists the points of an orbit up to this many.
const MOST_LISTED: usize = 24;

/// A periodic orbit of a twist map; with a varied parameter, the last of its branch.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct TwistReport {
    /// The model's name.
    pub model: String,
    /// The names of the variables.
    pub variables: Vec<String>,
    /// Those that are the map's coordinates.
    pub coordinates: Vec<String>,
    /// The turns of each coordinate in a period.
    pub winding: Vec<i64>,
    /// The number of steps of the map.
    pub period: usize,
    /// The points in each step: 1 for a map, and more for a flow.
    pub links: usize,
    /// How many times the orbit runs through a shorter one; 1 if it is prime.
    pub repeats: usize,
    /// The symmetry imposed: `point`, `midpoint` or `none`.
    pub symmetry: String,
    /// The orbit's action and stability.
    #[serde(flatten)]
    pub member: TwistMember,
    /// Its points.
    pub orbit: Vec<TwistPoint>,
    /// The parameter that was varied.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub varied: Option<String>,
    /// The orbits along it.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub branch: Vec<TwistMember>,
    /// Why the branch stops short.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub failure: Option<String>,
    #[serde(skip)]
    pub(super) figure: Option<Figure>,
}

/// The action and stability of one orbit.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct TwistMember {
    /// All the parameters.
    pub parameters: IndexMap<String, f64>,
    /// The state at the first point.
    pub state: Vec<f64>,
    /// The sum of the generating function over a period.
    pub action: f64,
    /// The number of directions in which the action falls.
    pub morse_index: usize,
    /// The determinant of the action's Hessian.
    pub determinant: WideNumber,
    /// The product of the residues, from the pivots.
    pub residue_product: WideNumber,
    /// A residue for each pair of multipliers, by falling modulus.
    pub residues: Vec<WideNumber>,
    /// The multipliers, by falling modulus.
    pub multipliers: Vec<Multiplier>,
    /// Whether no multiplier lies outside the unit circle by more than its error.
    pub stable: bool,
    /// (m + 1/m)/2 for the largest modulus m; `None` beyond the range of `f64`.
    pub stability_index: Option<f64>,
    /// The last pivot's eigenvalue nearest to zero, relative to the twist.
    pub last_pivot: f64,
    /// The Hessian's estimated condition number; `None` if it is singular to rounding.
    pub condition: Option<f64>,
    /// Whether a residue is near zero.
    pub nearly_singular: bool,
    /// The estimated relative error of the coordinates.
    pub error: f64,
    /// The Newton iterations from the start, or from the orbit before on the branch.
    pub iterations: usize,
}

/// A number that may lie beyond the range of `f64`.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct WideNumber {
    /// The real part; `None` beyond that range.
    pub re: Option<f64>,
    /// The imaginary part, likewise.
    pub im: Option<f64>,
    /// The sign of the real part: 1, -1 or 0.
    pub sign: i8,
    /// The natural logarithm of the modulus; `None` for zero.
    pub log_modulus: Option<f64>,
}

/// A point of an orbit.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct TwistPoint {
    /// The step's number; for a flow the time, or the angle of the section.
    pub time: f64,
    /// The state, with the coordinates that are angles reduced to their first turn.
    pub state: Vec<f64>,
    /// The whole turns taken out of each coordinate.
    pub turns: Vec<i64>,
}

fn finite(value: f64) -> Option<f64> {
    value.is_finite().then_some(value)
}

impl WideNumber {
    fn new(value: Eigenvalue) -> Self {
        let (complex, log_modulus) = (value.to_complex(), finite(value.log_modulus()));
        Self {
            re: complex.map(|z| z.re),
            im: complex.map(|z| z.im),
            sign: log_modulus.map_or(0, |_| value.argument().cos().signum() as i8),
            log_modulus,
        }
    }

    /// For people: twelve digits, less those that a large exponent takes from the logarithm.
    fn text(&self) -> String {
        let short = |value: f64| number(rounded(value, 12));
        match (self.re, self.im, self.log_modulus) {
            (Some(re), Some(im), _) if im.abs() > 1e-12 * re.abs() => {
                format!(
                    "{} {} {}i",
                    short(re),
                    if im < 0.0 { '-' } else { '+' },
                    short(im.abs())
                )
            }
            (Some(re), ..) => short(re),
            (None, _, logarithm) => {
                let power = logarithm.unwrap_or(0.0) / LN_10;
                let digits = (13.0 - power.abs().log10()).max(1.0) as usize;
                format!(
                    "{}e{}",
                    rounded(
                        f64::from(self.sign) * 10_f64.powf(power - power.floor()),
                        digits
                    ),
                    power.floor()
                )
            }
        }
    }
}

impl TwistMember {
    pub(super) fn new(model: &Model, orbit: &TwistOrbit) -> Self {
        let names = model.parameter_names().iter().cloned();
        Self {
            parameters: names.zip(orbit.parameters().iter().copied()).collect(),
            state: orbit.states().row(0).to_vec(),
            action: orbit.action(),
            morse_index: orbit.morse_index(),
            determinant: WideNumber::new(orbit.determinant()),
            residue_product: WideNumber::new(orbit.residue_product()),
            residues: orbit
                .residues()
                .iter()
                .copied()
                .map(WideNumber::new)
                .collect(),
            multipliers: orbit
                .floquet()
                .multipliers()
                .iter()
                .map(Multiplier::of)
                .collect(),
            stable: orbit.floquet().is_stable(),
            stability_index: finite(orbit.floquet().stability_index()),
            last_pivot: orbit.last_pivot(),
            condition: orbit.condition(),
            nearly_singular: orbit.is_nearly_singular(),
            error: orbit.error(),
            iterations: orbit.iterations(),
        }
    }
}

impl TwistReport {
    pub(super) fn new(
        model: &Model,
        map: &TwistMap,
        winding: Vec<i64>,
        period: usize,
        orbit: &TwistOrbit,
    ) -> Self {
        let point = |row| TwistPoint {
            time: orbit.time(row),
            state: orbit.states().row(row).to_vec(),
            turns: orbit
                .turns()
                .row(row)
                .iter()
                .map(|&turns| turns as i64)
                .collect(),
        };
        let symmetry = SYMMETRIES.iter().find(|known| known.1 == orbit.symmetry());
        Self {
            model: model.name().to_owned(),
            variables: model.variables().to_vec(),
            coordinates: map.coordinates().into_iter().map(str::to_owned).collect(),
            winding,
            period,
            links: orbit.links(),
            repeats: orbit.repeats(),
            symmetry: symmetry.map_or("none", |known| known.0).into(),
            member: TwistMember::new(model, orbit),
            orbit: (0..orbit.states().nrows()).map(point).collect(),
            varied: None,
            branch: Vec::new(),
            failure: None,
            figure: None,
        }
    }

    /// What the user should know before trusting the numbers.
    pub(super) fn cautions(&self) -> Vec<String> {
        let singular = match self.member.condition {
            None => Some(
                "the Hessian is singular to rounding, as near integrability or at a tangent bifurcation: \
                 the smallest residue and the residue product are noise, and the Morse index may be too low"
                    .into(),
            ),
            Some(condition) => self.member.nearly_singular.then(|| {
                format!(
                    "the Hessian is nearly singular (last pivot {:.1e}), as near integrability or a tangent bifurcation: \
                     the smallest residue has about {:.0} good digits",
                    self.member.last_pivot,
                    (15.0 - condition.log10()).max(0.0).floor()
                )
            }),
        };
        let repeats = (self.repeats > 1).then(|| {
            format!(
                "the orbit is {} repeats of one of period {}",
                self.repeats,
                self.period / self.repeats
            )
        });
        singular.into_iter().chain(repeats).collect()
    }

    pub(super) fn rotation(&self) -> String {
        let turns: Vec<_> = self.winding.iter().map(i64::to_string).collect();
        match &turns[..] {
            [turns] => format!("{turns}/{}", self.period),
            _ => format!("({})/{}", turns.join(", "), self.period),
        }
    }

    fn point_table(&self) -> Table {
        let turns = self.coordinates.iter().map(|name| format!("turns({name})"));
        let mut table = Table::new(
            ["t".to_owned()]
                .into_iter()
                .chain(self.variables.clone())
                .chain(turns),
        );
        for point in &self.orbit {
            let turns = point.turns.iter().map(|&turns| turns as f64);
            table.push(
                [point.time]
                    .into_iter()
                    .chain(point.state.iter().copied())
                    .chain(turns)
                    .map(Cell::from),
            );
        }
        table
    }

    /// The branch, with the `columns` of each residue that `cells` fills.
    fn branch_table(
        &self,
        varied: &str,
        columns: &[&str],
        cells: impl Fn(&WideNumber) -> Vec<Cell>,
    ) -> Table {
        let residues = (1..=self.winding.len())
            .flat_map(|k| columns.iter().map(move |column| format!("{column}{k}")));
        let mut table = Table::new(
            [varied, "action", "morse_index", "iterations"]
                .map(str::to_owned)
                .into_iter()
                .chain(residues),
        );
        for member in &self.branch {
            let numbers = [
                member.parameters[varied],
                member.action,
                member.morse_index as f64,
                member.iterations as f64,
            ];
            table.push(
                numbers
                    .map(Cell::from)
                    .into_iter()
                    .chain(member.residues.iter().flat_map(&cells)),
            );
        }
        table
    }
}

impl Report for TwistReport {
    const COMMAND: &'static str = "twist";

    fn summary(&self) -> String {
        let member = &self.member;
        let mut summary = Summary::new(&format!(
            "{}\n{} orbit of rotation {}, {}",
            title(&self.model, &member.parameters),
            if member.stable {
                "a stable"
            } else {
                "an unstable"
            },
            self.rotation(),
            match self.symmetry.as_str() {
                "point" => "symmetric about its first point",
                "midpoint" => "symmetric about the midpoint before its first point",
                _ => "with no symmetry imposed",
            }
        ));
        summary.pairs(
            ["", ""],
            [
                ("action", Cell::from(member.action)),
                ("Morse index", (member.morse_index as f64).into()),
                ("residue product", member.residue_product.text().into()),
                (
                    "condition",
                    member
                        .condition
                        .map_or("singular".into(), |condition| rounded(condition, 2).into()),
                ),
                ("error", rounded(member.error, 2).into()),
                ("iterations", (member.iterations as f64).into()),
            ],
        );
        let mut residues = Table::new(["residue"]);
        member
            .residues
            .iter()
            .for_each(|residue| residues.push([residue.text().into()]));
        summary.table(&residues);
        summary.table(&Multiplier::table(&member.multipliers));
        match &self.varied {
            Some(varied) => summary.table(
                &self.branch_table(varied, &["residue"], |residue| vec![residue.text().into()]),
            ),
            None if self.orbit.len() <= MOST_LISTED => summary.table(&self.point_table()),
            None => summary.pairs(
                ["variable", "first point"],
                self.variables
                    .iter()
                    .map(String::as_str)
                    .zip(member.state.iter().copied()),
            ),
        }
        summary.finish()
    }

    fn table(&self) -> Table {
        let cells = |residue: &WideNumber| {
            [
                residue.re,
                residue.im,
                Some(residue.sign.into()),
                residue.log_modulus,
            ]
            .map(Cell::from)
            .to_vec()
        };
        match &self.varied {
            Some(varied) => self.branch_table(
                varied,
                &["residue", "im_residue", "sign_residue", "log_residue"],
                cells,
            ),
            None => self.point_table(),
        }
    }

    fn figure(&self) -> Option<&Figure> {
        self.figure.as_ref()
    }

    fn failure(&self) -> Option<String> {
        self.failure.clone()
    }
}
