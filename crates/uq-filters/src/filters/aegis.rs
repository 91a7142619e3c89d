//! The filter that splits the components of a Gaussian sum by their entropy.

use std::f64::consts::{E, TAU};

use super::angles::Angles;
use super::chart::Coordinates;
use super::joint::Joint;
use super::kalman::linearised;
use super::sigma::Sigma;
use super::snapshot::{Part, Spread};
use super::steps::beside;
use super::{
    Filter, Innovation, Measurement, Motion, Prior, Snapshot, Stage, Step, in_turn, kernels,
};
use crate::matrix::symmetric_eigen;
use crate::{Error, Gaussian, Map, Mixture, Split, map};

const NAME: &str = "aegis";
const MOST_COMPONENTS: usize = 1000;
/// A component splits when its two entropies differ by this fraction of the one it began with.
const DEPARTURE: f64 = 1e-3;

fn entropy(gaussian: &Gaussian) -> f64 {
    gaussian
        .factor()
        .diag()
        .iter()
        .map(|entry| (entry * (TAU * E).sqrt()).ln())
        .sum()
}

fn require_entropy(gaussian: &Gaussian) -> Result<(), Error> {
    Error::unless(entropy(gaussian).is_finite(), || {
        "entropy needs a covariance that is not singular".into()
    })
}

#[derive(Clone, Debug)]
struct Component {
    weight: f64,
    gaussian: Gaussian,
    /// Its entropy after the last update or split.
    first: f64,
    /// What the linearised motion has made of that.
    linear: f64,
    /// Its sigma points, while they are carried from one piece of a motion to the next.
    points: Vec<f64>,
}

impl Component {
    fn new((weight, gaussian): (f64, Gaussian)) -> Self {
        Self {
            weight,
            first: entropy(&gaussian),
            linear: entropy(&gaussian),
            points: Vec::new(),
            gaussian,
        }
    }
}

/// The adaptive entropy-based Gaussian mixture filter of DeMars, Bishop and Jah (2013).
///
/// Where a prediction makes a component's unscented entropy depart from its linearised one, the component is
/// split in three along its longest axis and the prediction is repeated, up to 1000 components. So cut a long
/// gap into short predictions. Entropy depends on the units.
#[derive(Clone, Debug)]
pub struct Aegis {
    components: Vec<Component>,
    angles: Angles,
    library: Split,
}

impl Aegis {
    /// With one component.
    pub fn new(prior: impl Into<Prior>) -> Result<Self, Error> {
        let (gaussian, angles) = prior.into().plain("AEGIS")?;
        require_entropy(&gaussian)?;
        Ok(Self {
            components: vec![Component::new((1.0, gaussian))],
            angles,
            library: Split::new(3)?,
        })
    }

    /// The density, with no jump in its angles.
    pub fn mixture(&self) -> Result<Mixture, Error> {
        let first = self.components[0].gaussian.mean();
        let near = |component: &Component| {
            let offset = self.angles.difference(component.gaussian.mean(), first);
            let mean = Vec::from_iter(
                offset
                    .iter()
                    .zip(first)
                    .map(|(offset, first)| first + offset),
            );
            Ok((
                component.weight,
                Gaussian::from_root(&mean, component.gaussian.factor())?,
            ))
        };
        Mixture::new(
            self.components
                .iter()
                .map(near)
                .collect::<Result<_, Error>>()?,
        )
    }

    /// Replaces the components by one with their moments, as [`pass`](Filter::pass) does at its end.
    pub fn merge(&mut self) -> Result<(), Error> {
        self.components = vec![Component::new((1.0, self.estimate()?))];
        Ok(())
    }

    /// Carries the density through the consecutive `pieces` of a motion without noise, and shows it to `visit`
    /// after each, with the piece's index. Where predictions would draw new sigma points for every piece, and so
    /// forget the curve of the cloud, a component here keeps its own until it splits.
    pub fn follow<E: From<Error>>(
        mut self,
        pieces: &[&dyn Map],
        mut visit: impl FnMut(usize, Mixture) -> Result<(), E>,
    ) -> Result<(), E> {
        for (index, &piece) in pieces.iter().enumerate() {
            self.components = self.advanced(self.components.clone(), &Motion::new(piece))?;
            visit(index, self.mixture()?)?;
        }
        Ok(())
    }

    fn variables(&self) -> usize {
        self.components[0].gaussian.mean().len()
    }

    /// The unscented image of each component, with that of its sigma points, from one batch of the map.
    fn images(
        &self,
        components: &[Component],
        motion: &Motion,
    ) -> Result<Vec<(Gaussian, Vec<f64>)>, Error> {
        let n = self.variables();
        let width = n + motion
            .disturbance
            .as_ref()
            .map_or(0, |extra| extra.mean().len());
        let (sigma, mut points) = (Sigma::classic(width), Vec::new());
        for component in components {
            if component.points.is_empty() {
                points.extend(
                    sigma.points(&beside(&component.gaussian, motion.disturbance.as_ref())?),
                );
            }
            points.extend(&component.points);
        }
        let mut images = map::rows(motion.map, &points, width)?;
        motion.drift(&mut images);
        let noise = motion.noise.as_ref().map(Gaussian::lower);
        images
            .chunks_exact_mut(sigma.count() * n)
            .map(|images| {
                Ok((
                    sigma.gaussian(images, &self.angles, noise)?,
                    images.to_vec(),
                ))
            })
            .collect()
    }

