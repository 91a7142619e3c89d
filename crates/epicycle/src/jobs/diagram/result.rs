//! Branches and special points as results state them.

use epicycle_kernel::linalg::Complex64;
use epicycle_model::{Kind, Model};
use indexmap::IndexMap;
use po_continuation::{self as found, BranchKind, End};
use serde::{Deserialize, Serialize};

/// A curve of solutions.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Branch {
    /// `equilibrium` or `cycle`, or for a curve in two parameters the type of its bifurcations.
    pub kind: String,
    /// 0 for the first branch, and one more than its parent for each other.
    pub depth: usize,
    /// The label of the special point from which it was started.
    pub origin: Option<String>,
    /// Why it goes no further before its first point.
    pub start: String,
    /// What went wrong there, if that is `failure`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub start_diagnosis: Option<String>,
    /// Why it goes no further after its last point.
    pub end: String,
    /// What went wrong there, if that is `failure`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub diagnosis: Option<String>,
    /// Its points in order, the special ones included.
    pub points: Vec<BranchPoint>,
}

/// One solution on a branch.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct BranchPoint {
    /// The label of the special point that this is.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub label: Option<String>,
    /// All the model's parameters, and a varied conserved quantity or period.
    pub parameters: IndexMap<String, f64>,
    /// The equilibrium, or the state at the start of the cycle.
    pub state: Vec<f64>,
    /// The period of a cycle; at a Hopf point, of the cycle born there.
    pub period: Option<f64>,
    /// The least value of each variable on a cycle.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub min: Option<Vec<f64>>,
    /// The greatest.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub max: Option<Vec<f64>>,
    /// Whether no eigenvalue or multiplier is unstable; `None` if they are not resolved.
    pub stable: Option<bool>,
    /// How many are.
    pub unstable: Option<usize>,
    /// An equilibrium's eigenvalues by falling real part, without the zeros of conservation laws.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub eigenvalues: Option<Vec<Complex>>,
    /// A cycle's multipliers by falling modulus, the trivial ones too.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub multipliers: Option<Vec<BranchMultiplier>>,
}

/// A complex number.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Complex {
    /// The real part.
    pub re: f64,
    /// The imaginary part.
    pub im: f64,
}

/// A Floquet multiplier of a cycle on a branch.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct BranchMultiplier {
    /// The real part; `None` beyond the range of `f64`.
    pub re: Option<f64>,
    /// The imaginary part, likewise.
    pub im: Option<f64>,
    /// The natural logarithm of the modulus; `None` for a multiplier of exactly zero.
    pub log_modulus: Option<f64>,
    /// Whether time or a conserved quantity makes it 1.
    pub trivial: bool,
}

/// A bifurcation.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct SpecialPoint {
    /// Its kind: `fold`, `hopf`, `flip` and so on.
    #[serde(rename = "type")]
    pub kind: String,
    /// The index of the branch on which it was found first.
    pub branch: usize,
    /// The solution, with its label.
    #[serde(flatten)]
    pub point: BranchPoint,
    /// How many such bifurcations coincide here, as they do in symmetric systems.
    pub multiplicity: usize,
    /// Its coefficients.
    pub normal_form: NormalForm,
}

/// The coefficients of a bifurcation's normal form. Each kind has only some.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct NormalForm {
    /// At a flip or torus point, how the period depends on the amplitude.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub a: Option<f64>,
    /// The quadratic coefficient of a fold.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub b: Option<f64>,
    /// The cubic coefficient of a flip.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub c: Option<f64>,
    /// The cubic coefficient of a torus point.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub d: Option<Complex>,
    /// The first Lyapunov coefficient of a Hopf point.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub lyapunov: Option<f64>,
    /// The angle of the critical multiplier at a torus point.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub angle: Option<f64>,
    /// `supercritical`, `subcritical` or `degenerate`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub criticality: Option<String>,
    /// Why coefficients are missing or do not decide.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub caveat: Option<String>,
}

pub(super) fn is_curve(kind: &str) -> bool {
    ![BranchKind::Equilibria, BranchKind::Cycles]
        .iter()
        .any(|plain| plain.name().eq_ignore_ascii_case(kind))
}

impl Branch {
    pub(super) fn is_curve(&self) -> bool {
        is_curve(&self.kind)
    }
}

/// The letters with which the labels of a type begin. They are MatCont's, which most readers know.
pub(in crate::jobs) fn abbreviation(kind: &str) -> &'static str {
    match kind {
        "fold" => "LP",
        "hopf" => "H",
        "branch" => "BP",
        "cycle-fold" => "LPC",
        "cycle-branch" => "BPC",
        "flip" => "PD",
        "torus" => "NS",
        "index-collision" => "K",
        "cusp" => "CP",
        "bogdanov-takens" => "BT",
        "generalised-hopf" => "GH",
        "zero-hopf" => "ZH",
        "double-hopf" => "HH",
        "cycle-cusp" => "CPC",
        "degenerate-flip" => "GPD",
        "chenciner" => "CH",
        "resonance-1:1" => "R1-",
        "resonance-1:2" => "R2-",
        "resonance-1:3" => "R3-",
        "resonance-1:4" => "R4-",
        "fold-flip" => "LPPD",
        "fold-torus" => "LPNS",
        "flip-torus" => "PDNS",
        "double-torus" => "NSNS",
        _ => "SP",
    }
}

