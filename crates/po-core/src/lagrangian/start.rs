//! Setting a search up: the chain, the checks of the model, and the choice of symmetry.

use epicycle_kernel::linalg::Lu;
use epicycle_model::Model;

use super::chain::{Chain, Mode, Setback};
use super::link::Lagrangian;
use super::newton::Newton;
use super::orbit::UNBALANCED;
use super::{Symmetry, TwistMap};
use crate::Error;
use crate::error::Brief;

/// The most entries in all the blocks of one kind, which keeps memory to a few gigabytes.
const MOST_ENTRIES: usize = 20_000_000;
const MOST_TURNS: u64 = 100_000_000;
const MOST_LINKS: usize = 4096;
/// How far a flow's links may be from free flight at the start. Along a branch it is twice that.
const BENDING: f64 = 0.25;
/// The number of places at which the model is probed.
const PROBES: usize = 64;

/// A number in [0, 1) from a sequence that spreads evenly, and differently for each coordinate.
fn scatter(sample: usize, coordinate: usize) -> f64 {
    ((sample + 1) as f64 * (coordinate as f64 + 0.381_966).sqrt()).fract()
}

impl TwistMap {
    /// The chain for the last of `models`, with its scales taken from the `guess` or else the uniform
    /// rotation. A flow's links are short enough for all of them, so that their symmetries show.
    pub(super) fn prepare(
        &self,
        models: &[&Model],
        winding: &[i64],
        period: usize,
        guess: Option<&[f64]>,
    ) -> Result<(Newton, Vec<f64>), Error> {
        let (n, others) = (self.centre.len(), &models[..models.len() - 1]);
        let model = models[others.len()];
        Error::unless(winding.len() == n, || {
            format!(
                "the rotation needs a number of turns for each coordinate ({}), but has {}",
                self.coordinates().join(", "),
                winding.len()
            )
        })?;
        Error::unless(period > 0, || "the period must be at least 1".into())?;
        let turn = |&place: &usize| {
            model
                .angles()
                .iter()
                .find(|angle| angle.variable() == place)
                .map_or(0.0, |angle| angle.period())
        };
        let periods: Vec<f64> = self.places[..n].iter().map(turn).collect();
        for ((name, &turns), &period) in self.coordinates().iter().zip(winding).zip(&periods) {
            Error::unless(turns == 0 || period > 0.0, || {
                format!(
                    "`{name}` cannot turn unless the model declares it an angle, as in `angle {name}=1`"
                )
            })?;
            Error::unless(turns.unsigned_abs() <= MOST_TURNS, || {
                format!("an orbit can make at most {MOST_TURNS} turns")
            })?;
        }
        let is_flow = matches!(self.lagrangian, Lagrangian::Flow(_));
        let mut links = if is_flow { 8 } else { 1 };
        loop {
            Error::unless(period.saturating_mul(links * n * n) <= MOST_ENTRIES, || {
                format!(
                    "the period can be at most {} for this model",
                    MOST_ENTRIES / (links * n * n)
                )
            })?;
            let mut lagrangian = self.lagrangian.clone();
            lagrangian.set_parameters(model)?;
            if let Lagrangian::Flow(segments) = &mut lagrangian {
                segments.divide(links);
            }
            let mut chain = Chain::new(lagrangian, periods.clone(), winding, period * links);
            chain.centre.clone_from(&self.centre);
            let x = guess.map_or_else(|| chain.uniform(0.0), |guess| chain.interpolate(guess));
            let is_too_long = |other: &&Model| {
                let mut chain = chain.clone();
                chain.lagrangian.set_parameters(other).is_ok()
                    && !chain.measure(&x).is_ok_and(|bending| bending <= BENDING)
            };
            if is_flow && links < MOST_LINKS / 8 && others.iter().any(is_too_long) {
                links *= 2;
                continue;
            }
            let outcome = chain.measure(&x);
            match outcome {
                Ok(bending) if !is_flow || bending <= BENDING || links >= MOST_LINKS => {
                    self.check_periodicity(&mut chain, &x)?;
                    return Ok((Newton::new(chain), x));
                }
                Err(setback) if !is_flow || links >= MOST_LINKS => {
                    return Err(Error::Input(self.describe(&setback)));
                }
                _ => links *= 2,
            }
        }
    }

