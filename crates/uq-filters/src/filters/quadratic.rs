//! The intrusive polynomial chaos filter.

use ndarray::{Array2, ArrayView2, s};

use super::joint::Joint;
use super::steps::{Angles, beside};
use super::{Filter, Innovation, Measurement, Motion, Prior};
use crate::chaos::{Chaos, Expansion, exact_products};
use crate::{Error, Gaussian, Map, MonteCarlo, Outcome};

/// The filter of Toler and Jones, which draws no samples. A prediction carries the state as a Hermite
/// expansion, and the update is the best one that is quadratic in the measurement. After it the state is
/// reduced to a Gaussian. Its maps must [`expand`](Map::expand).
#[derive(Clone, Debug)]
pub struct Quadratic {
    state: Gaussian,
    angles: Angles,
    degree: usize,
    /// The state since the last prediction.
    expanded: Option<(Expansion, Vec<Chaos>)>,
}

/// A map of the first so many inputs.
struct Leading<'a>(&'a dyn Map, usize);

impl Map for Leading<'_> {
    fn outputs(&self) -> usize {
        self.0.outputs()
    }

    fn evaluate(&self, points: ArrayView2<f64>) -> Result<Vec<Outcome>, Error> {
        self.0.evaluate(points.slice(s![.., ..self.1]))
    }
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
        let Prior { gaussian, angles } = prior.into();
        Expansion::new(&gaussian, degree)?;
        Ok(Self {
            state: gaussian,
            angles,
            degree,
            expanded: None,
        })
    }
}

impl Filter for Quadratic {
    /// With a [`cheap`](Motion::cheap) map, that is expanded, and the difference is fitted at one degree more.
    /// A second prediction without an update starts from the Gaussian of the first.
    fn predict(&mut self, motion: &Motion) -> Result<(), Error> {
        motion.check(self.state.mean().len())?;
        let driving = beside(&self.state, motion.disturbance.as_ref())?;
        let (expansion, count) = (
            Expansion::new(&beside(&driving, motion.noise.as_ref())?, self.degree)?,
            driving.mean().len(),
        );
        let inputs = expansion.inputs();
        let mut next = expand(
            motion.cheap.map_or(motion.map, |cheap| cheap.0),
            &inputs[..count],
        )?;
        if let Some((cheap, _)) = motion.cheap {
            let terms = expansion.terms() * (inputs.len() + self.degree + 1) / (self.degree + 1);
            let maps: [&dyn Map; 2] = [&Leading(cheap, count), &Leading(motion.map, count)];
            next = expansion.numbers(&expansion.surrogate(&next)?.corrected(
                maps,
                self.degree + 1,
                MonteCarlo::new(12 * terms / 5 + 8).quasi(true),
            )?);
        }
        next.iter_mut()
            .zip(&inputs[count..])
            .for_each(|(next, noise)| *next = next.clone() + noise.clone());
        let whole = expansion.surrogate(&next)?;
        self.state =
            Gaussian::from_root(&whole.mean(), whole.coefficients().slice(s![1.., ..]).t())?;
        self.expanded = Some((expansion, next));
        Ok(())
    }

    fn update(&mut self, measurement: &Measurement) -> Result<Innovation, Error> {
        let fresh = || {
            Expansion::new(&self.state, self.degree)
                .map(|expansion| (expansion.clone(), expansion.inputs()))
        };
        let (expansion, state) = self.expanded.clone().map_or_else(fresh, Ok)?;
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
        let innovation = measurement.judge(&seen.mean(), offsets.view())?;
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
            &root.column(0).to_vec(),
            root.slice(s![.., 1..]),
            m + pairs.len(),
            None,
        )?;
        let residual = innovation.residual.mean();
        let surprises = pairs
            .iter()
            .zip(squares.column(0))
            .map(|(&(i, j), mean)| residual[i] * residual[j] - mean);
        self.state = joint.given(
            &Vec::from_iter(residual.iter().copied().chain(surprises)),
            None,
        )?;
        self.expanded = None;
        Ok(innovation)
    }

    fn estimate(&self) -> Result<Gaussian, Error> {
        self.angles.wrapped(&self.state)
    }
}
