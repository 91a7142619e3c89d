//! The intrinsic predictor and corrector: one 4 by 4 system for the normal and binormal displacements.

use std::f64::consts::TAU;

use epicycle_kernel::linalg::Lu;
use epicycle_model::Model;
use epicycle_ode::Integrator;
use ndarray::aview1;

use super::Indices;
use super::equations::{self, Passage, Reduced, STARTS, tangential};
use super::frame::{Frame, Variation, Vector, plane};
use super::mechanics::{Fields, Layout, Mechanics};
use super::scheme::{Bounds, Linear, Scheme, Trial, Varied, around, failed, variational};
use crate::Error;

/// A start with a poorer frame than this is moved to the best of so many places.
const POOR_FRAME: f64 = 0.2;
const PLACES: usize = 23;
/// The most by which a planar orbit may end outside its plane, relative to its speed.
const IN_PLANE: f64 = 1e-7;

pub(super) struct Reduction {
    model: Model,
    mechanics: Mechanics,
    integrator: Integrator,
    /// Whether to integrate (34) itself, and not the Cartesian variations.
    direct: bool,
}

/// The frame and the fields at the start of an orbit.
struct Start {
    frame: Frame,
    fields: Fields,
    plane: Option<Vector>,
}

impl Start {
    /// The Cartesian variation with p = 0 that keeps the variational integral (26).
    fn variation(&self, [q, r, q_rate, r_rate, _]: Reduced, forcing: f64) -> Variation {
        let p_rate = tangential(&self.frame, &self.fields, q, r, forcing);
        self.frame
            .cartesian([Vector([0.0, q, r]), Vector([p_rate, q_rate, r_rate])])
    }

    /// Near 1 on a circle, and 0 where the speed or, in space, the curvature vanishes. The curvature
    /// counts for less: on a thin orbit it is large only at the tips, where the corrector converges badly.
    fn quality(&self, period: f64) -> f64 {
        let pace = self.frame.speed * TAU / (self.fields.motion[1].norm() * period);
        let bend = self
            .plane
            .map_or((self.frame.turning * period / TAU).powf(0.25), |_| 1.0);
        if pace.is_nan() || bend.is_nan() {
            0.0
        } else {
            pace.min(bend)
        }
    }
}

fn reduced([shift, rate]: Variation) -> Reduced {
    [shift.0[1], shift.0[2], rate.0[1], rate.0[2], shift.0[0]]
}

impl Reduction {
    pub fn new(model: &Model, layout: Layout, varied: Varied, direct: bool) -> Result<Self, Error> {
        Ok(Self {
            model: model.clone(),
            mechanics: Mechanics::new(model, layout, varied),
            integrator: variational(model, varied)?,
            direct,
        })
    }

    fn start(&mut self, trial: &Trial, state: &[f64]) -> Start {
        let fields = self.mechanics.fields(trial, state);
        let plane = plane(&fields.motion);
        Start {
            frame: Frame::new(&fields.motion, plane),
            fields,
            plane,
        }
    }

    fn frame(&mut self, trial: &Trial, state: &[f64], plane: Option<Vector>) -> Frame {
        Frame::new(&self.mechanics.fields(trial, state).motion, plane)
    }

    /// The practical route of section 3.3.3: rotate, integrate in Cartesian axes, rotate back.
    fn practical(&mut self, trial: &Trial, start: &Start) -> Result<Passage, Error> {
        let (solution, bounds) = around(&mut self.integrator, trial, 0.0)?;
        let frame = self.frame(trial, solution.state(), start.plane);
        let transition = solution
            .transition_matrix()
            .ok_or_else(|| failed("there are no variations"))?;
        let layout = &self.mechanics.layout;
        let variations = [0, 1, 2, 3, 4].map(|column| {
            let first = layout.join(start.variation(STARTS[column], f64::from(column == 4)));
            let mut last = transition.dot(&aview1(&first));
            if let Some(forced) = solution
                .sensitivities()
                .filter(|all| column == 4 && all.ncols() > 0)
            {
                last += &forced.column(0);
            }
            reduced(frame.intrinsic(layout.split(&last.to_vec())))
        });
        Ok(Passage {
            end: solution.state().to_vec(),
            variations,
            bounds,
        })
    }

    /// The largest `measure` of any position for each position, and likewise for the velocities.
    fn sizes(&self, bounds: &Bounds, measure: fn(&Bounds, usize) -> f64) -> Vec<f64> {
        let layout = &self.mechanics.layout;
        layout.join([&layout.positions, &layout.velocities].map(|places| {
            Vector(
                [places
                    .iter()
                    .fold(0.0, |size, &i| measure(bounds, i).max(size)); 3],
            )
        }))
    }
}

