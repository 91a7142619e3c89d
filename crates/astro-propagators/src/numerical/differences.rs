//! The weights of the multistep formulas on uneven steps.
//!
//! With s the fraction of the new step, the accelerations are interpolated by the sum of
//! `stretch[i] * difference[i] * c[i](s)`. Here `c[i]` vanishes at the last `i` nodes and is 1 at
//! s = 1, and the differences are Krogh's modified divided differences.

/// The most past accelerations that a prediction uses.
pub(super) const MOST: usize = 12;
type Row = [f64; MOST + 1];

#[derive(Clone, Debug, Default)]
pub(super) struct Weights {
    /// What turns the last step's differences into this step's.
    pub stretch: Row,
    /// The integral of each `c[i]` over the step, and its double integral.
    pub once: Row,
    pub twice: Row,
    /// The coefficients of each `c[i]`, by rising power. None is negative.
    powers: [Row; MOST + 1],
    /// The distances from the last node to those before it, and from the new node.
    behind: Row,
    ahead: Row,
    /// The order and step that the weights were made for, while `behind` has not changed.
    made_for: (usize, f64),
}

impl Weights {
    /// Prepares a step of length `step` that predicts from `order` accelerations.
    pub fn prepare(&mut self, order: usize, step: f64) {
        if self.made_for == (order, step) {
            return;
        }
        self.made_for = (order, step);
        for i in 0..MOST {
            self.ahead[i + 1] = self.behind[i] + step;
        }
        (self.stretch[0], self.powers[0][0]) = (1.0, 1.0);
        for i in 1..=order {
            if i < order {
                self.stretch[i] = self.stretch[i - 1] * self.ahead[i] / self.behind[i];
            }
            let (inverse, lower) = (1.0 / self.ahead[i], self.powers[i - 1]);
            let (slope, offset) = (step * inverse, self.behind[i - 1] * inverse);
            for j in 1..=MOST {
                self.powers[i][j] = slope * lower[j - 1] + offset * lower[j];
            }
        }
        [self.once, self.twice] = self.integrals(order, 1.0);
    }

    /// The single and double integrals of each `c[i]` from 0 to `fraction`.
    pub fn integrals(&self, order: usize, fraction: f64) -> [Row; 2] {
        let (mut moments, mut power) = ([[0.0; 2]; MOST + 1], fraction);
        for (n, moment) in (1..).map(f64::from).zip(&mut moments[..=order]) {
            *moment = [power / n, power * fraction / (n * (n + 1.0))];
            power *= fraction;
        }
        let mut integrals = [[0.0; MOST + 1]; 2];
        for (i, powers) in self.powers[..=order].iter().enumerate() {
            let terms = powers[..=i].iter().zip(&moments);
            [integrals[0][i], integrals[1][i]] = terms.fold([0.0; 2], |sum, (c, m)| {
                [sum[0] + c * m[0], sum[1] + c * m[1]]
            });
        }
        integrals
    }

    /// Makes the new node the last.
    pub fn advance(&mut self) {
        if self.behind != self.ahead {
            (self.behind, self.made_for) = (self.ahead, (0, 0.0));
        }
    }
}
