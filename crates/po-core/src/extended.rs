//! Multiple shooting in double-double arithmetic.
//!
//! The gaps between the segments are computed to 31 digits, and each is corrected through a Jacobian
//! in ordinary precision, which gains 10 to 15 digits an iteration. The model's constants, such as 8/3
//! and 0.1, are exact to the same precision.

use epicycle_kernel::cyclic::{CyclicMatrix, CyclicQr};
use epicycle_kernel::{DoubleDouble, Dual, Number};
use epicycle_model::{Kind, Model};
use epicycle_ode::Series;

use crate::dynamics::Dynamics;
use crate::shooting::{Nodes, Quantity};
use crate::{Digits, Error, Monodromy, Note, PeriodicOrbit, scales};

const MOST_ITERATIONS: usize = 12;
/// The relative correction at which to stop, and the largest with which an orbit is returned.
const CONVERGED: f64 = 1e-30;
const ACCEPTABLE: f64 = 1e-18;
/// Holds the solution still along a family of orbits.
const DAMPING: f64 = 1e-9;

/// Refines an orbit to about 30 digits.
///
/// ```
/// use po_core::{Extended, Guess, Shooting};
///
/// let model = epicycle_model::Model::builtin("lorenz")?;
/// let orbit = Shooting::new(&model)?.solve(&Guess::new([-13.76, -19.58, 27.0]).with_period(1.56))?;
/// let refined = Extended::new(&model).refine(&orbit)?;
/// let period = refined.digits().map(|digits| format!("{:.27}", digits.period()));
/// assert_eq!(period.as_deref(), Some("1.558652210716174727567870209"));
/// # Ok::<(), po_core::Error>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Extended {
    model: Model,
    period: Option<DoubleDouble>,
    values: Vec<(Quantity, DoubleDouble)>,
}

/// The unknowns, with what stays fixed during the iteration.
struct Segments {
    fractions: Vec<f64>,
    states: Vec<DoubleDouble>,
    period: DoubleDouble,
    winding: Vec<DoubleDouble>,
    scales: Vec<f64>,
    /// Whether the period is an unknown, and whether the phase is free.
    free_period: bool,
    autonomous: bool,
}

impl Extended {
    /// With nothing fixed, the nearest orbit.
    pub fn new(model: &Model) -> Self {
        Self {
            model: model.clone(),
            period: None,
            values: Vec::new(),
        }
    }

    /// Holds the period of a family's member at this value.
    pub fn fix_period_at(mut self, period: DoubleDouble) -> Result<Self, Error> {
        crate::guess::check_period(period.hi())?;
        self.period = Some(period);
        Ok(self)
    }

    /// Holds a conserved quantity, or a variable at the start, at this value.
    pub fn fix(mut self, name: &str, value: DoubleDouble) -> Result<Self, Error> {
        self.values
            .push((Quantity::find(&self.model, name)?, value));
        Ok(self)
    }

    /// The orbit with its [`digits`](PeriodicOrbit::digits), which must already nearly meet what is fixed.
    pub fn refine(&self, orbit: &PeriodicOrbit) -> Result<PeriodicOrbit, Error> {
        let mut dynamics = Dynamics::new(&self.model, None)?;
        let (mut segments, mut nodes) = self.segments(&dynamics, orbit)?;
        let in_family = !self.model.conserved().is_empty() || orbit.notes().contains(&Note::Family);
        let (mut qr, mut size, mut monodromy) = (CyclicQr::default(), f64::INFINITY, None);
        for _ in 0..MOST_ITERATIONS {
            // Once the nodes are right to ordinary precision, so is the Jacobian.
            if size > 1e-15 {
                let (matrix, factors) = self.jacobian(&segments)?;
                qr.factor_damped(
                    &matrix,
                    &vec![if in_family { DAMPING } else { 1e-14 }; matrix.columns()],
                )?;
                monodromy = Some(factors);
            }
            let mut step = vec![0.0; segments.states.len() + usize::from(segments.free_period)];
            qr.solve(&self.gaps(&segments)?, &mut step)?;
            let previous = std::mem::replace(
                &mut size,
                step.iter().fold(0.0, |size, entry| entry.abs().max(size)),
            );
            segments.correct(&step);
            if size < CONVERGED || (size < ACCEPTABLE && size > 0.1 * previous) {
                break;
            }
        }
        let gap = self
            .gaps(&segments)?
            .iter()
            .fold(0.0, |gap, entry| entry.abs().max(gap));
        let error = 3.0 * size.max(gap).max(CONVERGED);
        let Some(monodromy) = monodromy.filter(|_| error < 3.0 * ACCEPTABLE) else {
            return Err(Error::stalled(
                "shooting in extended precision",
                format!("it stays {error:.0e} from an orbit that meets the conditions"),
            ));
        };

        let n = self.model.dimension();
        nodes.states = segments.states.iter().map(|value| value.hi()).collect();
        nodes.times = segments
            .fractions
            .iter()
            .map(|fraction| fraction * segments.period.hi())
            .collect();
        // Few long segments resolve small multipliers less well than the ordinary analysis has.
        let worst = |floquet: &crate::Floquet| {
            floquet
                .multipliers()
                .iter()
                .fold(0.0, |worst, value| value.error().max(worst))
        };
        let floquet = std::cmp::min_by(
            orbit.floquet().clone(),
            monodromy.floquet(f64::EPSILON)?,
            |a, b| worst(a).total_cmp(&worst(b)),
        );
        let refined = PeriodicOrbit::new(
            &self.model,
            orbit.method(),
            nodes.curve(&mut dynamics)?,
            floquet,
            error,
        )?;
        let refined = refined.with_segments(nodes.count()).with_digits(
            Digits::new(segments.period, segments.states[..n].to_vec()),
            error,
        );
        Ok(orbit
            .notes()
            .iter()
            .copied()
            .fold(refined, PeriodicOrbit::with_note))
    }

