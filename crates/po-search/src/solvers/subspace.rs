//! The unstable directions at a guess, and the transformations that act on them alone.

use epicycle_kernel::linalg::{Complex64, Eigen, Svd};
use ndarray::Array2;

use super::{Seed, Transformation};
use crate::frame::{Frame, set_identity};
use crate::{Error, System};

/// A flow's Jacobian is cut into this many factors.
const FACTORS: usize = 32;
/// The most directions whose signed permutations, or whose reflections, are listed.
const MOST_PERMUTED: usize = 5;
const MOST_REFLECTED: usize = 12;

/// Orthonormal directions in scaled variables, the most unstable first.
#[derive(Clone, Debug)]
pub struct Subspace {
    n: usize,
    basis: Vec<f64>,
}

pub(super) fn monodromy(system: &mut System, seed: &Seed) -> Result<Array2<f64>, Error> {
    system.check_start(seed.state(), seed.period())?;
    let n = system.dimension();
    let mut matrix = vec![0.0; n * n];
    system.linearise(&mut seed.state().to_vec(), seed.period(), &mut matrix)?;
    Ok(Array2::from_shape_fn((n, n), |(i, j)| matrix[i * n + j]))
}

/// The positions of the growing ones among some logarithms, without a flow's neutral one.
fn growing(system: &System, logs: &[f64], from_neutral: impl Fn(usize) -> f64) -> Vec<usize> {
    let neutral = (0..logs.len()).min_by(|&a, &b| from_neutral(a).total_cmp(&from_neutral(b)));
    let neutral = neutral.filter(|_| system.tick().is_none());
    let mut found: Vec<usize> = (0..logs.len())
        .filter(|&i| logs[i] > 0.0 && Some(i) != neutral)
        .collect();
    found.sort_by(|&a, &b| logs[b].total_cmp(&logs[a]));
    found
}

/// The positions of the unstable eigenvalues by falling modulus, with one of each complex pair.
pub(super) fn unstable(system: &System, values: &[Complex64]) -> Vec<usize> {
    let logs: Vec<f64> = values.iter().map(|value| value.norm().ln()).collect();
    let mut found = growing(system, &logs, |i| logs[i].hypot(values[i].arg()));
    found.retain(|&i| values[i].im >= 0.0);
    found
}

impl Subspace {
    /// The whole space, on which the transformations are those of Schmelcher and Diakonos.
    pub fn whole(dimension: usize) -> Self {
        let mut basis = vec![0.0; dimension * dimension];
        set_identity(&mut basis, dimension);
        Self {
            n: dimension,
            basis,
        }
    }

    /// The left singular vectors, with values above 1, of the Jacobian that leads from `earlier`
    /// to the guess in `time`. These change slowly from one guess to the next, and so give wide basins.
    pub fn arriving(system: &mut System, earlier: &[f64], time: f64) -> Result<Self, Error> {
        system.check_start(earlier, time)?;
        let n = system.dimension();
        let count = system
            .tick()
            .map_or(FACTORS, |tick| (time / tick).round() as usize);
        let (mut state, mut factors) = (earlier.to_vec(), vec![0.0; count * n * n]);
        for factor in factors.chunks_exact_mut(n * n) {
            system.linearise(&mut state, time / count as f64, factor)?;
        }
        // Orthogonal iteration on the product times its transpose. It is exact at once for one factor.
        let last = &factors[(count - 1) * n * n..];
        let svd = Svd::new(Array2::from_shape_fn((n, n), |(i, j)| last[i * n + j]).view())?;
        let mut frame = Frame::new(n, svd.u().t().iter().copied().collect());
        let mut logs = vec![0.0; n];
        for _ in 0..3 {
            frame = factors
                .chunks_exact(n * n)
                .rev()
                .fold(frame, |frame, factor| frame.transposed_image(factor));
            logs.fill(0.0);
            for factor in factors.chunks_exact(n * n) {
                frame = frame.image(factor);
                logs.iter_mut()
                    .zip(&frame.logs)
                    .for_each(|(sum, log)| *sum += log);
            }
        }
        let directions = growing(system, &logs, |i| logs[i].abs()).into_iter();
        Ok(Self {
            n,
            basis: directions
                .flat_map(|i| &frame.vectors[i * n..][..n])
                .copied()
                .collect(),
        })
    }

