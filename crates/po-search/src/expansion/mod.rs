//! Cycle expansions: averages over a chaotic set from its shortest orbits.
//!
//! A long orbit is shadowed by shorter ones run in turn. Ordering the terms by length lets the two
//! cancel, so that few orbits give many digits (Artuso, Aurell and Cvitanović, Nonlinearity 3, 1990).
//! The cancellation is poor where orbits are pruned or nearly marginal; the estimates then scatter
//! from one length to the next, and that scatter is the measure of their error.
//!
//! ```
//! use epicycle_model::Model;
//! use po_core::{Guess, Shooting};
//! use po_search::expansion::{Expansion, Formula, Term};
//!
//! // A tent map of slope 3 loses a third of its points at each step. Its fixed points tell all.
//! let tent = Model::parse("x(t+1) = 3*min(x, 1 - x)")?;
//! let mut terms = Vec::new();
//! for x in [0.01, 0.7] {
//!     let orbit = Shooting::new(&tent)?.solve(&Guess::new([x]).with_period(1.0))?;
//!     terms.push(Term::of(&orbit, &[])?);
//! }
//! let estimate = &Expansion::new(terms, 1.0)?.estimates(Formula::Zeta)[0];
//! assert!((estimate.escape_rate - 1.5f64.ln()).abs() < 1e-12);
//! assert!((estimate.lyapunov - 3f64.ln()).abs() < 1e-12);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod term;

use epicycle_kernel::roots::bracketed;

pub use term::Term;

use crate::Error;

/// What is expanded.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Formula {
    /// The dynamical zeta function. It converges geometrically on a complete horseshoe.
    Zeta,
    /// The spectral determinant, which there converges faster still.
    Determinant,
    /// The trace formula, a weighted mean over the orbits of one length. Nothing cancels in it, so
    /// it converges slowly, but pruning does not upset it.
    Trace,
}

impl Formula {
    /// Every formula.
    pub const ALL: &[Self] = &[Self::Zeta, Self::Determinant, Self::Trace];

    /// Its name in results.
    pub fn name(self) -> &'static str {
        match self {
            Self::Zeta => "zeta",
            Self::Determinant => "determinant",
            Self::Trace => "trace",
        }
    }
}

/// What the orbits up to one length give.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Estimate {
    /// That length.
    pub length: usize,
    /// The number of those orbits.
    pub orbits: usize,
    /// The rate at which trajectories leave. On an attractor it is zero, and so shows the error.
    pub escape_rate: f64,
    /// The largest Lyapunov exponent.
    pub lyapunov: f64,
    /// The time average of each formula.
    pub averages: Vec<f64>,
}

/// The unstable orbits of a census, ordered by length: the number of ticks, or for a flow the
/// number of maxima of the variable that keeps the steadiest beat.
#[derive(Clone, Debug)]
pub struct Expansion {
    /// By rising length.
    terms: Vec<(usize, Term)>,
    longest: usize,
    counted: Option<usize>,
}

/// An orbit run through some number of times.
struct Repeat<'a> {
    length: usize,
    times: f64,
    log_weight: f64,
    term: &'a Term,
}

impl Expansion {
    /// From all the prime orbits with periods up to `max_period`. Stable ones are left out, and so
    /// are the lengths at which a flow may have orbits of longer period.
    pub fn new(mut terms: Vec<Term>, max_period: f64) -> Result<Self, Error> {
        terms.retain(|term| term.is_unstable);
        let first = terms
            .first()
            .ok_or_else(|| Error::Input("there is no unstable orbit to expand in".into()))?;
        let shape = |term: &Term| (term.lengths.len(), term.integrals.len());
        Error::unless(terms.iter().all(|term| shape(term) == shape(first)), || {
            "the terms must be of one model, with the same formulas".into()
        })?;
        let beats = |way: usize| {
            let beats = terms
                .iter()
                .map(|term| term.period / term.lengths[way] as f64);
            beats.fold([f64::INFINITY, 0.0], |[least, most], beat| {
                [beat.min(least), beat.max(most)]
            })
        };
        let unevenness = |way: usize| (beats(way)[1] / beats(way)[0]).min(f64::INFINITY);
        let way = (0..first.lengths.len())
            .min_by(|&a, &b| unevenness(a).total_cmp(&unevenness(b)))
            .unwrap_or(0);
        let longest = (max_period / beats(way)[1] * (1.0 + 1e-9)).min(1e4) as usize;
        let counted = (!first.has_ticks).then_some(way);
        let mut terms: Vec<(usize, Term)> = terms
            .into_iter()
            .map(|term| (term.lengths[way], term))
            .collect();
        terms.retain(|(length, _)| (1..=longest).contains(length));
        terms.sort_by_key(|term| term.0);
        Ok(Self {
            terms,
            longest,
            counted,
        })
    }

    /// For a flow, the index of the variable whose maxima are counted.
    pub fn counted_variable(&self) -> Option<usize> {
        self.counted
    }

