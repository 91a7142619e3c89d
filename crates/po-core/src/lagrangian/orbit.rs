//! A periodic orbit of a twist map.

use epicycle_kernel::schur::Eigenvalue;
use ndarray::{Array2, ArrayView2};

use super::chain::{Chain, Mode, Setback};
use super::link::Lagrangian;
use super::newton::Newton;
use super::stability::Pivots;
use super::{Symmetry, TwistMap};
use crate::{Error, Floquet};

/// A gradient of more rounding errors than this is not that of an orbit.
pub(super) const UNBALANCED: f64 = 1e3;

/// A periodic orbit of a twist map, with what its action says of its stability.
///
/// Numbers that may lie beyond the range of `f64` are [`Eigenvalue`]s, which give their sign as an
/// argument of 0 or π, and their logarithm.
#[derive(Clone, Debug)]
pub struct TwistOrbit {
    states: Array2<f64>,
    turns: Array2<f64>,
    times: (f64, f64),
    links: usize,
    repeats: usize,
    parameters: Vec<f64>,
    symmetry: Symmetry,
    action: f64,
    pivots: Pivots,
    floquet: Floquet,
    residues: Vec<Eigenvalue>,
    error: f64,
    iterations: usize,
}

impl TwistOrbit {
    /// Checks that `x` is an orbit, and analyses it.
    pub(super) fn new(
        map: &TwistMap,
        newton: &mut Newton,
        x: &[f64],
        mode: Mode,
        parameters: &[f64],
    ) -> Result<Self, Error> {
        let iterations = newton.iterations;
        newton.chain.strength = 1.0;
        let explain = |setback| map.explain(setback);
        newton.chain.evaluate(x, Mode::Free).map_err(explain)?;
        if newton.chain.imbalance(x, &newton.chain.gradient) > UNBALANCED {
            return Err(map.explain(Setback::Diverged));
        }
        // The error is the size of one more step, within the symmetry if there is one.
        let mut error = 0.0;
        if mode != Mode::Free && !newton.chain.moving(mode).is_empty() {
            newton.chain.evaluate(x, mode).map_err(explain)?;
            error = newton.aim(mode, 0.0, false);
            newton.chain.evaluate(x, Mode::Free).map_err(explain)?;
        }
        let size = newton.aim(Mode::Free, 0.0, false);
        let error =
            if mode == Mode::Free { size } else { error }.max(newton.chain.lagrangian.noise());
        let pivots = newton.pivots()?;
        newton.iterations = 0;

        let chain = &mut newton.chain;
        let (floquet, residues) =
            chain.multipliers(chain.stiffness * (4.0 * chain.lagrangian.noise()).max(error))?;
        let (n, size) = (chain.freedom, map.model.dimension());
        let (mut states, mut turns) = (
            Array2::zeros((chain.sites, size)),
            Array2::zeros((chain.sites, n)),
        );
        for (site, mut state) in states.rows_mut().into_iter().enumerate() {
            chain.link(x, site).map_err(explain)?;
            if let Lagrangian::Flow(segments) = &chain.lagrangian {
                state
                    .iter_mut()
                    .zip(segments.state(site))
                    .for_each(|(entry, &value)| *entry = value);
            }
            for (i, &period) in chain.periods.iter().enumerate() {
                let q = x[site * n + i];
                let whole = if period > 0.0 {
                    (q / period).floor()
                } else {
                    0.0
                };
                state[map.places[i]] = q - whole * period;
                state[map.places[n + i]] = -chain.jet.entries[1 + i];
                turns[[site, i]] = chain.turns[site * n + i] + whole;
            }
        }
        let (times, links) = match &chain.lagrangian {
            Lagrangian::Flow(flow) => ((flow.start, flow.period / flow.links as f64), flow.links),
            Lagrangian::Formula(_) => ((0.0, 1.0), 1),
        };
        Ok(Self {
            states,
            turns,
            times,
            links,
            repeats: repeats(chain, x, links),
            parameters: parameters.to_vec(),
            symmetry: match mode {
                Mode::Mirrored { offset: 0 } => Symmetry::Point,
                Mode::Mirrored { .. } => Symmetry::Midpoint,
                Mode::Free | Mode::Pinned => Symmetry::None,
            },
            action: chain.action,
            pivots,
            floquet,
            residues,
            error,
            iterations,
        })
    }