    fn segments(
        &self,
        dynamics: &Dynamics,
        orbit: &PeriodicOrbit,
    ) -> Result<(Segments, Nodes), Error> {
        let scales = scales::measure(dynamics, orbit.curve())?;
        let nodes = Nodes::place(dynamics, orbit.curve(), &scales, None);
        let tick = self
            .model
            .extended_forcing_period()
            .filter(|_| self.model.kind() == Kind::Flow);
        let forced = tick.map(|tick| tick * (orbit.period() / tick.hi()).round());
        let mut winding = vec![DoubleDouble::ZERO; scales.len()];
        for (angle, &turns) in self.model.angles().iter().zip(orbit.winding()) {
            winding[angle.variable()] = angle.extended_period() * turns as f64;
        }
        let segments = Segments {
            fractions: nodes
                .times
                .iter()
                .map(|time| time / orbit.period())
                .collect(),
            states: nodes.states.iter().map(|&value| value.into()).collect(),
            period: forced.or(self.period).unwrap_or(orbit.period().into()),
            winding,
            scales,
            free_period: dynamics.tick.is_none() && self.period.is_none(),
            autonomous: dynamics.tick.is_none(),
        };
        Ok((segments, nodes))
    }

    /// Takes `state` over one segment: by the flow, or by a map's iterations.
    fn carry<T: epicycle_kernel::Real>(
        &self,
        series: &mut Option<Series<T>>,
        segments: &Segments,
        index: usize,
        state: &mut Vec<T>,
    ) -> Result<(), Error> {
        let [start, end] = [index, index + 1]
            .map(|k| segments.period * segments.fractions[k] + self.model.initial_time());
        if self.model.kind() == Kind::Map {
            for count in 0..(end - start).hi().round() as usize {
                *state = self
                    .model
                    .evaluate(T::from_f64(start.hi().round() + count as f64), state)?;
            }
            return Ok(());
        }
        let series = match series {
            Some(series) => series,
            None => series.insert(Series::new(&self.model)?),
        };
        Ok(series.integrate(state, T::from_extended(start), T::from_extended(end))?)
    }

    fn has_phase_row(&self, segments: &Segments) -> bool {
        segments.autonomous
            && !self
                .values
                .iter()
                .any(|fixed| matches!(fixed.0, Quantity::Variable(_)))
    }

    /// The scaled residual: the gaps, the fixed values, and a zero for the phase.
    fn gaps(&self, segments: &Segments) -> Result<Vec<f64>, Error> {
        let (n, count, mut series) = (segments.scales.len(), segments.fractions.len() - 1, None);
        let mut gaps = Vec::new();
        for (index, start) in segments.states.chunks_exact(n).enumerate() {
            let mut end = start.to_vec();
            self.carry(&mut series, segments, index, &mut end)?;
            let next = |i: usize| {
                if index + 1 < count {
                    segments.states[(index + 1) * n + i]
                } else {
                    segments.states[i] + segments.winding[i]
                }
            };
            gaps.extend((0..n).map(|i| (end[i] - next(i)).hi() / segments.scales[i]));
        }
        for &(quantity, wanted) in &self.values {
            let value = match quantity {
                Quantity::Variable(index) => segments.states[index],
                Quantity::Conserved(index) => self
                    .model
                    .conserved_values(self.model.initial_time().into(), &segments.states[..n])?
                    [index],
            };
            gaps.push((value - wanted).hi() / self.border(segments, quantity)?.1);
        }
        gaps.extend(self.has_phase_row(segments).then_some(0.0));
        Ok(gaps)
    }