    /// The estimate at each length at which the truncated formula has a root.
    pub fn estimates(&self, formula: Formula) -> Vec<Estimate> {
        let mut repeats = Vec::new();
        for (length, term) in &self.terms {
            repeats.extend((1..=self.longest / length).map(|times| Repeat {
                length: times * length,
                times: times as f64,
                log_weight: term.log_weight(times, formula != Formula::Zeta)
                    + (*length as f64).ln(),
                term,
            }));
        }
        repeats.sort_by_key(|repeat| repeat.length);
        let lengths = repeats
            .chunk_by(|a, b| a.length == b.length)
            .map(|same| same[0].length);
        let estimate = |length: usize| {
            let first = repeats
                .partition_point(|repeat| formula == Formula::Trace && repeat.length < length);
            let used = &repeats[first..repeats.partition_point(|repeat| repeat.length <= length)];
            self.estimate(used, length, formula)
        };
        lengths.filter_map(estimate).collect()
    }

    /// The formula whose last three estimates agree best, in the exponent and the escape rate.
    pub fn steadiest(&self) -> Formula {
        let scatter = |formula: Formula| {
            let estimates = self.estimates(formula);
            let recent = estimates.windows(2).rev().take(2);
            let change = |pair: &[Estimate]| {
                (pair[0].lyapunov - pair[1].lyapunov).abs()
                    + (pair[0].escape_rate - pair[1].escape_rate).abs()
            };
            let is_current = estimates
                .last()
                .is_some_and(|last| self.terms.iter().all(|term| term.0 <= last.length));
            recent
                .map(change)
                .reduce(f64::max)
                .filter(|_| is_current)
                .unwrap_or(f64::INFINITY)
        };
        let ranked = Formula::ALL
            .iter()
            .map(|&formula| (scatter(formula), formula));
        ranked
            .rev()
            .min_by(|a, b| a.0.total_cmp(&b.0))
            .map_or(Formula::Trace, |best| best.1)
    }

    fn estimate(&self, repeats: &[Repeat], length: usize, formula: Formula) -> Option<Estimate> {
        let value = |rate: f64| Ok::<_, ()>(series(repeats, length, formula, rate, |_| 0.0).0);
        // The leading root lies between a slight growth and the fastest decay of any orbit.
        let beat = repeats
            .iter()
            .map(|repeat| repeat.times * repeat.term.period / repeat.length as f64)
            .fold(0.0, f64::max);
        let decays = repeats
            .iter()
            .map(|repeat| -repeat.log_weight / (repeat.times * repeat.term.period));
        let lowest = -decays.fold(0.0, f64::max) - 1.0 / beat;
        let mut above = (
            2.0 / beat,
            value(2.0 / beat).ok().filter(|&value| value > 0.0)?,
        );
        let rate = loop {
            let rate = Some(above.0 - 0.04 / beat).filter(|&rate| rate > lowest)?;
            let below = (rate, value(rate).ok()?);
            if below.1 <= 0.0 {
                break bracketed(value, below, above, 1e-16 / beat).ok()?;
            }
            above = below;
        };
        let time = series(repeats, length, formula, rate, |term| term.period).1;
        let average = |index: usize| {
            series(repeats, length, formula, rate, |term| term.integrals[index]).1 / time
        };
        let mut averages: Vec<f64> = (0..repeats[0].term.integrals.len()).map(average).collect();
        averages
            .iter()
            .all(|value| value.is_finite())
            .then(|| Estimate {
                length,
                orbits: self.terms.partition_point(|term| term.0 <= length),
                escape_rate: -rate,
                lyapunov: averages.remove(0),
                averages,
            })
    }
}

/// The truncated formula at a rate of growth, and its derivative as each orbit's weight is tilted by
/// the exponential of its `integral`. An average is the ratio of that derivative to the period's.
fn series(
    repeats: &[Repeat],
    length: usize,
    formula: Formula,
    rate: f64,
    integral: impl Fn(&Term) -> f64,
) -> (f64, f64) {
    let mut traces = vec![(0.0, 0.0); length + 1];
    for repeat in repeats {
        let weight = (repeat.log_weight - rate * repeat.times * repeat.term.period).exp();
        traces[repeat.length].0 += weight;
        traces[repeat.length].1 += weight * repeat.times * integral(repeat.term);
    }
    if formula == Formula::Trace {
        return (1.0 - traces[length].0, -traces[length].1);
    }
    // The coefficients of exp(-Σ trace(n) zⁿ/n), by Newton's identities.
    let mut coefficients = vec![(1.0, 0.0)];
    for n in 1..=length {
        let products = traces[1..=n].iter().zip(coefficients.iter().rev());
        let (value, slope) = products.fold((0.0, 0.0), |sum, (a, b): (_, &(f64, f64))| {
            (sum.0 + a.0 * b.0, sum.1 + a.0 * b.1 + a.1 * b.0)
        });
        coefficients.push((-value / n as f64, -slope / n as f64));
    }
    coefficients
        .iter()
        .fold((0.0, 0.0), |sum, term| (sum.0 + term.0, sum.1 + term.1))
}
