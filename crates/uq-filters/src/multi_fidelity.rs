//! Stochastic collocation with a cheap map and a dear one.

use epicycle_kernel::linalg::{add_multiple, dot, norm};
use ndarray::{Array2, ArrayView2, Axis};

use crate::{Error, Map, Outcome, map};

/// The maps and the tolerance of a [`MultiFidelity`].
#[derive(Clone, Copy)]
#[must_use]
pub struct Fidelities<'a> {
    low: &'a dyn Map,
    medium: Option<&'a dyn Map>,
    high: &'a dyn Map,
    tolerance: f64,
}

/// A map nearly as accurate as a dear one, at the cost of a cheap one (Jones and Weisman, Acta
/// Astronautica 155, 2019).
///
/// The cheap map's outputs, its snapshot, are a combination of those of a few important samples. The same
/// combination of the dear map's outputs at those samples is the result. So the snapshot must have more
/// entries than the rank needs: for an orbit, the state at several times. It is not a mean offset between
/// the two. The samples are picked by column-pivoted QR, which unlike the paper's Cholesky form does not
/// square the condition number.
pub struct MultiFidelity<'a> {
    cheap: &'a dyn Map,
    span: Span,
    /// The dear map at the important samples.
    dear: Array2<f64>,
    chosen: Vec<usize>,
    residual: f64,
    /// The points that it was built on, with their outcomes. A batch that begins with them does not run them again.
    known: (Array2<f64>, Vec<Outcome>),
}

/// Orthonormal directions, and the columns of the triangle that builds the snapshots from them.
#[derive(Default)]
struct Span {
    directions: Vec<Vec<f64>>,
    triangle: Vec<Vec<f64>>,
}

impl Span {
    /// Takes the directions out of a snapshot, twice for accuracy, and gives their amounts.
    fn reduce(&self, snapshot: &mut [f64]) -> Vec<f64> {
        let mut amounts = vec![0.0; self.directions.len()];
        for index in (0..amounts.len()).chain(0..amounts.len()) {
            let amount = dot(&self.directions[index], snapshot);
            add_multiple(snapshot, -amount, &self.directions[index]);
            amounts[index] += amount;
        }
        amounts
    }

    /// Returns false, and adds nothing, if the snapshot is no more than rounding away from the span.
    fn push(&mut self, mut snapshot: Vec<f64>) -> bool {
        let size = norm(&snapshot);
        let mut amounts = self.reduce(&mut snapshot);
        let rest = norm(&snapshot);
        if rest > 1e-14 * size {
            amounts.push(rest);
            self.triangle.push(amounts);
            self.directions
                .push(snapshot.into_iter().map(|entry| entry / rest).collect());
        }
        rest > 1e-14 * size
    }

    fn coefficients(&self, mut snapshot: Vec<f64>) -> Vec<f64> {
        let mut amounts = self.reduce(&mut snapshot);
        for (k, column) in self.triangle.iter().enumerate().rev() {
            amounts[k] /= column[k];
            let amount = amounts[k];
            add_multiple(&mut amounts[..k], -amount, column);
        }
        amounts
    }
}

impl<'a> Fidelities<'a> {
    /// Two fidelities. The rank is the least at which no entry of any sample's low snapshot is further than
    /// `tolerance` from its combination. That does not bound the error against the high map.
    pub fn new(low: &'a dyn Map, high: &'a dyn Map, tolerance: f64) -> Self {
        Self {
            low,
            medium: None,
            high,
            tolerance,
        }
    }

    /// Adds a third, which gives the combinations while the low one only picks the samples. Every later
    /// evaluation is then one of this map.
    pub fn medium(mut self, medium: &'a dyn Map) -> Self {
        self.medium = Some(medium);
        self
    }

