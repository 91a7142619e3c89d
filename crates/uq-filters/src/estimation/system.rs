//! Dynamics between any two times, and their noise.

use ndarray::{Array2, Axis, concatenate};

use crate::{Error, Gaussian, Map, Tangent};

/// What a filter wants of a cheaper model. See [`Motion::cheap`](crate::filters::Motion::cheap).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Cheap {
    /// The state at several times, for particles.
    Snapshots,
    /// The final state, in polynomial arithmetic.
    End,
}

/// How a state moves.
pub trait System: Sync {
    /// The number of variables.
    fn dimension(&self) -> usize;

    /// From the state at one time to that at another. Fits and linearised filters need its
    /// [Jacobian](Map::linearise).
    fn flow(&self, span: [f64; 2]) -> Box<dyn Map + '_>;

    /// A cheaper flow, if there is one, and the tolerance of its snapshots.
    fn cheap(&self, _span: [f64; 2], _wanted: Cheap) -> Option<(Box<dyn Map + '_>, f64)> {
        None
    }

    /// Noise that is drawn anew for each span. The flows take it after the state, and take it for zero where it
    /// is left out.
    fn disturbance(&self) -> Option<Gaussian> {
        None
    }

    /// White noise: the variance that it adds to each variable in a unit of time. Empty, if there is none.
    fn diffusion(&self) -> &[f64] {
        &[]
    }

    /// A quadrature rule for the effect of that noise: times in the order met, each with the length that it stands for.
    fn quadrature(&self, span: [f64; 2]) -> Vec<[f64; 2]> {
        gauss_rule(span, 1)
    }

    /// The state at each of some rising times, and its derivatives by `state`, which is at the time `from`.
    fn path(&self, state: &[f64], from: f64, times: &[f64]) -> Result<Vec<Tangent>, Error> {
        let (earlier, later) = times.split_at(times.partition_point(|&time| time < from));
        let along = |times: &mut dyn Iterator<Item = &f64>| {
            let (mut last, mut state, mut slopes) =
                (from, state.to_vec(), Array2::eye(state.len()));
            let step = |&time: &f64| {
                if time != last {
                    let (next, transition) = tangent(&*self.flow([last, time]), &state)?;
                    (last, state, slopes) = (time, next, transition.dot(&slopes));
                }
                Ok((state.clone(), slopes.clone()))
            };
            times.map(step).collect::<Result<Vec<_>, Error>>()
        };
        let before = along(&mut earlier.iter().rev())?;
        Ok(before
            .into_iter()
            .rev()
            .chain(along(&mut later.iter())?)
            .collect())
    }
}

/// Gauss's rule of three points on so many equal pieces of a span, as [`System::quadrature`] gives it.
#[doc(hidden)]
pub fn gauss_rule([from, to]: [f64; 2], pieces: usize) -> Vec<[f64; 2]> {
    let half = 0.5 * (to - from) / pieces as f64;
    let node = |k: usize| {
        [
            from + half * ((k / 3 * 2 + 1) as f64 + ((k % 3) as f64 - 1.0) * 0.6f64.sqrt()),
            half.abs() * [5.0, 8.0, 5.0][k % 3] / 9.0,
        ]
    };
    (0..3 * pieces).map(node).collect()
}

pub(super) fn tangent(map: &dyn Map, point: &[f64]) -> Result<Tangent, Error> {
    let fits = |(values, slopes): &Tangent| {
        slopes.dim() == (map.outputs(), point.len()) && values.len() == map.outputs()
    };
    let missing =
        || Error::Input("this needs maps that know their Jacobians, such as a Formula".into());
    map.linearise(point)?.filter(fits).ok_or_else(missing)
}

/// What the white noise adds over a span, carried along the motion of `state`. That moves to the span's end.
pub(super) fn noise(
    system: &dyn System,
    span: [f64; 2],
    state: &mut Vec<f64>,
) -> Result<Option<Gaussian>, Error> {
    let (diffusion, n) = (system.diffusion(), state.len());
    if diffusion.iter().all(|&rate| rate == 0.0) {
        return Ok(None);
    }
    Error::check_vector("the process noise", diffusion, n)?;
    let (mut last, mut sum) = (
        span[0],
        Gaussian::independent(&vec![0.0; n], &vec![0.0; n])?,
    );
    for [time, length] in system.quadrature(span).into_iter().chain([[span[1], 0.0]]) {
        let mut root = sum.factor().to_owned();
        if time != last {
            let (next, transition) = tangent(&*system.flow([last, time]), state)?;
            (last, *state, root) = (time, next, transition.dot(&root));
        }
        let added =
            Array2::from_diag(&ndarray::aview1(diffusion).mapv(|rate| (rate * length).sqrt()));
        sum = Gaussian::from_root(sum.mean(), concatenate![Axis(1), root, added].view())?;
    }
    Ok(Some(sum))
}