impl Scheme for Reduction {
    fn place(&mut self, trial: &mut Trial) -> Result<bool, Error> {
        let mut best = self.start(trial, &trial.state).quality(trial.period);
        if best >= POOR_FRAME {
            return Ok(false);
        }
        let times: Vec<f64> = (1..PLACES)
            .map(|k| trial.period * k as f64 / PLACES as f64)
            .collect();
        self.integrator
            .set_parameters(&trial.parameters)
            .map_err(failed)?;
        let solution = self
            .integrator
            .sample(&trial.state, 0.0, &times)
            .map_err(failed)?;
        let mut moved = false;
        for point in solution.samples() {
            let quality = self
                .start(trial, point.state())
                .quality(trial.period)
                .min(1.0);
            if quality > 1.5 * best {
                (best, trial.state, moved) = (quality, point.state().to_vec(), true);
            }
        }
        if best > 0.0 {
            Ok(moved)
        } else {
            Err(failed(
                "the state is an equilibrium, which has no Frenet frame",
            ))
        }
    }

    /// The reset (51) of the speed.
    fn settle(&mut self, trial: &mut Trial) -> Result<(), Error> {
        let speed = (2.0 * self.mechanics.fields(trial, &trial.state).potential).sqrt();
        if !speed.is_normal() {
            return Err(failed("the start left the region that its energy allows"));
        }
        let layout = &self.mechanics.layout;
        let [position, velocity] = layout.split(&trial.state);
        layout.write([position, velocity.unit() * speed], &mut trial.state);
        Ok(())
    }

    fn linearize(&mut self, trial: &Trial) -> Result<Linear, Error> {
        let mut start = self.start(trial, &trial.state);
        let passage = loop {
            let passage = match self.direct {
                true => equations::passage(&mut self.mechanics, trial, start.plane)?,
                false => self.practical(trial, &start)?,
            };
            let velocity = self.mechanics.layout.split(&passage.end)[1];
            // An orbit may osculate a plane at its start, and leave it later.
            if start
                .plane
                .is_none_or(|normal| normal.dot(velocity.unit()).abs() <= IN_PLANE)
            {
                break passage;
            }
            (start.plane, start.frame) = (None, Frame::new(&start.fields.motion, None));
        };
        let (columns, in_space) = (passage.variations, trial.state.len() == 6);
        let end = self.frame(trial, &passage.end, start.plane);
        let layout = &self.mechanics.layout;
        let mut matrix = [0, 1, 2, 3].map(|i| [0, 1, 2, 3].map(|j| columns[j][i]));
        if !in_space {
            // There is no binormal motion, and a block of zeros leaves it out of the solve.
            (matrix[1], matrix[3]) = ([0.0; 4], [0.0; 4]);
        }
        let indices = Indices::of(&matrix, start.plane.is_some(), in_space);

        let mut lu = Lu::<f64>::new(4);
        let shifted: [f64; 16] =
            std::array::from_fn(|k| matrix[k / 4][k % 4] - f64::from(k % 5 == 0));
        lu.factor(&shifted)
            .map_err(|_| failed("a stability index is exactly 2, where the method is singular"))?;
        // (46), (49), and (50) or (54).
        let solve = |defect: Reduced, forcing: f64| {
            let mut constants = defect.map(|entry| -entry);
            lu.solve(&mut constants[..4]);
            let lag = defect[4] + (0..4).map(|j| columns[j][4] * constants[j]).sum::<f64>();
            let mut change = layout.join(start.variation(constants, forcing));
            change.push(-lag / end.speed);
            change
        };
        let gap = trial.gap(&self.model, &passage.end);
        let magnitudes = self.sizes(&passage.bounds, Bounds::magnitude);
        let lift = |column: usize| layout.join(start.variation(STARTS[column], 0.0));
        Ok(Linear {
            defect: gap
                .iter()
                .zip(magnitudes)
                .fold(0.0, |worst, (gap, size)| (gap / size).abs().max(worst)),
            correction: solve(reduced(end.intrinsic(layout.split(&gap))), 0.0),
            tangent: solve(columns[4], 1.0),
            scales: [
                self.sizes(&passage.bounds, Bounds::range),
                vec![trial.period],
            ]
            .concat(),
            multipliers: indices.multipliers(),
            indices: Some(indices),
            vertical: (in_space && start.plane.is_some()).then(|| {
                (
                    [1, 3].map(|i| [matrix[i][1], matrix[i][3]]),
                    [1, 3].map(lift),
                )
            }),
            gap,
        })
    }
}
