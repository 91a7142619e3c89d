//! One body's motion as a row of Chebyshev series.

use std::fmt;

use crate::error::require;
use crate::{Epoch, Error};

/// A segment of an SPK file, of type 2 or 3. Times are seconds of TDB since J2000.
#[derive(Clone, PartialEq)]
pub struct ChebyshevSegment {
    target: i32,
    centre: i32,
    span: (f64, f64),
    components: usize,
    record_length: usize,
    records: Vec<f64>,
}

impl ChebyshevSegment {
    /// The motion of `target` about `centre`, both NAIF numbers, over `span`.
    ///
    /// `records` is as in the file: intervals of equal length in order of time, each of
    /// `record_length` numbers, which are its middle, its half length, and the coefficients of
    /// each of its `components` in turn. These are 3 in type 2, and 6 in type 3.
    pub fn new(
        target: i32,
        centre: i32,
        span: (f64, f64),
        components: usize,
        record_length: usize,
        records: Vec<f64>,
    ) -> Result<Self, Error> {
        let name = format!("the segment of body {target} about {centre}");
        require!(
            matches!(components, 3 | 6)
                && record_length > 2
                && (record_length - 2).is_multiple_of(components)
                && !records.is_empty()
                && records.len().is_multiple_of(record_length),
            "{name} is not made of whole records"
        );
        require!(
            records.iter().all(|x| x.is_finite()),
            "{name} holds something that is not a number"
        );
        let (start, half) = (records[0] - records[1], records[1]);
        let slack = 1e-6 * half;
        let in_place = |(index, record): (usize, &[f64])| {
            let middle = start + (2 * index + 1) as f64 * half;
            (record[0] - middle).abs() <= slack && (record[1] - half).abs() <= slack
        };
        require!(
            half > 0.0 && records.chunks(record_length).enumerate().all(in_place),
            "{name} has records that do not follow each other"
        );
        let end = start + 2.0 * half * (records.len() / record_length) as f64;
        require!(
            start - slack <= span.0 && span.0 <= span.1 && span.1 <= end + slack,
            "{name} claims times that its records do not cover"
        );
        Ok(Self {
            target,
            centre,
            span,
            components,
            record_length,
            records,
        })
    }

    /// The NAIF number of the body that moves.
    pub fn target(&self) -> i32 {
        self.target
    }

    /// That of the origin.
    pub fn centre(&self) -> i32 {
        self.centre
    }

    /// Its first and last epochs.
    pub fn span(&self) -> (Epoch, Epoch) {
        (
            Epoch::from_tdb_seconds(self.span.0),
            Epoch::from_tdb_seconds(self.span.1),
        )
    }

    pub(super) fn covers(&self, time: f64) -> bool {
        (self.span.0 - 1e-6..=self.span.1 + 1e-6).contains(&time)
    }

    /// The state at `epoch`, which is `time` to the 1e-7 s that one number holds.
    pub(super) fn state(&self, epoch: Epoch, time: f64) -> [f64; 6] {
        let (start, half) = (self.records[0] - self.records[1], self.records[1]);
        let last = self.records.len() / self.record_length - 1;
        let index = (((time - start) / (2.0 * half)) as usize).min(last);
        let record = &self.records[index * self.record_length..][..self.record_length];
        let x = (epoch - (Epoch::J2000 + record[0]) + epoch.tdb_minus_tt()) / record[1];
        let terms = (self.record_length - 2) / self.components;
        let mut state = [0.0; 6];
        for (i, series) in record[2..].chunks(terms).enumerate() {
            // Clenshaw's recurrence, and its derivative.
            let (mut sum, mut slope) = ([0.0; 2], [0.0; 2]);
            for coefficient in series[1..].iter().rev() {
                slope = [2.0 * (sum[0] + x * slope[0]) - slope[1], slope[0]];
                sum = [coefficient + 2.0 * x * sum[0] - sum[1], sum[0]];
            }
            state[i] = series[0] + (x * sum[0] - sum[1]);
            if self.components == 3 {
                state[i + 3] = (sum[0] + x * slope[0] - slope[1]) / record[1];
            }
        }
        state
    }
}

impl fmt::Debug for ChebyshevSegment {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        (formatter.debug_struct("ChebyshevSegment"))
            .field("target", &self.target)
            .field("centre", &self.centre)
            .field("span", &self.span())
            .finish_non_exhaustive()
    }
}
