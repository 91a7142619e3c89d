//! The few rows that one stage of the factorisation works on, and the reflections it leaves.

use crate::Lanes;
use crate::linalg::{norm, reflect, reflector};

/// Rows padded to whole vectors of four.
#[derive(Clone, Debug, Default)]
pub(super) struct Panel {
    entries: Vec<[f64; 4]>,
    stride: usize,
}

/// An exchange of two rows followed by a reflection.
#[derive(Clone, Copy, Debug)]
struct Step {
    pivot: usize,
    tau: f64,
}

/// The orthogonal transformations of all stages, in order.
#[derive(Clone, Debug, Default)]
pub(super) struct Reflections {
    steps: Vec<Step>,
    vectors: Vec<f64>,
}

/// Where one stage's transformations are kept.
#[derive(Clone, Copy, Debug)]
pub(super) struct Stage {
    pub rows: usize,
    pub count: usize,
    first_step: usize,
    first_entry: usize,
}

impl Panel {
    pub fn reset(&mut self, rows: usize, width: usize) {
        self.stride = width.div_ceil(4);
        self.entries.clear();
        self.entries.resize(rows * self.stride, [0.0; 4]);
    }

    #[inline(always)]
    pub fn row(&mut self, index: usize) -> &mut [f64] {
        self.entries[index * self.stride..][..self.stride].as_flattened_mut()
    }

    #[inline(always)]
    pub fn clear_row(&mut self, index: usize) -> &mut [f64] {
        let row = self.row(index);
        row.fill(0.0);
        row
    }

    /// Moves `count` rows from `first` to the top.
    #[inline(always)]
    pub fn raise(&mut self, first: usize, count: usize) {
        self.entries
            .copy_within(first * self.stride..(first + count) * self.stride, 0);
    }

    /// Makes the first `count` columns of the first `rows` rows upper triangular.
    #[inline(always)]
    pub fn triangularize(&mut self, rows: usize, count: usize, record: &mut Reflections) -> Stage {
        let stage = Stage {
            rows,
            count,
            first_step: record.steps.len(),
            first_entry: record.vectors.len(),
        };
        let stride = self.stride;
        record.vectors.resize(stage.first_entry + rows * count, 0.0);
        for k in 0..count {
            let v = &mut record.vectors[stage.first_entry + k * rows..][k..rows];
            let active = &mut self.entries[k * stride..rows * stride];
            for (i, entry) in v.iter_mut().enumerate() {
                *entry = active[i * stride + k / 4][k % 4];
            }
            let length = norm(v);
            // Reflecting large rows onto a much smaller one would drown its equation.
            let mut pivot = 0;
            if v[0].abs() < 0.01 * length {
                pivot = (0..v.len()).fold(
                    0,
                    |best, i| if v[i].abs() > v[best].abs() { i } else { best },
                );
                v.swap(0, pivot);
                (0..stride).for_each(|j| active.swap(j, pivot * stride + j));
            }
            let (tau, diagonal) = reflector(v, length);
            record.steps.push(Step {
                pivot: k + pivot,
                tau,
            });
            let mut chunk = k / 4;
            while chunk < stride {
                chunk += match stride - chunk {
                    1 => reflect_chunks::<1>(tau, v, &mut active[chunk..], stride),
                    2 => reflect_chunks::<2>(tau, v, &mut active[chunk..], stride),
                    3 => reflect_chunks::<3>(tau, v, &mut active[chunk..], stride),
                    _ => reflect_chunks::<4>(tau, v, &mut active[chunk..], stride),
                };
            }
            active[k / 4][k % 4] = diagonal;
        }
        stage
    }
}

/// Reflects the first `WIDTH` vectors of each row, with the sums held in registers.
#[inline(always)]
fn reflect_chunks<const WIDTH: usize>(
    tau: f64,
    v: &[f64],
    rows: &mut [[f64; 4]],
    stride: usize,
) -> usize {
    let mut sums = [Lanes::splat(0.0); WIDTH];
    for (i, &weight) in v.iter().enumerate() {
        for (sum, &chunk) in sums.iter_mut().zip(&rows[i * stride..][..WIDTH]) {
            *sum = *sum + Lanes::from(chunk) * weight;
        }
    }
    for (i, &weight) in v.iter().enumerate() {
        for (&sum, chunk) in sums.iter().zip(&mut rows[i * stride..][..WIDTH]) {
            *chunk = (Lanes::from(*chunk) - sum * (tau * weight)).to_array();
        }
    }
    WIDTH
}

impl Reflections {
    pub fn clear(&mut self) {
        self.steps.clear();
        self.vectors.clear();
    }

    #[inline(always)]
    fn step(&self, stage: Stage, k: usize) -> (Step, &[f64]) {
        (
            self.steps[stage.first_step + k],
            &self.vectors[stage.first_entry + k * stage.rows..][k..stage.rows],
        )
    }

    /// Does to a column what the stage did to its panel.
    #[inline]
    pub fn apply(&self, stage: Stage, column: &mut [f64]) {
        // Those of a continuation in two and in three variables.
        match [stage.rows, stage.count] {
            [6, 2] => self.apply_each(
                Stage {
                    rows: 6,
                    count: 2,
                    ..stage
                },
                column,
            ),
            [8, 3] => self.apply_each(
                Stage {
                    rows: 8,
                    count: 3,
                    ..stage
                },
                column,
            ),
            _ => self.apply_each(stage, column),
        }
    }

    #[inline(always)]
    fn apply_each(&self, stage: Stage, column: &mut [f64]) {
        let column = &mut column[..stage.rows];
        // The first turns are written out, so that their lengths are known.
        self.apply_one(stage, 0, column);
        self.apply_one(stage, 1, column);
        self.apply_one(stage, 2, column);
        (3..stage.count).for_each(|k| self.apply_one(stage, k, column));
    }

    #[inline(always)]
    fn apply_one(&self, stage: Stage, k: usize, column: &mut [f64]) {
        if k < stage.count {
            let (step, v) = self.step(stage, k);
            if step.pivot != k {
                column.swap(k, step.pivot);
            }
            reflect(step.tau, v, &mut column[k..]);
        }
    }

    /// The inverse of [`apply`](Self::apply).
    #[inline]
    pub fn undo(&self, stage: Stage, column: &mut [f64]) {
        for k in (0..stage.count).rev() {
            let (step, v) = self.step(stage, k);
            reflect(step.tau, v, &mut column[k..]);
            column.swap(k, step.pivot);
        }
    }

    /// How many of the stage's transformations have determinant -1.
    pub fn sign_changes(&self, stage: Stage) -> usize {
        let steps = self.steps[stage.first_step..][..stage.count]
            .iter()
            .enumerate();
        steps
            .map(|(k, step)| usize::from(step.pivot != k) + usize::from(step.tau != 0.0))
            .sum()
    }
}