    fn check_periodicity(&self, chain: &mut Chain, x: &[f64]) -> Result<(), Error> {
        let n = chain.freedom;
        for (i, name) in self.coordinates().iter().enumerate() {
            let [mut from, mut to] = chain.probe_ends(x, 1);
            let mut jets = Vec::new();
            for _ in 0..2 {
                chain
                    .link_between(1 % chain.sites, &from, &to)
                    .map_err(|setback| self.explain(setback))?;
                jets.push(chain.jet.entries[..=2 * n].to_vec());
                from[i] += chain.periods[i];
                to[i] += chain.periods[i];
            }
            let size = chain.mass[i * n + i] * chain.lengths[i];
            let is_same = |(a, b): (&f64, &f64)| (a - b).abs() <= 1e-9 * (a.abs() + size);
            Error::unless(
                chain.winding()[i] == 0.0 || jets[0].iter().zip(&jets[1]).all(is_same),
                || {
                    format!(
                        "the generating function changes when `{name}` and `{name}'` both advance by a turn of {}, so it has no rotating orbits",
                        Brief(chain.periods[i])
                    )
                },
            )?;
        }
        Ok(())
    }

    /// The symmetry to impose, which must hold for each of `models`. The chain is left at the last.
    pub(super) fn mode(&self, chain: &mut Chain, models: &[&Model]) -> Result<Mode, Error> {
        let offset = match self.symmetry {
            Some(Symmetry::None) => return Ok(Mode::Free),
            Some(Symmetry::Midpoint) => 1,
            Some(Symmetry::Point) | None => 0,
        };
        let mut holds = true;
        for model in models {
            chain.lagrangian.set_parameters(model)?;
            holds &= chain.is_reversible(offset);
        }
        Error::unless(holds || self.symmetry.is_none(), || {
            format!(
                "the map is not reversible by reflection in {}; choose another centre, or no symmetry",
                self.point(&self.centre, "")
            )
        })?;
        Ok(if holds {
            Mode::Mirrored { offset }
        } else {
            Mode::Free
        })
    }

    fn point(&self, values: &[f64], prime: &str) -> String {
        let pairs = self.coordinates().into_iter().zip(values);
        let pairs: Vec<_> = pairs
            .map(|(name, &value)| format!("{name}{prime} = {}", Brief(value)))
            .collect();
        pairs.join(", ")
    }

    pub(super) fn describe(&self, setback: &Setback) -> String {
        let place = |[from, to]: &[Vec<f64>; 2]| {
            format!("{}, {}", self.point(from, ""), self.point(to, "'"))
        };
        match (setback, &self.lagrangian) {
            (Setback::Twist(ends), _) => format!(
                "the model breaks the twist condition: b = -d2F/dq dq' is not positive definite at {}",
                place(ends)
            ),
            (Setback::Undefined(ends), Lagrangian::Formula(_)) => format!(
                "the generating function or a derivative is not finite at {}",
                place(ends)
            ),
            (Setback::Undefined(ends), Lagrangian::Flow(_)) => format!(
                "no trajectory of the flow was found that joins {}",
                place(ends)
            ),
            (Setback::Diverged, _) => {
                "Newton's method does not converge to a stationary action".into()
            }
        }
    }

    pub(super) fn explain(&self, setback: Setback) -> Error {
        match setback {
            Setback::Twist(_) => Error::Input(self.describe(&setback)),
            _ => Error::stalled("twist", self.describe(&setback)),
        }
    }
}

