//! What any method makes of a scenario.

use std::array::from_fn;

use super::methods::Method;
use super::settings::Settings;

pub type Matrix = [[f64; 6]; 6];

/// A propagation so far, in the axes of the forces. Times are seconds from the start.
pub struct Flight {
    pub method: Method,
    pub time: f64,
    pub state: [f64; 6],
    pub stm: Option<Matrix>,
    pub sensitivities: Vec<[f64; 6]>,
    /// Names, times and states.
    pub events: Vec<(&'static str, f64, [f64; 6])>,
    /// The states at those of the times asked for that were reached.
    pub samples: Vec<[f64; 6]>,
    pub steps: Option<u64>,
    /// The estimated error of the position.
    pub error: Option<f64>,
    pub failure: Option<String>,
}

pub fn apply(matrix: &Matrix, vector: &[f64; 6]) -> [f64; 6] {
    matrix.map(|row| row.iter().zip(vector).map(|(a, b)| a * b).sum())
}

pub fn multiply(a: &Matrix, b: &Matrix) -> Matrix {
    from_fn(|i| from_fn(|j| (0..6).map(|k| a[i][k] * b[k][j]).sum()))
}

impl Flight {
    pub fn new(method: Method, state: [f64; 6], settings: &Settings) -> Self {
        Self {
            method,
            time: 0.0,
            state,
            stm: settings
                .stm
                .then(|| from_fn(|i| from_fn(|j| f64::from(i == j)))),
            sensitivities: vec![[0.0; 6]; settings.sensitivities.len()],
            events: Vec::new(),
            samples: Vec::new(),
            steps: None,
            error: None,
            failure: None,
        }
    }

    /// Moves on by a leg with this transition matrix and these sensitivities of its own.
    pub fn advance(
        &mut self,
        time: f64,
        state: [f64; 6],
        matrix: Option<Matrix>,
        own: &[[f64; 6]],
    ) {
        (self.time, self.state) = (time, state);
        let Some(matrix) = matrix else { return };
        self.stm = self.stm.map(|before| multiply(&matrix, &before));
        for (sum, own) in self.sensitivities.iter_mut().zip(own) {
            let carried = apply(&matrix, sum);
            *sum = from_fn(|i| carried[i] + own[i]);
        }
    }
}