    /// The components after a motion, split as far as it takes.
    fn advanced(
        &self,
        mut waiting: Vec<Component>,
        motion: &Motion,
    ) -> Result<Vec<Component>, Error> {
        motion.check(self.variables())?;
        let plain = Coordinates::plain(self.angles.clone());
        let (mut count, mut done) = (waiting.len(), Vec::new());
        while !waiting.is_empty() {
            // The heaviest go first, so that theirs are the last splits that the cap allows.
            waiting.sort_by(|a, b| b.weight.total_cmp(&a.weight));
            let images = self.images(&waiting, motion)?;
            for (component, (gaussian, points)) in
                std::mem::take(&mut waiting).into_iter().zip(images)
            {
                require_entropy(&gaussian)?;
                let before = &component.gaussian;
                let mut linear = entropy(&gaussian);
                if count + 2 <= MOST_COMPONENTS {
                    let image = linearised(before, &plain, motion)?.seen()?;
                    linear = component.linear + entropy(&image) - entropy(before);
                }
                if (entropy(&gaussian) - linear).abs()
                    <= (DEPARTURE * component.first.abs()).max(1e-7)
                {
                    done.push(Component {
                        gaussian,
                        linear,
                        points,
                        ..component
                    });
                    continue;
                }
                let axis = symmetric_eigen(before.covariance())[0].1.to_vec();
                let parts = Mixture::from(before.clone()).split(&axis, &self.library)?;
                waiting.extend(
                    parts.components().iter().map(|(share, part)| {
                        Component::new((component.weight * share, part.clone()))
                    }),
                );
                count += 2;
            }
        }
        Ok(done)
    }
}

impl Filter for Aegis {
    fn predict(&mut self, motion: &Motion) -> Result<(), Error> {
        self.components = self.advanced(self.components.clone(), motion)?;
        for component in &mut self.components {
            component.points = Vec::new();
        }
        Ok(())
    }

    /// Each component takes an unscented update, and is weighed by the likelihood of its own residual.
    /// Those whose weight underflows are dropped.
    fn update(&mut self, measurement: &Measurement) -> Result<Innovation, Error> {
        let (n, m) = (self.variables(), measurement.map.outputs());
        let sigma = Sigma::classic(n);
        let points = Vec::from_iter(
            self.components
                .iter()
                .flat_map(|part| sigma.points(&part.gaussian)),
        );
        let mut images = map::rows(measurement.map, &points, n)?;
        let (mut posterior, mut residuals) = (Vec::new(), Vec::new());
        for (part, images) in self
            .components
            .iter()
            .zip(images.chunks_exact_mut(sigma.count() * m))
        {
            let noise = Some(measurement.reading.lower());
            let joint =
                Joint::unscented(&sigma, images, &measurement.angles, noise, &part.gaussian)?;
            let residual = joint.judge(measurement)?.residual;
            let log = part.weight.ln() + residual.log_density(&vec![0.0; m])?;
            posterior.push((log, joint.given(residual.mean())?));
            residuals.push((part.weight, residual));
        }
        let residuals = residuals
            .iter()
            .map(|(weight, residual)| (*weight, residual.mean(), residual.lower()));
        let innovation = kernels::judge(measurement, residuals)?;
        if innovation.is_accepted {
            let best = posterior.iter().map(|part| part.0).fold(f64::MIN, f64::max);
            let weighed = posterior
                .into_iter()
                .map(|(log, gaussian)| ((log - best).exp(), gaussian));
            let mixture = Mixture::new(weighed.filter(|part| part.0 > 1e-300).collect())?;
            self.components = mixture
                .components()
                .iter()
                .cloned()
                .map(Component::new)
                .collect();
        }
        Ok(innovation)
    }

    fn estimate(&self) -> Result<Gaussian, Error> {
        self.angles.wrapped(&self.mixture()?.gaussian()?)
    }

    fn components(&self) -> usize {
        self.components.len()
    }

    fn pass(&mut self, steps: &[Step]) -> Result<Vec<Stage>, Error> {
        let stages = in_turn(self, steps)?;
        self.merge().map(|()| stages)
    }

    fn snapshot(&self) -> Snapshot {
        let part = |component: &Component| Part {
            weight: component.weight,
            gaussian: Spread::of(&component.gaussian),
            initial_entropy: component.first,
            linearised_entropy: component.linear,
        };
        let mut snapshot = Snapshot::new(NAME, self.variables(), false);
        snapshot.components = self.components.iter().map(part).collect();
        snapshot
    }

    fn restore(&mut self, snapshot: &Snapshot) -> Result<(), Error> {
        let n = self.variables();
        snapshot.check(NAME, n, false)?;
        Error::unless(
            (1..=MOST_COMPONENTS).contains(&snapshot.components.len()),
            || format!("the snapshot must have from 1 to {MOST_COMPONENTS} components"),
        )?;
        let component = |part: &Part| {
            let (weight, first, linear) =
                (part.weight, part.initial_entropy, part.linearised_entropy);
            Error::unless(
                weight > 0.0 && (weight + first + linear).is_finite(),
                || "the snapshot's components need positive weights and finite entropies".into(),
            )?;
            let gaussian = part.gaussian.read(n)?;
            require_entropy(&gaussian).map(|()| Component {
                weight,
                gaussian,
                first,
                linear,
                points: Vec::new(),
            })
        };
        self.components = snapshot
            .components
            .iter()
            .map(component)
            .collect::<Result<_, _>>()?;
        Ok(())
    }
}