fn finite(value: f64) -> Option<f64> {
    value.is_finite().then_some(value + 0.0)
}

fn complex(value: &Complex64) -> Option<Complex> {
    Some(Complex {
        re: finite(value.re)?,
        im: finite(value.im)?,
    })
}

/// Restates a computed diagram.
pub(super) struct Translation<'a> {
    model: &'a Model,
    diagram: &'a found::Diagram,
    labels: Vec<String>,
}

impl<'a> Translation<'a> {
    pub fn new(model: &'a Model, diagram: &'a found::Diagram) -> Self {
        let mut counts = IndexMap::new();
        let label = |special: &found::Special| {
            let letters = abbreviation(special.kind.name());
            let count = counts.entry(letters).or_insert(0);
            *count += 1;
            format!("{letters}{count}")
        };
        Self {
            model,
            diagram,
            labels: diagram.special.iter().map(label).collect(),
        }
    }

    pub fn branch(&self, branch: &found::Branch) -> Branch {
        let diagnosis = |end: &End| match end {
            End::Failure(reason) => Some(reason.clone()),
            _ => None,
        };
        Branch {
            kind: branch.kind.name().into(),
            depth: branch.depth,
            origin: branch.origin.map(|index| self.labels[index].clone()),
            start: branch.start.name().into(),
            start_diagnosis: diagnosis(&branch.start),
            end: branch.end.name().into(),
            diagnosis: diagnosis(&branch.end),
            points: branch
                .points
                .iter()
                .map(|point| self.point(point))
                .collect(),
        }
    }

    pub fn special(&self, special: &found::Special) -> SpecialPoint {
        let form = &special.normal_form;
        SpecialPoint {
            kind: special.kind.name().into(),
            branch: special.branch,
            point: self.point(&special.point),
            multiplicity: special.multiplicity,
            normal_form: NormalForm {
                a: form.a.and_then(finite),
                b: form.b.and_then(finite),
                c: form.c.and_then(finite),
                d: form.d.as_ref().and_then(complex),
                lyapunov: form.lyapunov.and_then(finite),
                angle: form.angle.and_then(finite),
                criticality: form
                    .criticality
                    .map(|criticality| criticality.name().into()),
                caveat: form.caveat.clone(),
            },
        }
    }

    fn point(&self, point: &found::Point) -> BranchPoint {
        let names = self
            .model
            .parameter_names()
            .iter()
            .chain(&self.diagram.axes);
        let values = point.parameters.iter().chain(&point.coordinates).copied();
        let is_cycle = !point.bounds.is_empty() || self.model.kind() == Kind::Map;
        let bound = |side: usize| match &point.bounds[..] {
            [] => point.state.clone(),
            bounds => bounds.iter().map(|bounds| bounds[side]).collect(),
        };
        let exponents = point.exponents.as_deref();
        BranchPoint {
            label: point.special.map(|index| self.labels[index].clone()),
            parameters: names.cloned().zip(values).collect(),
            state: point.state.clone(),
            period: point.period.and_then(finite),
            min: is_cycle.then(|| bound(0)),
            max: is_cycle.then(|| bound(1)),
            stable: point.unstable.map(|count| count == 0),
            unstable: point.unstable,
            eigenvalues: exponents
                .filter(|_| !is_cycle)
                .and_then(|all| all.iter().map(complex).collect()),
            multipliers: exponents
                .filter(|_| is_cycle)
                .map(|all| multipliers(all, point.state.len())),
        }
    }
}

/// All `count` multipliers, from the logarithms of the nontrivial ones.
fn multipliers(logarithms: &[Complex64], count: usize) -> Vec<BranchMultiplier> {
    let multiplier = |logarithm: &Complex64, trivial| {
        let modulus = finite(logarithm.re.exp())
            .filter(|modulus| modulus.is_normal() || logarithm.re.is_infinite());
        let is_real = logarithm.im.abs() == std::f64::consts::PI;
        BranchMultiplier {
            re: modulus.and_then(|modulus| finite(modulus * logarithm.im.cos())),
            im: modulus.and_then(|modulus| {
                finite(if is_real {
                    0.0
                } else {
                    modulus * logarithm.im.sin()
                })
            }),
            log_modulus: finite(logarithm.re),
            trivial,
        }
    };
    let mut all: Vec<_> = logarithms
        .iter()
        .map(|logarithm| multiplier(logarithm, false))
        .collect();
    let place = logarithms.partition_point(|logarithm| logarithm.re > 0.0);
    all.splice(
        place..place,
        (logarithms.len()..count).map(|_| multiplier(&Complex64::ZERO, true)),
    );
    all
}
