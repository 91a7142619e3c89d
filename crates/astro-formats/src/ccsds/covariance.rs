//! The covariance of a state.

use std::array::from_fn;

use astro_core::{Environment, Epoch, Frame, LocalFrame};

use super::vocabulary::COVARIANCE;
use super::writer::{Writer, decimal, time};
use super::{Keywords, Metadata};
use crate::Error;
use crate::error::fail;

pub(super) type Matrix = [[f64; 6]; 6];

/// The covariance of position and velocity, in km and s.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Covariance {
    /// When it holds.
    pub epoch: Epoch,
    /// The name of its axes, such as `RTN`, if they are not those of the states.
    pub frame: Option<String>,
    /// The symmetric matrix. Its lower triangle is what is written.
    pub matrix: [[f64; 6]; 6],
    /// The comments.
    pub comments: Vec<String>,
}

/// A P Aᵀ.
pub(super) fn congruence(a: &Matrix, p: &Matrix) -> Matrix {
    let entry = |i: usize, j: usize| {
        (0..36)
            .map(|k| a[i][k / 6] * p[k / 6][k % 6] * a[j][k % 6])
            .sum()
    };
    from_fn(|i| from_fn(|j| entry(i.max(j), i.min(j))))
}

impl Covariance {
    /// In the axes of the states.
    pub fn new(epoch: Epoch, matrix: [[f64; 6]; 6]) -> Self {
        Self {
            epoch,
            frame: None,
            matrix,
            comments: Vec::new(),
        }
    }

    /// From the frame and the 21 entries of a block, or the rows of its triangle.
    pub(super) fn read(epoch: Epoch, block: Keywords, rows: &[f64]) -> Result<Self, Error> {
        let lower = match rows.len() {
            0 => block.numbers(COVARIANCE)?,
            21 => from_fn(|i| rows[i]),
            count => fail!("the covariance has {count} of its 21 numbers"),
        };
        let entry = |i: usize, j: usize| lower[i * (i + 1) / 2 + j];
        Ok(Self {
            epoch,
            frame: block.get("COV_REF_FRAME").map(str::to_owned),
            matrix: from_fn(|i| from_fn(|j| entry(i.max(j), i.min(j)))),
            comments: block.comments,
        })
    }

    pub(super) fn local_frame(&self) -> Option<LocalFrame> {
        self.frame.as_ref()?.parse().ok()
    }

    /// In the axes of `frame`, unless it is in local ones, which mean the same in every frame.
    pub(super) fn in_frame(
        &self,
        metadata: &Metadata,
        frame: Frame,
        environment: &Environment,
    ) -> Result<Self, Error> {
        let from = match &self.frame {
            Some(_) if self.local_frame().is_some() => return Ok(self.clone()),
            Some(name) => name.parse()?,
            None => metadata.frame()?,
        };
        let transform = metadata.transform_from(from, frame, self.epoch, environment)?;
        let matrix = congruence(&transform.matrix(), &self.matrix);
        Ok(Self {
            frame: None,
            matrix,
            ..self.clone()
        })
    }

    /// Writes it as the messages of one state do, or with its epoch as an OEM does.
    pub(super) fn write(&self, writer: &mut Writer, dated: Option<&Metadata>) {
        writer.open("covarianceMatrix");
        writer.comments(&self.comments);
        if let Some(metadata) = dated {
            writer.field("EPOCH", &time(self.epoch, metadata.time_scale));
        }
        if let Some(frame) = &self.frame {
            writer.field("COV_REF_FRAME", frame);
        }
        let mut keys = COVARIANCE.into_iter();
        for (i, row) in self.matrix.iter().enumerate() {
            writer.check(row);
            if dated.is_some() && writer.is_kvn() {
                writer.line(
                    &row[..=i]
                        .iter()
                        .map(|&x| decimal(x))
                        .collect::<Vec<_>>()
                        .join(" "),
                );
            } else {
                row[..=i]
                    .iter()
                    .zip(&mut keys)
                    .for_each(|(&x, key)| writer.number(key, x));
            }
        }
        writer.close("covarianceMatrix");
    }
}
