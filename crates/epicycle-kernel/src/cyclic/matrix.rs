//! Storage of a bordered cyclic matrix.

use crate::Error;
use crate::linalg::dot;

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Shape {
    pub blocks: usize,
    pub size: usize,
    pub extras: usize,
    pub borders: usize,
}

impl Shape {
    /// The number of unknowns in the cycle, which is where p and the border rows start.
    pub fn cycle(self) -> usize {
        self.blocks * self.size
    }

    pub fn rows(self) -> usize {
        self.cycle() + self.borders
    }

    pub fn columns(self) -> usize {
        self.cycle() + self.extras
    }

    fn block_length(self) -> usize {
        self.size * (2 * self.size + self.extras)
    }
}

/// The blocks and border rows of a cyclic system. Blocks are stored row by row.
#[derive(Clone, Debug)]
pub struct CyclicMatrix {
    pub(super) shape: Shape,
    blocks: Vec<f64>,
    pub(super) border: Vec<f64>,
}

impl CyclicMatrix {
    /// A zero matrix of `blocks` block rows of `size` equations each, with `extras` extra unknowns
    /// and `borders` border rows. It is square if the last two are equal.
    pub fn new(blocks: usize, size: usize, extras: usize, borders: usize) -> Self {
        let shape = Shape {
            blocks,
            size,
            extras,
            borders,
        };
        Self {
            shape,
            blocks: vec![0.0; blocks * shape.block_length()],
            border: vec![0.0; borders * shape.columns()],
        }
    }

    /// The number of equations.
    pub fn rows(&self) -> usize {
        self.shape.rows()
    }

    /// The number of unknowns.
    pub fn columns(&self) -> usize {
        self.shape.columns()
    }

    /// A, B and C of block row `index`.
    #[inline]
    pub fn blocks(&self, index: usize) -> [&[f64]; 3] {
        let (length, square) = (self.shape.block_length(), self.shape.size.pow(2));
        let (a, rest) = self.blocks[index * length..][..length].split_at(square);
        let (b, c) = rest.split_at(square);
        [a, b, c]
    }

    /// A, B and C of block row `index`, to fill.
    #[inline]
    pub fn blocks_mut(&mut self, index: usize) -> [&mut [f64]; 3] {
        let (length, square) = (self.shape.block_length(), self.shape.size.pow(2));
        let (a, rest) = self.blocks[index * length..][..length].split_at_mut(square);
        let (b, c) = rest.split_at_mut(square);
        [a, b, c]
    }

    /// Border row `index`, with one entry for each unknown.
    #[inline]
    pub fn border(&self, index: usize) -> &[f64] {
        &self.border[index * self.columns()..][..self.columns()]
    }

    /// Border row `index`, to fill.
    #[inline]
    pub fn border_mut(&mut self, index: usize) -> &mut [f64] {
        let columns = self.columns();
        &mut self.border[index * columns..][..columns]
    }

    /// Writes the product of the matrix and `x`.
    pub fn multiply(&self, x: &[f64], product: &mut [f64]) -> Result<(), Error> {
        Error::check_length("the vector of unknowns", self.columns(), x.len())?;
        Error::check_length("the product", self.rows(), product.len())?;
        let Shape {
            blocks,
            size: n,
            extras: q,
            borders,
        } = self.shape;
        for i in 0..blocks {
            let [a, b, c] = self.blocks(i);
            let (here, next, p) = (
                &x[i * n..][..n],
                &x[(i + 1) % blocks * n..][..n],
                &x[blocks * n..],
            );
            for row in 0..n {
                product[i * n + row] =
                    dot(&a[row * n..], here) + dot(&b[row * n..], next) + dot(&c[row * q..], p);
            }
        }
        for row in 0..borders {
            product[blocks * n + row] = dot(self.border(row), x);
        }
        Ok(())
    }
}
