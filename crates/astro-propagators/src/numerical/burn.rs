//! Impulsive burns.

use astro_core::vector::{add, join, norm, scale, split, sub};
use astro_core::{Epoch, LocalFrame};
use epicycle_kernel::{Dual, Number};

use super::motion::Pack;
use crate::Error;
use crate::forces::lift;

/// A sudden change of velocity. A state at its very epoch is the one before it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Burn {
    epoch: Epoch,
    change: [f64; 3],
    frame: Option<LocalFrame>,
}

impl Burn {
    /// A change in km/s along the axes of GCRF.
    pub fn new(epoch: Epoch, delta_v: [f64; 3]) -> Self {
        Self {
            epoch,
            change: delta_v,
            frame: None,
        }
    }

    /// Takes the change along these axes instead, as they stand before the burn.
    #[must_use]
    pub fn in_frame(mut self, frame: LocalFrame) -> Self {
        self.frame = Some(frame);
        self
    }

    /// When it happens.
    pub fn epoch(&self) -> Epoch {
        self.epoch
    }

    pub(super) fn check(&self) -> Result<(), Error> {
        Error::check_finite("a burn", &self.change)?;
        Error::unless(norm(&self.change) < super::ABSURD_SPEED, || {
            format!(
                "the burn at {} is of {:.0} km/s: is it in m/s?",
                self.epoch,
                norm(&self.change)
            )
        })
    }

    fn change<T: Number>(&self, state: &[T; 6]) -> [T; 3] {
        let Some(frame) = self.frame else {
            return lift(&self.change);
        };
        let axes = frame.axes(state);
        let [x, y, z] = [0, 1, 2].map(|k| scale(&axes[k], T::from_f64(self.change[k])));
        add(&add(&x, &y), &z)
    }

    /// The state after the burn, or before it if not `is_forward`.
    fn across<T: Number>(&self, state: &[T; 6], is_forward: bool) -> [T; 6] {
        let (position, velocity) = split(state);
        if is_forward {
            return join(position, add(&velocity, &self.change(state)));
        }
        // The axes belong to the unknown state. Each round gains the ratio of the burn to the speed.
        let rounds = if self.frame.is_some() { 200 } else { 1 };
        (0..rounds).fold(state.clone(), |before, _| {
            join(position.clone(), sub(&velocity, &self.change(&before)))
        })
    }

    /// Carries a state and its variations across the burn.
    pub(super) fn apply<T: Pack>(
        &self,
        columns: &mut [[T; 6]],
        is_forward: bool,
    ) -> Result<(), Error> {
        let state = columns[0];
        columns[0] = self.across(&state, is_forward);
        for column in &mut columns[1..] {
            let seeds = std::array::from_fn(|i| Dual::new(state[i], column[i]));
            *column = self.across(&seeds, is_forward).map(|x| *x.derivative());
        }
        let before = if is_forward { state } else { columns[0] };
        let after = if is_forward { columns[0] } else { state };
        let miss = norm(&sub(
            &split(&self.across(&before, true)).1,
            &split(&after).1,
        ));
        match miss.largest() < 1e-13 {
            true => Ok(()),
            false if is_forward => Err(Error::Failed(format!(
                "the axes of the burn at {} do not exist: the velocity is along the position",
                self.epoch
            ))),
            false => Err(Error::Failed(format!(
                "the burn at {} is too large beside the speed to be undone in local axes; give it in GCRF",
                self.epoch
            ))),
        }
    }
}
