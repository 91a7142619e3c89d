//! The matrices that make an orbit a stable rest point.

use epicycle_kernel::linalg::{Complex64, Eigen, Svd, add_multiple, dot};
use ndarray::Array2;

use super::Seed;
use super::subspace::monodromy;
use crate::{Error, System};

/// Beyond this many unstable multipliers, the weaker ones keep their signs.
const MOST_FLIPPED: usize = 8;

/// An orthogonal matrix C, which acts on scaled variables.
#[derive(Clone, Debug)]
pub struct Transformation {
    n: usize,
    kind: Kind,
}

#[derive(Clone, Debug)]
enum Kind {
    /// Orthonormal vectors, and for each the one whose component it takes, with a sign.
    Permutation(Vec<f64>, Vec<(usize, f64)>),
    Full(Array2<f64>),
}

impl Transformation {
    pub(super) fn permutation(n: usize, basis: &[f64], sources: Vec<(usize, f64)>) -> Self {
        Self {
            n,
            kind: Kind::Permutation(basis.to_vec(), sources),
        }
    }

    /// The transformations for guesses near a known orbit, one for each choice of signs S on its
    /// unstable multipliers: C = -Qᵀ from the polar form QB of V(SΛ - I)V⁻¹, where VΛV⁻¹ is the
    /// monodromy matrix. The first stabilises that orbit itself. A complex pair shares its sign.
    pub fn polar(system: &mut System, orbit: &Seed) -> Result<Vec<Self>, Error> {
        let (n, matrix) = (system.dimension(), monodromy(system, orbit)?);
        let (right, left) = (Eigen::new(matrix.view())?, Eigen::new(matrix.t())?);
        let unstable = super::subspace::unstable(system, right.values());
        let mut parts = Vec::new();
        for index in unstable.into_iter().take(MOST_FLIPPED) {
            let value = right.values()[index];
            let distance = |other: usize| (left.values()[other] - value).norm();
            let partner = (0..n)
                .min_by(|&a, &b| distance(a).total_cmp(&distance(b)))
                .unwrap_or(index);
            let (r, l) = (
                right.vectors().column(index).to_vec(),
                left.vectors().column(partner).to_vec(),
            );
            let overlap: Complex64 = r.iter().zip(&l).map(|(r, l)| r * l).sum();
            let copies = if value.im == 0.0 { 1.0 } else { 2.0 };
            parts.push(Array2::from_shape_fn((n, n), |(i, j)| {
                copies * (value * r[i] * l[j] / overlap).re
            }));
        }
        let transformation = |signs: usize| {
            let mut flipped = &matrix - &Array2::<f64>::eye(n);
            for (_, part) in parts
                .iter()
                .enumerate()
                .filter(|(k, _)| signs >> k & 1 == 1)
            {
                flipped.scaled_add(-2.0, part);
            }
            let svd = Svd::new(flipped.view())?;
            let (u, mut v) = (svd.u(), svd.v().to_owned());
            // Along a flow the matrix is singular, which leaves one sign open: that of a stable direction is taken.
            if system.tick().is_none() && u.column(n - 1).dot(&v.column(n - 1)) > 0.0 {
                v.column_mut(n - 1).mapv_inplace(|entry| -entry);
            }
            let full = Array2::from_shape_fn((n, n), |(i, j)| -v.row(i).dot(&u.row(j)));
            Ok(Self {
                n,
                kind: Kind::Full(full),
            })
        };
        (0..1 << parts.len()).map(transformation).collect()
    }

    /// The number of variables.
    pub fn dimension(&self) -> usize {
        self.n
    }

    /// C times a vector. For a subspace of k directions this takes about 4nk operations.
    ///
    /// # Panics
    /// If the vector has another length.
    pub fn apply(&self, vector: &[f64]) -> Vec<f64> {
        let mut image = vec![0.0; self.n];
        self.apply_into(vector, &mut image);
        image
    }

    pub(super) fn apply_into(&self, vector: &[f64], image: &mut [f64]) {
        image.copy_from_slice(vector);
        match &self.kind {
            Kind::Permutation(basis, sources) => {
                let component = |index: usize| dot(&basis[index * self.n..][..self.n], vector);
                for (index, (direction, &(source, sign))) in
                    basis.chunks_exact(self.n).zip(sources).enumerate()
                {
                    add_multiple(
                        image,
                        sign * component(source) - component(index),
                        direction,
                    );
                }
            }
            Kind::Full(matrix) => {
                for (entry, row) in image.iter_mut().zip(matrix.rows()) {
                    *entry = row.iter().zip(vector).map(|(a, b)| a * b).sum();
                }
            }
        }
    }
}