    /// Picks the important ones among the rows of `points`, and runs the high map on them. A point
    /// at which the low map fails is not picked.
    pub fn build(self, points: ArrayView2<f64>) -> Result<MultiFidelity<'a>, Error> {
        Error::unless(self.tolerance > 0.0, || {
            format!("the tolerance must be positive, not {}", self.tolerance)
        })?;
        let snapshots = map::checked(self.low, points)?;
        let mut rests: Vec<(usize, Vec<f64>)> = snapshots
            .iter()
            .enumerate()
            .filter_map(|(row, snapshot)| Some((row, snapshot.clone().ok()?)))
            .collect();
        let (mut span, mut chosen) = (Span::default(), Vec::new());
        let residual = loop {
            let residual = rests
                .iter()
                .flat_map(|rest| &rest.1)
                .fold(0.0, |most, entry| entry.abs().max(most));
            let sizes = rests.iter().map(|(row, rest)| (dot(rest, rest), *row));
            let Some((_, row)) = sizes.max_by(|a, b| a.0.total_cmp(&b.0)) else {
                let cause = snapshots
                    .iter()
                    .find_map(|snapshot| snapshot.clone().err())
                    .unwrap_or("there are no points".into());
                return Err(Error::Failed(format!(
                    "the low map gave no snapshot: {cause}"
                )));
            };
            if (residual < self.tolerance && !chosen.is_empty())
                || !span.push(snapshots[row].clone().unwrap_or_default())
            {
                break residual;
            }
            chosen.push(row);
            let direction = &span.directions[chosen.len() - 1];
            for (_, rest) in &mut rests {
                let amount = dot(direction, rest);
                add_multiple(rest, -amount, direction);
            }
        };
        let important = points.select(Axis(0), &chosen);
        if let Some(medium) = self.medium {
            span = Span::default();
            if !map::all(medium, important.view())?
                .rows()
                .into_iter()
                .all(|row| span.push(row.to_vec()))
            {
                return Err(Error::Failed("the medium map's snapshots are not independent; give it as many outputs as the low one".into()));
            }
        }
        let dear = map::all(self.high, important.view())?;
        let mut surrogate = MultiFidelity {
            cheap: self.medium.unwrap_or(self.low),
            span,
            dear,
            chosen,
            residual,
            known: Default::default(),
        };
        if self.medium.is_none() {
            surrogate.known = (points.to_owned(), surrogate.combine(snapshots));
        }
        Ok(surrogate)
    }
}

impl MultiFidelity<'_> {
    /// The rows of the important samples, in the order picked. Their number is the rank.
    pub fn chosen(&self) -> &[usize] {
        &self.chosen
    }

    /// The largest residual of the low snapshots. It is above the tolerance if they are too short to reach it.
    pub fn residual(&self) -> f64 {
        self.residual
    }

    fn combine(&self, snapshots: Vec<Outcome>) -> Vec<Outcome> {
        let combination = |snapshot| {
            self.dear
                .t()
                .dot(&ndarray::aview1(&self.span.coefficients(snapshot)))
                .to_vec()
        };
        snapshots
            .into_iter()
            .map(|snapshot| snapshot.map(combination))
            .collect()
    }

    /// The root mean square error of each output against `high`, at points that were held out from the building.
    pub fn error(&self, high: &dyn Map, held_out: ArrayView2<f64>) -> Result<Vec<f64>, Error> {
        Error::unless(
            held_out.nrows() > 0 && high.outputs() == self.outputs(),
            || "the error needs points, and a map with the same outputs".into(),
        )?;
        let errors = map::all(self, held_out)? - map::all(high, held_out)?;
        Ok(errors
            .columns()
            .into_iter()
            .map(|column| norm(&column.to_vec()) / (column.len() as f64).sqrt())
            .collect())
    }
}

impl Map for MultiFidelity<'_> {
    fn outputs(&self) -> usize {
        self.dear.ncols()
    }

    fn evaluate(&self, points: ArrayView2<f64>) -> Result<Vec<Outcome>, Error> {
        let same = points
            .rows()
            .into_iter()
            .zip(self.known.0.rows())
            .take_while(|(asked, known)| asked == known)
            .count();
        let rest = self.combine(map::checked(self.cheap, points.split_at(Axis(0), same).1)?);
        Ok(self.known.1[..same].iter().cloned().chain(rest).collect())
    }
}