    /// The unit gradient of a fixed quantity in scaled variables, and its length.
    fn border(&self, segments: &Segments, quantity: Quantity) -> Result<(Vec<f64>, f64), Error> {
        let start = Vec::from_iter(
            segments.states[..segments.scales.len()]
                .iter()
                .map(|value| value.hi()),
        );
        Ok(unit(
            quantity
                .gradient(&self.model, &start)?
                .iter()
                .zip(&segments.scales)
                .map(|(slope, scale)| slope * scale),
        ))
    }

    /// The scaled Jacobian. Its transition matrices are integrated in double-double too, since on a
    /// nearly homoclinic orbit ordinary rounding spoils them.
    fn jacobian(&self, segments: &Segments) -> Result<(CyclicMatrix, Monodromy), Error> {
        let (n, count, scales) = (
            segments.scales.len(),
            segments.fractions.len() - 1,
            &segments.scales,
        );
        let borders = self.values.len() + usize::from(self.has_phase_row(segments));
        let mut matrix = CyclicMatrix::new(count, n, usize::from(segments.free_period), borders);
        let (mut monodromy, mut series, mut transition) =
            (Monodromy::new(&self.model), None, vec![0.0; n * n]);
        let rounded = |state: &[DoubleDouble]| Vec::from_iter(state.iter().map(|value| value.hi()));
        let rates = |state: &[DoubleDouble]| {
            self.model
                .evaluate(self.model.initial_time().into(), state)
                .map(|rates| rounded(&rates))
        };
        for (index, start) in segments.states.chunks_exact(n).enumerate() {
            let ([a, b, c], mut end) = (matrix.blocks_mut(index), Vec::new());
            for column in 0..n {
                let mut state =
                    Vec::from_iter((0..n).map(|i| {
                        Dual::new(start[i], DoubleDouble::from_f64(f64::from(i == column)))
                    }));
                self.carry(&mut series, segments, index, &mut state)?;
                let slopes: Vec<DoubleDouble>;
                (end, slopes) = state.into_iter().map(Dual::into_parts).unzip();
                for (row, slope) in slopes.into_iter().enumerate() {
                    (transition[row * n + column], a[row * n + column]) =
                        (slope.hi(), slope.hi() * scales[column] / scales[row]);
                }
                b[column * (n + 1)] = -1.0;
            }
            let length =
                segments.period.hi() * (segments.fractions[index + 1] - segments.fractions[index]);
            c.iter_mut()
                .zip(rates(&end)?)
                .zip(scales)
                .for_each(|((entry, rate), scale)| *entry = length * rate / scale);
            monodromy.push(
                segments.period.hi() * segments.fractions[index],
                &rounded(start),
                &transition,
            )?;
        }
        for (row, fixed) in self.values.iter().enumerate() {
            matrix.border_mut(row)[..n].copy_from_slice(&self.border(segments, fixed.0)?.0);
        }
        if self.has_phase_row(segments) {
            let direction = rates(&segments.states[..n])?
                .into_iter()
                .zip(scales)
                .map(|(rate, scale)| rate / scale);
            matrix.border_mut(borders - 1)[..n].copy_from_slice(&unit(direction).0);
        }
        Ok((matrix, monodromy))
    }
}

impl Segments {
    fn correct(&mut self, step: &[f64]) {
        for ((value, step), scale) in self
            .states
            .iter_mut()
            .zip(step)
            .zip(self.scales.iter().cycle())
        {
            *value -= step * scale;
        }
        if let Some(step) = step.get(self.states.len()) {
            self.period -= step * self.period.hi();
        }
    }
}

fn unit(vector: impl Iterator<Item = f64>) -> (Vec<f64>, f64) {
    let vector: Vec<f64> = vector.collect();
    let length = epicycle_kernel::linalg::norm(&vector).max(f64::MIN_POSITIVE);
    (vector.iter().map(|entry| entry / length).collect(), length)
}
