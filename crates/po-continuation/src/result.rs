//! What a diagram consists of.

use std::fmt;

use epicycle_kernel::linalg::Complex64;

/// Declares an enumeration with the name under which each variant is printed and stored.
macro_rules! named {
    ($(#[$meta:meta])* $Type:ident { $($(#[$doc:meta])* $Variant:ident = $name:literal,)* }) => {
        $(#[$meta])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        #[non_exhaustive]
        pub enum $Type { $($(#[$doc])* $Variant,)* }

        impl $Type {
            /// The name in results.
            pub fn name(self) -> &'static str {
                match self { $(Self::$Variant => $name,)* }
            }
        }

        impl fmt::Display for $Type {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.pad(self.name())
            }
        }
    };
}

named! {
    /// What a branch consists of.
    BranchKind {
        /// Equilibria of a flow.
        Equilibria = "equilibrium",
        /// Cycles of a flow, or of a map, whose fixed points are cycles of period 1.
        Cycles = "cycle",
        /// Folds of equilibria, in two parameters.
        Folds = "fold",
        /// Hopf points, in two parameters.
        HopfPoints = "hopf",
        /// Folds of cycles, in two parameters.
        CycleFolds = "cycle-fold",
        /// Flips, in two parameters.
        Flips = "flip",
        /// Torus points, in two parameters.
        TorusPoints = "torus",
    }
}

impl BranchKind {
    /// How many quantities vary along it.
    pub fn axes(self) -> usize {
        if matches!(self, Self::Equilibria | Self::Cycles) {
            1
        } else {
            2
        }
    }
}

named! {
    /// A kind of bifurcation.
    SpecialKind {
        /// Two equilibria meet and vanish.
        Fold = "fold",
        /// A cycle is born from an equilibrium.
        Hopf = "hopf",
        /// Branches of equilibria cross.
        Branch = "branch",
        /// Two cycles meet and vanish.
        CycleFold = "cycle-fold",
        /// Branches of cycles cross.
        CycleBranch = "cycle-branch",
        /// A multiplier passes -1: period doubling.
        Flip = "flip",
        /// A pair of multipliers leaves the unit circle: the Neimark-Sacker bifurcation.
        Torus = "torus",
        /// Two folds of equilibria meet.
        Cusp = "cusp",
        /// A double zero eigenvalue, where a curve of Hopf points ends on one of folds.
        BogdanovTakens = "bogdanov-takens",
        /// The first Lyapunov coefficient vanishes.
        GeneralisedHopf = "generalised-hopf",
        /// A zero eigenvalue and an imaginary pair.
        ZeroHopf = "zero-hopf",
        /// Two imaginary pairs.
        DoubleHopf = "double-hopf",
        /// Two folds of cycles meet.
        CycleCusp = "cycle-cusp",
        /// The cubic coefficient of a flip vanishes.
        DegenerateFlip = "degenerate-flip",
        /// The real part of the cubic coefficient of a torus point vanishes.
        Chenciner = "chenciner",
        /// A double nontrivial multiplier 1.
        Resonance1 = "resonance-1:1",
        /// A double multiplier -1.
        Resonance2 = "resonance-1:2",
        /// Critical multipliers that are cube roots of 1.
        Resonance3 = "resonance-1:3",
        /// Critical multipliers that are fourth roots of 1.
        Resonance4 = "resonance-1:4",
        /// Nontrivial multipliers 1 and -1.
        FoldFlip = "fold-flip",
        /// A nontrivial multiplier 1 and a pair on the unit circle.
        FoldTorus = "fold-torus",
        /// A multiplier -1 and a pair on the unit circle.
        FlipTorus = "flip-torus",
        /// Two pairs of multipliers on the unit circle.
        DoubleTorus = "double-torus",
    }
}

impl SpecialKind {
    /// How many parameters must be tuned to meet it.
    pub fn codimension(self) -> usize {
        use SpecialKind::*;
        if matches!(
            self,
            Fold | Hopf | Branch | CycleFold | CycleBranch | Flip | Torus
        ) {
            1
        } else {
            2
        }
    }
}

named! {
    /// On which side of a bifurcation the new solutions lie.
    Criticality {
        /// Where the old solution has lost stability, which they inherit.
        Supercritical = "supercritical",
        /// Where the old solution is still the more stable.
        Subcritical = "subcritical",
        /// The coefficient that decides is zero to its accuracy.
        Degenerate = "degenerate",
    }
}

/// Why a branch goes no further.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum End {
    /// A varied quantity reached an end of its range.
    Range,
    /// The cycles shrink to an equilibrium.
    Hopf,
    /// The branch returned to where it began.
    ClosedLoop,
    /// The branch meets another, from which it is born.
    Joins,
    /// The torus points end at a resonance 1:1 or 1:2, beyond which the cycles are neutral saddles.
    Resonance,
    /// The period grows without bound, towards a homoclinic or heteroclinic orbit.
    PeriodUnbounded,
    /// The state grows without bound.
    StateUnbounded,
    /// The run was interrupted.
    Interrupted,
    /// The branch could not be followed, for this reason.
    Failure(String),
}

impl End {
    /// The name in results.
    pub fn name(&self) -> &'static str {
        match self {
            Self::Range => "range",
            Self::Hopf => "hopf",
            Self::ClosedLoop => "closed-loop",
            Self::Joins => "joins",
            Self::Resonance => "resonance",
            Self::PeriodUnbounded => "period-unbounded",
            Self::StateUnbounded => "state-unbounded",
            Self::Interrupted => "interrupted",
            Self::Failure(_) => "failure",
        }
    }
}

/// One solution on a branch.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Point {
    /// The value of each varied quantity.
    pub coordinates: Vec<f64>,
    /// The values of all the model's parameters.
    pub parameters: Vec<f64>,
    /// The equilibrium, or the state at the start of the cycle.
    pub state: Vec<f64>,
    /// The period of a cycle; at a Hopf point, of the cycle born there.
    pub period: Option<f64>,
    /// The least and the greatest value of each variable on a cycle; empty for an equilibrium.
    pub bounds: Vec<[f64; 2]>,
    /// An equilibrium's eigenvalues, or the logarithms of a cycle's nontrivial multipliers, by falling
    /// real part. Those that a conservation law fixes are left out. `None` if they are not resolved.
    pub exponents: Option<Vec<Complex64>>,
    /// How many of them are unstable.
    pub unstable: Option<usize>,
    /// The index of the special point that this is.
    pub special: Option<usize>,
}

