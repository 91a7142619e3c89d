//! Lyapunov exponents from one long trajectory.

use epicycle_kernel::random::Stream;

use crate::census::turn_time;
use crate::frame::Frame;
use crate::{Error, System};

/// The run is cut into this many stretches, whose scatter gives the errors.
const BLOCKS: usize = 20;
/// Between orthonormalisations, no direction should grow or shrink by more than e to this power.
const SPREAD: f64 = 6.0;
const DEFAULT_TURNS: f64 = 20_000.0;

/// The largest Lyapunov exponents, by the method of Benettin, Galgani, Giorgilli and Strelcyn
/// (Meccanica 15, 1980): a frame is carried along the trajectory and made orthonormal again and again.
///
/// ```
/// let model = epicycle_model::Model::builtin("logistic")?.with_parameter("r", 4.0)?;
/// let mut system = po_search::System::of(&model)?;
/// let found = po_search::Lyapunov::measure(&mut system, &[0.3], None, 1)?;
/// assert!((found.exponents()[0] - 2f64.ln()).abs() < 1e-3);
/// # Ok::<(), po_search::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Lyapunov {
    exponents: Vec<f64>,
    errors: Vec<f64>,
    time: f64,
    /// The exponents over each stretch.
    blocks: Vec<Vec<f64>>,
}

impl Lyapunov {
    /// The `count` largest exponents over about `time`, after a further twentieth of it has passed.
    /// The default is 20 000 steps of a map, or turns of a flow.
    pub fn measure(
        system: &mut System,
        state: &[f64],
        time: Option<f64>,
        count: usize,
    ) -> Result<Self, Error> {
        let n = system.dimension();
        system.check_state(state)?;
        Error::unless((1..=n).contains(&count), || {
            format!("the number of exponents must be from 1 to {n}, not {count}")
        })?;
        let time = time.map_or_else(
            || turn_time(system, state).map(|turn| DEFAULT_TURNS * turn),
            Ok,
        )?;
        Error::check_positive("the time", time)?;
        let tick = system.tick();
        let block = time / BLOCKS as f64;
        let block = tick.map_or(block, |tick| (block / tick).ceil() * tick);

        let mut random = Stream::new(0, 0);
        let mut frame = Frame::new(n, (0..count * n).map(|_| random.normal()).collect());
        let (mut state, mut jacobian) = (state.to_vec(), vec![0.0; n * n]);
        let mut piece = tick.unwrap_or(1e-6 * block);
        let mut blocks = Vec::new();
        for _ in 0..=BLOCKS {
            let (mut left, mut sums) = (block, vec![0.0; count]);
            while left > 1e-3 * piece {
                let (length, mut next) = (tick.unwrap_or(piece.min(left)), state.clone());
                let image = system
                    .linearise(&mut next, length, &mut jacobian)
                    .map(|()| frame.image(&jacobian));
                if tick.is_none() {
                    let spread = image.as_ref().map_or(f64::INFINITY, |image| {
                        image.logs.iter().fold(0.0, |most, log| log.abs().max(most))
                    });
                    if spread > 2.0 * SPREAD && length > 1e-9 * block {
                        piece = 0.25 * length;
                        continue;
                    }
                    if length == piece {
                        piece = (piece * (0.5 * SPREAD / spread).clamp(0.5, 2.0))
                            .clamp(1e-9 * block, block);
                    }
                }
                (frame, state, left) = (image?, next, left - length);
                system.metric.reduce(&mut state);
                sums.iter_mut()
                    .zip(&frame.logs)
                    .for_each(|(sum, log)| *sum += log / block);
            }
            blocks.push(sums);
        }
        blocks.remove(0);

        let mean = |i: usize| blocks.iter().map(|block| block[i]).sum::<f64>() / BLOCKS as f64;
        let exponents: Vec<f64> = (0..count).map(mean).collect();
        let error = |i: usize| {
            let squares = blocks.iter().map(|block| (block[i] - exponents[i]).powi(2));
            (squares.sum::<f64>() / (BLOCKS * (BLOCKS - 1)) as f64).sqrt()
        };
        Ok(Self {
            errors: (0..count).map(error).collect(),
            exponents,
            time: block * BLOCKS as f64,
            blocks,
        })
    }

    /// The exponents, largest first. One is minus infinity if a map collapses a direction.
    pub fn exponents(&self) -> &[f64] {
        &self.exponents
    }

    /// Their standard errors, from their scatter over twenty stretches of the run.
    pub fn errors(&self) -> &[f64] {
        &self.errors
    }

    /// The time over which they were measured.
    pub fn time(&self) -> f64 {
        self.time
    }

    /// The time at the end of each stretch, with the exponents up to there.
    pub fn history(&self) -> impl Iterator<Item = (f64, Vec<f64>)> {
        (1..=BLOCKS).map(|done| {
            let mean = |i: usize| {
                self.blocks[..done]
                    .iter()
                    .map(|block| block[i])
                    .sum::<f64>()
                    / done as f64
            };
            (
                self.time * done as f64 / BLOCKS as f64,
                (0..self.exponents.len()).map(mean).collect(),
            )
        })
    }

    /// The Kaplan-Yorke dimension, if the sum of the exponents that were measured falls below zero.
    /// An exponent within three errors of zero counts as zero.
    pub fn dimension(&self) -> Option<f64> {
        let mut sum = 0.0;
        for (count, (&exponent, error)) in self.exponents.iter().zip(&self.errors).enumerate() {
            let exponent = if exponent.abs() <= 3.0 * error {
                0.0
            } else {
                exponent
            };
            if sum + exponent < 0.0 {
                return Some(count as f64 - sum / exponent);
            }
            sum += exponent;
        }
        None
    }
}
