//! Solves with the structured QR factors.

use super::CyclicQr;
use super::matrix::Shape;
use crate::Error;
use crate::linalg::{add_multiple, dot};

/// Evaluates `$body` with constant sizes if they are those of a continuation in few variables.
macro_rules! sized {
    ($given:expr, |$shape:ident| $body:expr) => {
        sized!($given, $shape, $body, [2, 2], [3, 2], [6, 3])
    };
    ($given:expr, $shape:ident, $body:expr, $([$size:literal, $borders:literal]),*) => {
        match $given {
            $(Shape { blocks, size: $size, extras: $borders, borders: $borders } => {
                let $shape = Shape { blocks, size: $size, extras: $borders, borders: $borders };
                $body
            })*
            $shape => $body,
        }
    };
}

impl CyclicQr {
    fn check(&self, equations: usize, unknowns: usize) -> Result<(), Error> {
        if self.stages.is_empty() {
            return Err(Error::NotFactored);
        }
        Error::check_length(
            "the vector over the equations",
            self.shape.rows(),
            equations,
        )?;
        Error::check_length(
            "the vector over the unknowns",
            self.shape.columns(),
            unknowns,
        )
    }

    /// Writes the solution of M x = `right`, in the least-squares sense if M is tall or damped.
    pub fn solve(&mut self, right: &[f64], x: &mut [f64]) -> Result<(), Error> {
        self.check(right.len(), x.len())?;
        sized!(self.shape, |shape| self.substitute(shape, right, x));
        Ok(())
    }

    #[inline(always)]
    fn substitute(&mut self, shape: Shape, right: &[f64], x: &mut [f64]) {
        let (blocks, n, m) = (shape.blocks, shape.size, shape.borders);
        let (width, cycle, columns) = (shape.width(), shape.cycle(), shape.columns());
        let Self {
            column,
            ordered,
            sums,
            ..
        } = self;

        // `ordered` holds x₁, ..., x_N₋₁, x₀, p: first the transformed right-hand side, then x.
        column[..n].copy_from_slice(&right[..n]);
        column[n..n + m].copy_from_slice(&right[cycle..]);
        let mut carried = n + m;
        for (i, &stage) in self.stages.iter().enumerate() {
            let is_last = i + 1 == blocks;
            if !is_last {
                column[carried..][..n].copy_from_slice(&right[(i + 1) * n..][..n]);
                carried += n;
            }
            if carried < stage.rows {
                column[carried..stage.rows].fill(0.0);
            }
            self.reflections.apply(stage, column);
            if is_last {
                ordered[i * n..].copy_from_slice(&column[..columns - i * n]);
                break;
            }
            ordered[i * n..][..n].copy_from_slice(&column[..n]);
            carried = stage.rows.min(width) - n;
            for k in 0..carried {
                column[k] = column[n + k];
            }
        }

        let (inner, ends) = ordered.split_at_mut(cycle - n);
        let (ends, sums) = (&mut ends[..n + shape.extras], &mut sums[..m]);
        for k in (0..ends.len()).rev() {
            let row = &self.triangle[(cycle - n + k) * width..];
            ends[k] = (ends[k] - dot(&row[k + 1..], &ends[k + 1..])) / row[k];
        }
        sums.fill(0.0);
        for i in (0..blocks - 1).rev() {
            if i + 3 < blocks {
                for (j, sum) in sums.iter_mut().enumerate() {
                    *sum += dot(
                        &self.border[j * columns + (i + 3) * n..],
                        &inner[(i + 2) * n..][..n],
                    );
                }
            }
            let near = &mut inner[i * n..(cycle - n).min((i + 2) * n)];
            for k in (0..n).rev() {
                let row = &self.triangle[(i * n + k) * width..][..width];
                let far = dot(&row[2 * n..], ends) + dot(&row[width - m..], sums);
                near[k] = (near[k] - far - dot(&row[k + 1..], &near[k + 1..])) * row[k].recip();
            }
        }
        x[..n].copy_from_slice(&ends[..n]);
        x[n..cycle].copy_from_slice(inner);
        x[cycle..].copy_from_slice(&ends[n..]);
    }

    /// Writes the solution of Mᵀ y = `right`, the shortest one if M is tall. This is the transpose
    /// of the linear map that [`solve`](Self::solve) applies, damped or not.
    pub fn solve_transposed(&mut self, right: &[f64], y: &mut [f64]) -> Result<(), Error> {
        self.check(y.len(), right.len())?;
        let Shape {
            blocks,
            size: n,
            borders: m,
            ..
        } = self.shape;
        let (width, cycle, columns) =
            (self.shape.width(), self.shape.cycle(), self.shape.columns());
        let Self {
            column,
            ordered,
            sums,
            ..
        } = self;

        let (inner, ends) = ordered.split_at_mut(cycle - n);
        ends[..n].copy_from_slice(&right[..n]);
        inner.copy_from_slice(&right[n..cycle]);
        ends[n..].copy_from_slice(&right[cycle..]);
        sums.fill(0.0);
        for i in 0..blocks - 1 {
            let near = &mut inner[i * n..(cycle - n).min((i + 2) * n)];
            for k in 0..n {
                let row = &self.triangle[(i * n + k) * width..][..width];
                let value = near[k] * row[k].recip();
                near[k] = value;
                add_multiple(&mut near[k + 1..], -value, &row[k + 1..]);
                add_multiple(ends, -value, &row[2 * n..]);
                add_multiple(sums, -value, &row[width - m..]);
            }
            if i + 3 < blocks {
                for (j, &sum) in sums.iter().enumerate() {
                    add_multiple(
                        &mut inner[(i + 2) * n..][..n],
                        sum,
                        &self.border[j * columns + (i + 3) * n..],
                    );
                }
            }
        }
        for k in 0..ends.len() {
            let row = &self.triangle[(cycle - n + k) * width..];
            let value = ends[k] / row[k];
            ends[k] = value;
            add_multiple(&mut ends[k + 1..], -value, &row[k + 1..]);
        }

        let mut carried = 0;
        for (i, &stage) in self.stages.iter().enumerate().rev() {
            let finished = if i + 1 < blocks { n } else { columns - i * n };
            column.copy_within(..carried, finished);
            column[..finished].copy_from_slice(&ordered[i * n..][..finished]);
            column[finished + carried..stage.rows].fill(0.0);
            self.reflections.undo(stage, column);
            carried = if i == 0 {
                n + m
            } else {
                self.stages[i - 1].rows.min(width) - n
            };
            if i + 1 < blocks {
                y[(i + 1) * n..][..n].copy_from_slice(&column[carried..][..n]);
            }
        }
        y[..n].copy_from_slice(&column[..n]);
        y[cycle..].copy_from_slice(&column[n..n + m]);
        Ok(())
    }
}
