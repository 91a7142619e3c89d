//! The intrusive polynomial chaos filter.

use std::collections::HashMap;

use ndarray::{Array2, aview1, s};

use super::angles::Angles;
use super::joint::Joint;
use super::snapshot::{self, Hermite, Spread};
use super::steps::beside;
use super::{Filter, Innovation, Measurement, Motion, Prior, Snapshot, roots};
use crate::basis::Basis;
use crate::chaos::{Chaos, Expansion, exact_products};
use crate::{Density, Error, Gaussian, Map, MonteCarlo, Surrogate};

const NAME: &str = "quadratic";

/// The filter of Toler and Jones, which draws no samples. A prediction carries the state as a Hermite
/// expansion, and the update is the best one that is quadratic in the measurement. After it the state is
/// reduced to a Gaussian. Its maps must [`expand`](Map::expand).
#[derive(Clone, Debug)]
pub struct Quadratic {
    state: Gaussian,
    angles: Angles,
    degree: usize,
    correction_degree: usize,
    /// The state since the last prediction, in standard normal inputs.
    expanded: Option<Surrogate>,
}

fn standard(inputs: usize) -> Result<Gaussian, Error> {
    Gaussian::independent(&vec![0.0; inputs], &vec![1.0; inputs])
}

/// An expansion plus independent noise, whose standard variables become further inputs.
fn with_noise(next: &Surrogate, noise: Option<&Gaussian>) -> Result<Surrogate, Error> {
    let (rank, degree) = (next.density().rank(), next.degree());
    let Some(noise) = noise.map(|noise| Density::from(noise.clone())) else {
        return Surrogate::new(
            &standard(rank)?.into(),
            degree,
            next.coefficients().to_owned(),
        );
    };
    let basis = Basis::new(rank + noise.rank(), degree, false)?;
    let known: HashMap<&[u8], usize> = next.exponents().zip(0..).collect();
    let mut coefficients = Array2::zeros((basis.len(), next.outputs()));
    for (term, mut row) in basis.exponents.iter().zip(coefficients.rows_mut()) {
        if term[rank..].iter().all(|&power| power == 0) {
            row.assign(&next.coefficients().row(known[&term[..rank]]));
        }
    }
    coefficients
        .row_mut(0)
        .scaled_add(1.0, &aview1(noise.centre()));
    coefficients
        .slice_mut(s![1 + rank..1 + basis.dimension, ..])
        .assign(&noise.columns().t());
    Surrogate::new(&standard(basis.dimension)?.into(), degree, coefficients)
}

fn expand(map: &dyn Map, inputs: &[Chaos]) -> Result<Vec<Chaos>, Error> {
    let outputs = map
        .expand(inputs)?
        .filter(|outputs| outputs.len() == map.outputs());
    outputs.ok_or_else(|| {
        Error::Input(
            "this filter needs maps that run in polynomial arithmetic, such as a Formula".into(),
        )
    })
}

impl Quadratic {
    /// With expansions of this degree. The usual one is 2.
    pub fn new(prior: impl Into<Prior>, degree: usize) -> Result<Self, Error> {
        let (gaussian, angles) = prior.into().plain("the quadratic filter")?;
        Expansion::new(&gaussian, degree)?;
        Ok(Self {
            state: gaussian,
            angles,
            degree,
            correction_degree: degree + 1,
            expanded: None,
        })
    }

    /// The degree at which a cheap map's error is fitted. By default it is one more than the expansions'.
    #[must_use]
    pub fn correction_degree(mut self, degree: usize) -> Self {
        self.correction_degree = degree;
        self
    }
}

impl Filter for Quadratic {
    /// With a [`cheap`](Motion::cheap) map, that is expanded, and the difference is fitted to samples.
    /// Both maps take the same disturbance, so the fit does not cancel it. Additive noise joins afterwards, and
    /// costs the motion nothing. A second prediction without an update starts from the Gaussian of the first.
    fn predict(&mut self, motion: &Motion) -> Result<(), Error> {
        motion.check(self.state.mean().len())?;
        let driving = beside(&self.state, motion.disturbance.as_ref())?;
        let expansion = Expansion::new(&driving, self.degree)?;
        let low = motion.cheap.map_or(motion.map, |cheap| cheap.0);
        Error::unless(low.outputs() == motion.map.outputs(), || {
            "this filter needs a cheap map that gives just the next state".into()
        })?;
        let mut next = expansion.surrogate(&expand(low, &expansion.inputs())?)?;
        if motion.cheap.is_some() {
            let terms = Basis::new(next.density().rank(), self.correction_degree, false)?.len();
            let samples = MonteCarlo::new(12 * terms / 5 + 8).quasi(true);
            next = next.corrected([low, motion.map], self.correction_degree, samples)?;
        }
        let whole = with_noise(&next, motion.noise.as_ref())?;
        self.state =
            Gaussian::from_root(&whole.mean(), whole.coefficients().slice(s![1.., ..]).t())?;
        self.expanded = Some(whole);
        Ok(())
    }