    /// The model's state at each point, one to a row, with angles reduced to their first turn. A flow
    /// has [`links`](Self::links) rows for each step of its map.
    pub fn states(&self) -> ArrayView2<'_, f64> {
        self.states.view()
    }

    /// The whole turns taken out of each of the map's [coordinates](TwistMap::coordinates) there.
    pub fn turns(&self) -> ArrayView2<'_, f64> {
        self.turns.view()
    }

    /// The step number of a row; for a flow its time, or its value of the section's angle.
    pub fn time(&self, row: usize) -> f64 {
        self.times.0 + row as f64 * self.times.1
    }

    /// The number of extremals into which a step of a flow is cut; 1 for a map.
    pub fn links(&self) -> usize {
        self.links
    }

    /// How many times the orbit runs through a shorter one; 1 if it is prime.
    pub fn repeats(&self) -> usize {
        self.repeats
    }

    /// The values of the model's parameters.
    pub fn parameters(&self) -> &[f64] {
        &self.parameters
    }

    /// The symmetry that was imposed.
    pub fn symmetry(&self) -> Symmetry {
        self.symmetry
    }

    /// The sum of the generating function over a period.
    pub fn action(&self) -> f64 {
        self.action
    }

    /// The number of negative eigenvalues of the action's Hessian, from its pivots; 0 at a minimum.
    /// Those that rounding cannot tell from zero are not counted.
    pub fn morse_index(&self) -> usize {
        self.pivots.index
    }

    /// The determinant of the Hessian.
    pub fn determinant(&self) -> Eigenvalue {
        self.pivots.determinant
    }

    /// The product of the residues, from the pivots: (-1/4)ᴺ ∏ det A / ∏ det b.
    pub fn residue_product(&self) -> Eigenvalue {
        self.pivots.residue_product
    }

    /// (2 - λ - 1/λ)/4 for each pair of multipliers, by falling modulus. A quartet has two complex ones.
    pub fn residues(&self) -> &[Eigenvalue] {
        &self.residues
    }

    /// The multipliers, from the periodic Schur form.
    pub fn floquet(&self) -> &Floquet {
        &self.floquet
    }

    /// The eigenvalue of the last pivot that is nearest to zero, relative to b.
    pub fn last_pivot(&self) -> f64 {
        self.pivots.last
    }

    /// An estimate of the Hessian's condition number. `None` if rounding cannot tell it from a
    /// singular matrix: the smallest residue and the product are then noise, and the index may be too low.
    pub fn condition(&self) -> Option<f64> {
        self.pivots.condition
    }

    /// Whether the last pivot shows a residue near zero, as near integrability or a tangent bifurcation.
    pub fn is_nearly_singular(&self) -> bool {
        // Near integrability that pivot is -4 R over the number of points.
        self.condition().is_none() || self.last_pivot().abs() * (self.states.nrows() as f64) < 4e-4
    }

    /// The estimated error of the coordinates, relative to a turn, or else to their size if that exceeds 1.
    pub fn error(&self) -> f64 {
        self.error
    }

    /// The Newton iterations that led here, from the start or from the orbit before on a branch.
    pub fn iterations(&self) -> usize {
        self.iterations
    }
}

fn repeats(chain: &Chain, x: &[f64], links: usize) -> usize {
    let period = chain.sites / links;
    let repeats = |&times: &usize| {
        let shift = x.len() / times;
        // The turns left out repeat too, so the points that are kept must be equal.
        let is_same = |(at, (a, b)): (usize, (&f64, &f64))| {
            (a - b).abs() <= 1e-8 * chain.lengths[at % chain.freedom]
        };
        period.is_multiple_of(times)
            && chain
                .winding()
                .iter()
                .all(|turns| turns % times as f64 == 0.0)
            && x.iter().zip(&x[shift..]).enumerate().all(is_same)
    };
    (2..=period).rev().find(repeats).unwrap_or(1)
}
