//! The pull of gravity on the displacement that the edge of a shadow causes.
//!
//! Where the light goes out, the second derivative of the position jumps, and so does that of the
//! central attraction. A long multistep formula feels even this. So for a while after each edge, the
//! change of the attraction is kept out of the table and integrated with the lost light. The split
//! is exact whatever the displacement is taken to be; a good guess only leaves the table smoother.

use astro_core::vector::{add, dot, scale, split, sub};

use super::differences::{MOST, Weights};

/// Where edges follow each other closely, the displacement is dropped after this many steps.
const OLDEST: usize = 100;

type Table = [[f64; 3]; MOST + 1];

#[derive(Clone, Debug, Default)]
pub(super) struct Drift {
    /// The light, 0 or 1, that would cause no displacement.
    pub usual_light: Option<f64>,
    /// The displacement and its rate at the start of the step.
    pub offset: [f64; 6],
    /// The steps since the first edge, and since the light last changed.
    age: usize,
    calm: usize,
    /// The differences of what has been kept out of the table.
    withheld: Table,
}

/// The change of the central attraction at `place` for a small `shift`.
pub(super) fn pull(gm: f64, place: &[f64; 3], shift: &[f64; 3]) -> [f64; 3] {
    let inverse = 1.0 / dot(place, place);
    let radial = scale(place, 3.0 * dot(place, shift) * inverse);
    scale(&sub(&radial, shift), gm * inverse * inverse.sqrt())
}

/// The cubic through two displacements with their rates, `length` seconds apart.
pub(super) fn between([first, last]: &[[f64; 6]; 2], length: f64, x: f64) -> [f64; 3] {
    let ((start, start_rate), (end, end_rate)) = (split(first), split(last));
    let rates = sub(&scale(&start_rate, 1.0 - x), &scale(&end_rate, x));
    let blend = add(&start, &scale(&sub(&end, &start), x * x * (3.0 - 2.0 * x)));
    add(&blend, &scale(&rates, length * x * (1.0 - x)))
}

impl Drift {
    fn is_active(&self) -> bool {
        self.age > 0
    }

    /// Notes an accepted step that ended at `offset`, with `pull` withheld. `light` is that of the
    /// whole step, if it was steady. Once the last edge has left the table, this starts afresh and
    /// returns what to add back.
    pub fn accept(
        &mut self,
        (weights, order): (&Weights, usize),
        offset: [f64; 6],
        pull: [f64; 3],
        light: Option<f64>,
    ) -> Option<Table> {
        if !self.is_active() && light == self.usual_light {
            return None;
        }
        let mut difference = pull;
        for (entry, &stretch) in self.withheld[..order].iter_mut().zip(&weights.stretch) {
            let old = std::mem::replace(entry, difference);
            difference = sub(&difference, &scale(&old, stretch));
        }
        (self.withheld[order], self.offset) = (difference, offset);
        self.age += 1;
        self.calm = if light.is_some() { self.calm + 1 } else { 0 };
        let is_over = self.calm > order || (self.calm > 0 && self.age > OLDEST);
        let fresh = Self {
            usual_light: light,
            ..Self::default()
        };
        is_over.then(|| std::mem::replace(self, fresh).withheld)
    }
}