    fn update(&mut self, measurement: &Measurement) -> Result<Innovation, Error> {
        let inputs = self
            .expanded
            .as_ref()
            .map_or_else(|| self.state.clone(), |whole| whole.density().gaussian());
        let expansion = Expansion::new(&inputs, self.degree)?;
        let state = self
            .expanded
            .as_ref()
            .map_or_else(|| expansion.inputs(), |whole| expansion.numbers(whole));
        let (seen, sought) = (
            expansion.surrogate(&expand(measurement.map, &state)?)?,
            expansion.surrogate(&state)?,
        );
        let (m, n, terms) = (seen.outputs(), state.len(), expansion.terms());

        // Each noise is one more input. The mean is taken out before squaring, or a value and its square would be nearly collinear.
        let mut exponents =
            Vec::from_iter(seen.exponents().map(|term| [term, &vec![0; m]].concat()));
        exponents.extend((0..m).map(|k| {
            Vec::from_iter(
                (0..seen.density().rank() + m).map(|i| u8::from(i == seen.density().rank() + k)),
            )
        }));
        let mut offsets = Array2::zeros((m, terms + m));
        offsets
            .slice_mut(s![.., 1..terms])
            .assign(&seen.coefficients().slice(s![1.., ..]).t());
        offsets
            .slice_mut(s![.., terms..])
            .assign(&measurement.reading.factor());
        let innovation = measurement.judge(roots::of(
            measurement.residual(&seen.mean()),
            offsets.view(),
        )?);
        if !innovation.is_accepted {
            return Ok(innovation);
        }

        let pairs = Vec::from_iter((0..m).flat_map(|i| (i..m).map(move |j| (i, j))));
        let squares = exact_products(&exponents, offsets.view(), &pairs);
        let mut root = Array2::zeros((m + pairs.len() + n, squares.ncols()));
        root.slice_mut(s![..m, ..terms + m]).assign(&offsets);
        root.slice_mut(s![m..m + pairs.len(), ..]).assign(&squares);
        root.slice_mut(s![m + pairs.len().., ..terms])
            .assign(&sought.coefficients().t());
        let joint = Joint::new(
            root.column(0).to_vec(),
            root.slice(s![.., 1..]),
            m + pairs.len(),
        )?;
        let residual = innovation.residual.mean();
        let surprises = pairs
            .iter()
            .zip(squares.column(0))
            .map(|(&(i, j), mean)| residual[i] * residual[j] - mean);
        self.state = joint.given(&Vec::from_iter(residual.iter().copied().chain(surprises)))?;
        self.expanded = None;
        Ok(innovation)
    }

    fn estimate(&self) -> Result<Gaussian, Error> {
        self.angles.wrapped(&self.state)
    }

    fn snapshot(&self) -> Snapshot {
        let mut snapshot = Snapshot::new(NAME, self.state.mean().len(), false);
        snapshot.gaussian = Some(Spread::of(&self.state));
        snapshot.expansion = self.expanded.as_ref().map(|whole| Hermite {
            exponents: whole.exponents().map(<[u8]>::to_vec).collect(),
            coefficients: snapshot::rows(whole.coefficients()),
        });
        snapshot
    }

    fn restore(&mut self, snapshot: &Snapshot) -> Result<(), Error> {
        let n = self.state.mean().len();
        snapshot.check(NAME, n, false)?;
        let read = |saved: &Hermite| {
            let other = || {
                format!(
                    "the snapshot's expansion is not one of degree {}",
                    self.degree
                )
            };
            let inputs = saved.exponents.first().map_or(0, Vec::len);
            let basis =
                Basis::new(inputs, self.degree, false).map_err(|_| Error::Input(other()))?;
            Error::unless(basis.exponents == saved.exponents, other)?;
            let entries = snapshot::entries("coefficients", &saved.coefficients, n)?;
            let coefficients = Array2::from_shape_vec((basis.len(), n), entries)
                .map_err(|_| Error::Input(other()))?;
            Surrogate::new(&standard(inputs)?.into(), self.degree, coefficients)
        };
        (self.state, self.expanded) = (
            snapshot.gaussian(n)?,
            snapshot.expansion.as_ref().map(read).transpose()?,
        );
        Ok(())
    }
}
