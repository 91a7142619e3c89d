//! Periodic orbits of symplectic twist maps, as stationary points of the action.
//!
//! This is Newton's method for Lagrangian maps (H.-T. Kook and J. D. Meiss, "Application of Newton's
//! method to Lagrangian dynamical systems", Institute for Fusion Studies, 1989). The map is never
//! iterated, so choose it over shooting for long or very unstable orbits. With N degrees of freedom
//! and period n, an iteration takes O(n N³) time and O(n N²) memory, and its pivots give the Morse
//! index and the product of the residues.
//!
//! ```
//! use epicycle_model::Model;
//! use po_core::lagrangian::TwistMap;
//!
//! // Greene's residue of 1/4, where the golden circle of the standard map breaks up.
//! let model = Model::builtin("standard-map")?.with_parameter("k", 0.971635406)?;
//! let orbit = TwistMap::new(&model)?.through(&[0.0])?.solve(&[55], 89)?;
//! let residue = orbit.residue_product().to_complex().unwrap().re;
//! assert!((residue - 0.249568267691).abs() < 1e-10);
//! assert_eq!(orbit.morse_index(), 1);
//! # Ok::<(), po_core::Error>(())
//! ```

mod branch;
mod chain;
mod factor;
mod flow;
mod link;
mod newton;
mod orbit;
mod path;
mod stability;
mod start;
mod symmetric;

use epicycle_model::Model;

pub use branch::TwistBranch;
pub use orbit::TwistOrbit;

use crate::Error;
use chain::Mode;
use flow::Segments;
use link::Lagrangian;
use newton::Newton;

/// How an orbit is its own mirror image, run backward, in a centre c.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Symmetry {
    /// q(t) + q(-t) = 2c: the first point is the centre.
    Point,
    /// q(t) + q(-1-t) = 2c: the centre lies halfway between the last point and the first.
    Midpoint,
    /// None is imposed. Without a guess, the orbit is a local minimum of the action, if one is found.
    None,
}

/// A map given by its generating function, or by the extremals of a Hamiltonian flow.
#[derive(Clone, Debug)]
pub struct TwistMap {
    model: Model,
    lagrangian: Lagrangian,
    /// The places in the model's state of the map's coordinates, then of its momenta.
    places: Vec<usize>,
    centre: Vec<f64>,
    symmetry: Option<Symmetry>,
}

impl TwistMap {
    /// The map of a model's generating function, or of one period of a forced Hamiltonian flow.
    pub fn new(model: &Model) -> Result<Self, Error> {
        let lagrangian = match model.generating_function() {
            Some(function) => Lagrangian::formula(model, function),
            None => Lagrangian::Flow(Segments::strobed(model, None)?.into()),
        };
        Ok(Self::of(model, lagrangian, model.initial_state()))
    }

    /// The map that advances a Hamiltonian flow by `time`.
    pub fn strobed(model: &Model, time: f64) -> Result<Self, Error> {
        Self::require_flow(model)?;
        let segments = Segments::strobed(model, Some(time))?;
        Ok(Self::of(
            model,
            Lagrangian::Flow(segments.into()),
            model.initial_state(),
        ))
    }

    /// The map that advances an autonomous Hamiltonian flow by one turn of `angle`, from the section
    /// through `state` and at its energy. The angle must never stop. The action is ∫ p·dq.
    pub fn sectioned(model: &Model, angle: &str, state: &[f64]) -> Result<Self, Error> {
        Self::require_flow(model)?;
        let segments = Segments::sectioned(model, angle, state)?;
        Ok(Self::of(model, Lagrangian::Flow(segments.into()), state))
    }

    fn require_flow(model: &Model) -> Result<(), Error> {
        Error::unless(model.hamiltonian().is_some(), || {
            "a strobe time or a section needs a flow that is given by one `hamiltonian`".into()
        })
    }

    fn of(model: &Model, lagrangian: Lagrangian, state: &[f64]) -> Self {
        let places = match &lagrangian {
            Lagrangian::Flow(segments) => segments.places().to_vec(),
            Lagrangian::Formula(_) => (0..model.dimension()).collect(),
        };
        let centre = places[..places.len() / 2]
            .iter()
            .map(|&place| state[place])
            .collect();
        Self {
            model: model.clone(),
            lagrangian,
            places,
            centre,
            symmetry: None,
        }
    }

