//! The table of time integrals that all orbits can share.

use std::sync::OnceLock;

use super::cosines::{Cosines, turned};
use crate::Error;

/// The nodes lie this far apart in -ln(1 - e), and in the power.
const STEPS: [f64; 2] = [0.1, 0.02];
/// They reach e = 0.99, and run from the harmonic potential's power of 0 to Kepler's of 1.
const COUNTS: [usize; 2] = [47, 51];

/// The integrals of (1 - e cos χ)^ν cos nχ, as Taylor series in e and ν about the nodes of a grid.
///
/// This is section 2.2 and appendix C of Forbes and others. Each Taylor coefficient is held as a cosine
/// series in χ, which gives its integrals for every n and χ at once. A node is computed when an orbit
/// first needs it. The falling product of ν is expanded as a polynomial, since the paper's gamma
/// functions have poles at whole ν.
#[derive(Debug)]
pub struct TimeTable {
    orders: [usize; 2],
    /// For each node, by the order in e and then in ν.
    nodes: Vec<OnceLock<Vec<Cosines>>>,
}

impl Default for TimeTable {
    /// Of order 10 in e and 5 in ν.
    fn default() -> Self {
        Self {
            orders: [10, 5],
            nodes: vec![OnceLock::new(); COUNTS[0] * COUNTS[1]],
        }
    }
}

impl TimeTable {
    /// A table of these orders in e and in ν, each at most 20.
    pub fn new(eccentricity_order: usize, power_order: usize) -> Result<Self, Error> {
        let orders = [eccentricity_order, power_order];
        Error::unless(orders.iter().all(|&order| order <= 20), || {
            "a table's orders are at most 20".into()
        })?;
        Ok(Self {
            orders,
            ..Self::default()
        })
    }

    /// The series of (1 - e cos χ)^power, or None off the grid.
    pub(super) fn series(&self, e: f64, power: f64) -> Option<Cosines> {
        let at = [
            (-(-e).ln_1p() / STEPS[0]).round(),
            (power / STEPS[1]).round(),
        ];
        if !(0..2).all(|axis| (0.0..COUNTS[axis] as f64).contains(&at[axis])) {
            return None;
        }
        let centre = [-(-at[0] * STEPS[0]).exp_m1(), at[1] * STEPS[1]];
        let node = self.nodes[at[0] as usize * COUNTS[1] + at[1] as usize]
            .get_or_init(|| self.node(centre));
        let mut sum = vec![0.0; node[0].0.len()];
        for (j, row) in node.chunks(self.orders[1] + 1).enumerate() {
            for (m, series) in row.iter().enumerate() {
                let weight = (e - centre[0]).powi(j as i32) * (power - centre[1]).powi(m as i32);
                epicycle_kernel::linalg::add_multiple(&mut sum, weight, &series.0);
            }
        }
        Some(Cosines(sum))
    }

    fn node(&self, [e, power]: [f64; 2]) -> Vec<Cosines> {
        let count = super::planar::terms_for(e + 0.06 * (1.0 - e)) * 5 / 4;
        // The binomial coefficient of (power + δ) over j, by powers of δ.
        let mut binomial = vec![0.0; self.orders[1] + 1];
        binomial[0] = 1.0;
        let mut all = Vec::new();
        for j in 0..=self.orders[0] {
            all.extend((0..binomial.len()).map(|m| {
                Cosines::through(count, |half| {
                    let cos = turned(half, half).1;
                    let (log, mut term, mut sum) = ((-e * cos).ln_1p(), 1.0, 0.0);
                    for p in 0..=m {
                        sum += binomial[m - p] * term;
                        term *= log / (p + 1) as f64;
                    }
                    sum * ((power - j as f64) * log).exp() * (-cos).powi(j as i32)
                })
            }));
            for m in (0..binomial.len()).rev() {
                let lower = if m > 0 { binomial[m - 1] } else { 0.0 };
                binomial[m] = (binomial[m] * (power - j as f64) + lower) / (j + 1) as f64;
            }
        }
        all
    }
}