/// A curve of solutions.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Branch {
    /// What it consists of.
    pub kind: BranchKind,
    /// 0 for the first branch, and one more than its parent for each other.
    pub depth: usize,
    /// The index of the special point from which it was started.
    pub origin: Option<usize>,
    /// Its points in order, the special ones included.
    pub points: Vec<Point>,
    /// Why it goes no further before its first point.
    pub start: End,
    /// Why it goes no further after its last point.
    pub end: End,
}

/// The coefficients of a bifurcation's normal form.
///
/// For cycles of flows they are those of Kuznetsov, Govaerts, Doedel and Dhooge, in the model's own
/// time and with the integral of the squared critical mode over a period equal to 1.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct NormalForm {
    /// At a flip or torus point, how the period depends on the amplitude.
    pub a: Option<f64>,
    /// The quadratic coefficient of a fold.
    pub b: Option<f64>,
    /// The cubic coefficient of a flip: negative if supercritical.
    pub c: Option<f64>,
    /// The cubic coefficient of a torus point: its real part is negative if supercritical.
    pub d: Option<Complex64>,
    /// The first Lyapunov coefficient of a Hopf point: negative if supercritical.
    pub lyapunov: Option<f64>,
    /// The angle of the critical multiplier at a torus point, between 0 and pi.
    pub angle: Option<f64>,
    /// What the coefficients imply.
    pub criticality: Option<Criticality>,
    /// Why coefficients are missing or do not decide: a strong resonance, for example.
    pub caveat: Option<String>,
}

/// A bifurcation.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Special {
    /// Its kind.
    pub kind: SpecialKind,
    /// The index of the branch on which it was found first.
    pub branch: usize,
    /// The solution.
    pub point: Point,
    /// How many such bifurcations coincide here, as they do in symmetric systems.
    pub multiplicity: usize,
    /// Its coefficients.
    pub normal_form: NormalForm,
}

/// Branches of solutions and their bifurcations.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Diagram {
    /// The names of the varied quantities.
    pub axes: Vec<String>,
    /// The branches, in the order in which they were followed.
    pub branches: Vec<Branch>,
    /// Each bifurcation once.
    pub special: Vec<Special>,
}