    /// The names of the map's coordinates: the model's, without the angle of a section.
    pub fn coordinates(&self) -> Vec<&str> {
        let places = &self.places[..self.centre.len()];
        places
            .iter()
            .map(|&place| self.model.variables()[place].as_str())
            .collect()
    }

    /// Where the uniform rotation starts, and the centre of the symmetry. The default is the
    /// model's initial coordinates.
    pub fn through(mut self, centre: &[f64]) -> Result<Self, Error> {
        Error::unless(
            centre.len() == self.centre.len() && centre.iter().all(|q| q.abs() < 1e9),
            || {
                format!(
                    "the point to pass through needs a value, below 1e9 in size, for each coordinate ({})",
                    self.coordinates().join(", ")
                )
            },
        )?;
        self.centre = centre.to_vec();
        Ok(self)
    }

    /// The symmetry to impose. The default is [`Symmetry::Point`] if the map has it, and else none.
    #[must_use]
    pub fn symmetry(mut self, symmetry: Symmetry) -> Self {
        self.symmetry = Some(symmetry);
        self
    }

    /// The orbit whose angles make `winding` turns in `period` steps. It is continued from the
    /// uniform rotation, as free motion is blended into the generating function. If that leads to
    /// no minimum of the action within the symmetry, Newton's method starts from the uniform rotation.
    pub fn solve(&self, winding: &[i64], period: usize) -> Result<TwistOrbit, Error> {
        self.orbit(winding, period, None)
    }

    /// The orbit that Newton's method reaches from a `guess`, of any index and with no symmetry
    /// imposed. The guess holds the coordinates, not reduced, of one point after another.
    pub fn refine(
        &self,
        winding: &[i64],
        period: usize,
        guess: &[f64],
    ) -> Result<TwistOrbit, Error> {
        self.orbit(winding, period, Some(guess))
    }

    fn orbit(
        &self,
        winding: &[i64],
        period: usize,
        guess: Option<&[f64]>,
    ) -> Result<TwistOrbit, Error> {
        let (mut newton, points, mode) = self.find(&[&self.model], winding, period, guess)?;
        TwistOrbit::new(self, &mut newton, &points, mode, self.model.parameters())
    }

    /// The stationary configuration for the last of `models`, with a symmetry only if all have it.
    fn find(
        &self,
        models: &[&Model],
        winding: &[i64],
        period: usize,
        guess: Option<&[f64]>,
    ) -> Result<(Newton, Vec<f64>, Mode), Error> {
        let n = self.centre.len();
        let fits = |guess: &[f64]| {
            Some(guess.len()) == period.checked_mul(n) && guess.iter().all(|q| q.is_finite())
        };
        Error::unless(guess.is_none_or(fits), || {
            format!(
                "the guess needs a finite value of {} at each of {period} points",
                self.coordinates().join(", ")
            )
        })?;
        let (mut newton, mut x) = self.prepare(models, winding, period, guess)?;
        let explain = |setback| self.explain(setback);
        if guess.is_some() {
            newton.converge(&mut x, Mode::Free).map_err(explain)?;
            return Ok((newton, x, Mode::Free));
        }
        let mode = self.mode(&mut newton.chain, models)?;
        if let Mode::Mirrored { offset } = mode {
            x = newton.chain.uniform(0.5 * offset as f64);
        }
        match newton.minimise(x.clone(), mode) {
            Ok(minimum) => x = minimum,
            // The action of a forced oscillator, for one, has saddles but no minimum.
            Err(first) => {
                newton.chain.strength = 1.0;
                let is_flow = matches!(self.lagrangian, Lagrangian::Flow(_));
                // A runaway descent outgrows a flow's links, which is no fault of the model's, and
                // leaves them on far extremals, which must be forgotten.
                if let Lagrangian::Flow(segments) = &mut newton.chain.lagrangian {
                    segments.divide(segments.links);
                }
                let setback = |second| if is_flow { second } else { first };
                newton
                    .converge(&mut x, mode)
                    .map_err(setback)
                    .map_err(explain)?;
            }
        }
        Ok((newton, x, mode))
    }
}