    /// The Schur vectors of the unstable eigenvalues of the Jacobian over the guess's own period.
    /// They are right at an orbit, but erratic a little way from it.
    pub fn schur(system: &mut System, seed: &Seed) -> Result<Self, Error> {
        let eigen = Eigen::new(monodromy(system, seed)?.view())?;
        let mut vectors = Vec::new();
        for index in unstable(system, eigen.values()) {
            let vector = eigen.vectors().column(index).to_vec();
            vectors.extend(vector.iter().map(|entry| entry.re));
            vectors.extend(
                vector
                    .iter()
                    .filter(|_| eigen.values()[index].im > 0.0)
                    .map(|entry| entry.im),
            );
        }
        let n = system.dimension();
        Ok(Self {
            n,
            basis: Frame::new(n, vectors).vectors,
        })
    }

    /// The given directions, made orthonormal in their order.
    pub fn spanned_by(dimension: usize, directions: &[&[f64]]) -> Result<Self, Error> {
        let fits = directions.len() <= dimension
            && directions
                .iter()
                .all(|direction| direction.len() == dimension);
        Error::unless(fits && dimension > 0, || {
            format!("a subspace takes at most {dimension} directions, each of that length")
        })?;
        Ok(Self {
            n: dimension,
            basis: Frame::new(dimension, directions.concat()).vectors,
        })
    }

    /// The same directions, turned square to the flow at `state`. For a map nothing changes.
    ///
    /// This is not in the paper. Without it, reversing a direction that lies within 45 degrees of the
    /// flow makes the period run away from the orbit's, as happens over much of Lorenz's attractor.
    pub fn across_flow(self, system: &mut System, state: &[f64]) -> Result<Self, Error> {
        system.check_state(state)?;
        if system.tick().is_some() || self.n != state.len() || self.dimension() == self.n {
            return Ok(self);
        }
        let mut vectors = [state, &self.basis].concat();
        system.velocity(state, &mut vectors[..self.n]);
        Ok(Self {
            n: self.n,
            basis: Frame::new(self.n, vectors).vectors.split_off(self.n),
        })
    }

    /// The number k of directions.
    pub fn dimension(&self) -> usize {
        self.basis.len() / self.n.max(1)
    }

    /// The 2ᵏ transformations that reverse some of the directions, starting with the identity.
    /// Only the first twelve directions take part.
    pub fn reflections(&self) -> Vec<Transformation> {
        self.signed(&(0..self.dimension().min(MOST_REFLECTED)).collect::<Vec<_>>())
    }

    /// All 2ᵏ k! signed permutations of the directions, starting with the reflections. Only the
    /// first five directions take part.
    pub fn permutations(&self) -> Vec<Transformation> {
        let mut orders = vec![Vec::new()];
        for next in 0..self.dimension().min(MOST_PERMUTED) {
            let inserted = |order: Vec<usize>| {
                (0..=next)
                    .rev()
                    .map(move |place| [&order[..place], &[next], &order[place..]].concat())
            };
            orders = orders.into_iter().flat_map(inserted).collect();
        }
        orders.iter().flat_map(|order| self.signed(order)).collect()
    }

    fn signed(&self, order: &[usize]) -> Vec<Transformation> {
        let with_signs = |signs: usize| {
            let sources = order
                .iter()
                .enumerate()
                .map(|(k, &source)| (source, if signs >> k & 1 == 1 { -1.0 } else { 1.0 }));
            Transformation::permutation(
                self.n,
                &self.basis[..order.len() * self.n],
                sources.collect(),
            )
        };
        (0..1 << order.len()).map(with_signs).collect()
    }
}
