//! The time of flight in the variables of Lancaster and Blanchard, and its inverse.

use std::f64::consts::PI;

use epicycle_kernel::roots::bracketed;

/// A transfer's geometry. One variable x then runs through its ellipses (-1 to 1), its parabola
/// (1) and its hyperbolas.
#[derive(Clone, Copy, Debug)]
pub(super) struct Shape {
    pub lambda: f64,
    /// The chord over the semiperimeter: 1 - λ², without the cancellation.
    pub chord: f64,
}

impl Shape {
    pub fn y(self, x: f64) -> f64 {
        (self.chord + (self.lambda * x).powi(2)).sqrt()
    }

    /// y - λx and λy - x, each in the form that does not cancel. The opposite λ gives the sums.
    pub fn differences(self, x: f64) -> [f64; 2] {
        let (lambda, y) = (self.lambda, self.y(x));
        if lambda * x <= 0.0 {
            return [y - lambda * x, lambda * y - x];
        }
        let square = lambda * lambda;
        [
            self.chord / (y + lambda * x),
            self.chord * (square - x * x * (1.0 + square)) / (lambda * y + x),
        ]
    }

    /// `rest` is 1 - x².
    fn time(self, x: f64, rest: f64, revolutions: u32) -> f64 {
        let ([eta, gap], root) = (self.differences(x), rest.abs().sqrt());
        let laps = if revolutions == 0 {
            0.0
        } else {
            f64::from(revolutions) * PI / (rest * root)
        };
        if (x - 1.0).abs() < 0.1 {
            // Battin's hypergeometric series, which holds through the parabola.
            let argument = 0.5 * (1.0 - self.lambda - x * eta);
            let sum = (0..30)
                .rev()
                .map(f64::from)
                .fold(1.0, |sum, k| 1.0 + sum * argument * (3.0 + k) / (2.5 + k));
            return 2.0 / 3.0 * eta.powi(3) * sum + 2.0 * self.lambda * eta + laps;
        }
        let angle = if rest > 0.0 {
            (eta * root).atan2(x * self.y(x) + self.lambda * rest)
        } else {
            (eta * root).asinh()
        };
        (angle / root + gap) / rest + laps
    }

    /// The x of the transfer with no full revolution.
    pub fn direct(self, time: f64) -> Option<f64> {
        // Against the logarithm of 1 + x, that of the time is nearly a straight line.
        let excess =
            |log: f64| (self.time(log.exp_m1(), log.exp() * (2.0 - log.exp()), 0) / time).ln();
        let direction = excess(0.0).signum();
        root_beyond(excess, 0.0, direction).map(f64::exp_m1)
    }

    /// The two transfers with so many revolutions, if the time allows them.
    pub fn revolving(self, time: f64, revolutions: u32) -> Option<[f64; 2]> {
        let at = |angle: f64| self.time(angle.tanh(), angle.cosh().powi(-2), revolutions);
        let slope = |angle: f64| {
            let x = angle.tanh();
            3.0 * at(angle) * x - 2.0 + 2.0 * self.lambda.powi(3) * x / self.y(x)
        };
        let quickest = root_beyond(slope, 0.0, 1.0).filter(|&angle| at(angle) <= time)?;
        let branch = |direction| {
            root_beyond(|angle| (at(angle) / time).ln(), quickest, direction).map(f64::tanh)
        };
        Some([branch(-1.0)?, branch(1.0)?])
    }
}

/// The root on one side of `start`.
fn root_beyond(function: impl Fn(f64) -> f64, start: f64, direction: f64) -> Option<f64> {
    let mut near = (start, function(start));
    for reach in (0..9).map(|doublings| 0.75 * f64::from(1 << doublings)) {
        let far = (
            start + direction * reach,
            function(start + direction * reach),
        );
        if near.1 * far.1 <= 0.0 {
            return bracketed(|x| Ok::<_, ()>(function(x)), near, far, 1e-17).ok();
        }
        near = far;
    }
    None
}