impl Chain {
    /// If a flow's links at `x` have come too near to a conjugate point, the chain with twice as
    /// many, and a guess for it.
    pub fn subdivided(&mut self, x: &[f64]) -> Option<(Self, Vec<f64>)> {
        let (Lagrangian::Flow(segments), n) = (&self.lagrangian, self.freedom) else {
            return None;
        };
        let links = 2 * segments.links;
        let fits = links <= MOST_LINKS && 2 * self.sites * n * n <= MOST_ENTRIES;
        let mut segments = fits.then(|| segments.clone())?;
        if self.probe(x).is_ok_and(|bending| bending <= 2.0 * BENDING) {
            return None;
        }
        segments.divide(links);
        let winding: Vec<_> = self.winding().iter().map(|&turns| turns as i64).collect();
        let (flow, periods) = (Lagrangian::Flow(segments), self.periods.clone());
        let mut finer = Self::new(flow, periods, &winding, 2 * self.sites);
        finer.centre.clone_from(&self.centre);
        let lifted = |at: usize| x[at] + self.turns[at] * self.periods[at % n];
        let guess = finer.interpolate(&(0..x.len()).map(lifted).collect::<Vec<_>>());
        finer.calibrate(&guess).ok()?;
        Some((finer, guess))
    }

    /// The configuration through one point for each step of the map, joined by straight lines.
    fn interpolate(&self, points: &[f64]) -> Vec<f64> {
        let (n, links) = (self.freedom, self.sites * self.freedom / points.len());
        let point = |at: usize| {
            let (site, i) = (at / n, at % n);
            let here = site / links * n + i;
            let next = points
                .get(here + n)
                .copied()
                .unwrap_or(points[i] + self.winding()[i] * self.periods[i]);
            let share = (site % links) as f64 / links as f64;
            points[here] + share * (next - points[here]) - self.turns[at] * self.periods[i]
        };
        (0..self.sites * n).map(point).collect()
    }

    /// The ends of a link of `x`, both moved along the angles.
    fn probe_ends(&self, x: &[f64], sample: usize) -> [Vec<f64>; 2] {
        let (n, site) = (self.freedom, sample % self.sites);
        [site, site + 1].map(|end| {
            let turns =
                |i: usize| self.turns[end * n + i] - self.turns[site * n + i] + scatter(sample, i);
            (0..n)
                .map(|i| x[end % self.sites * n + i] + turns(i) * self.periods[i])
                .collect()
        })
    }

    /// Takes the scales from `x`, and [probes](Self::probe) it.
    fn measure(&mut self, x: &[f64]) -> Result<f64, Setback> {
        self.calibrate(x).and_then(|()| self.probe(x))
    }

    /// Checks the twist all round the angles. Returns the largest diagonal entry of b⁻¹F₁₁ - 1,
    /// which for a flow says how far a link is from free flight.
    fn probe(&mut self, x: &[f64]) -> Result<f64, Setback> {
        let n = self.freedom;
        let (mut lu, mut bending) = (Lu::new(n), 0.0);
        for sample in 0..PROBES {
            let [from, to] = self.probe_ends(x, sample);
            match self.link_between(sample % self.sites, &from, &to) {
                // An orbit need not pass where the function is undefined.
                Err(Setback::Undefined(_)) => continue,
                outcome => outcome?,
            }
            let (_, _, [leaving, twist, _]) = self.jet.parts();
            lu.factor(twist).map_err(|_| Setback::Twist([from, to]))?;
            for (i, column) in leaving.chunks_exact_mut(n).enumerate() {
                lu.solve(column);
                bending = (column[i] - 1.0).abs().max(bending);
            }
        }
        Ok(bending)
    }

    /// Whether the forces on an irregular mirrored configuration are mirrored too.
    fn is_reversible(&mut self, offset: usize) -> bool {
        let (n, mode) = (self.freedom, Mode::Mirrored { offset });
        let mut x = self.uniform(0.5 * offset as f64);
        for at in self.unknowns(mode) {
            x[at] += 1e-3 * self.lengths[at % n] * scatter(at / n, at % n);
        }
        self.mirror(&mut x, mode);
        if self.evaluate(&x, Mode::Free).is_err() {
            return false;
        }
        let image = |at: usize| (2 * self.sites - offset - at / n) % self.sites * n + at % n;
        let sums: Vec<_> = (0..x.len())
            .map(|at| self.gradient[at] + self.gradient[image(at)])
            .collect();
        self.imbalance(&x, &sums) <= 0.1 * UNBALANCED
    }
}
