//! Distances between states, free of their units.

#[derive(Clone, Debug)]
pub(crate) struct Metric {
    /// The size of the attractor in each variable.
    pub scales: Vec<f64>,
    /// A full turn of each variable that is an angle.
    pub turns: Vec<Option<f64>>,
}

impl Metric {
    /// The components of `a - b` over their scales, with angles taken the short way round.
    #[inline]
    pub fn gap<'a>(&'a self, a: &'a [f64], b: &'a [f64]) -> impl Iterator<Item = f64> + 'a {
        let units = self.scales.iter().zip(&self.turns);
        a.iter()
            .zip(b)
            .zip(units)
            .map(|((a, b), (scale, turn))| match turn {
                Some(turn) => (a - b - ((a - b) / turn).round() * turn) / scale,
                None => (a - b) / scale,
            })
    }

    #[inline]
    pub fn distance(&self, a: &[f64], b: &[f64]) -> f64 {
        self.gap(a, b).map(|part| part * part).sum::<f64>().sqrt()
    }

    pub fn scale_vector(&self, vector: &mut [f64]) {
        vector
            .iter_mut()
            .zip(&self.scales)
            .for_each(|(entry, scale)| *entry /= scale);
    }

    pub fn scale_matrix(&self, matrix: &mut [f64]) {
        for (row, own) in matrix.chunks_exact_mut(self.scales.len()).zip(&self.scales) {
            row.iter_mut()
                .zip(&self.scales)
                .for_each(|(entry, other)| *entry *= other / own);
        }
    }

    /// Turns each angle of `state` to within half a turn of `target`'s.
    pub fn lift(&self, state: &mut [f64], target: &[f64]) {
        for ((value, target), turn) in state.iter_mut().zip(target).zip(&self.turns) {
            if let Some(turn) = turn {
                *value += ((target - *value) / turn).round() * turn;
            }
        }
    }

    /// Brings each angle into its first turn. One within rounding of a full turn goes to zero.
    pub fn reduce(&self, state: &mut [f64]) {
        for (value, turn) in state.iter_mut().zip(&self.turns) {
            if let Some(turn) = turn {
                *value -= (*value / turn + 1e-7).floor() * turn;
            }
        }
    }
}
