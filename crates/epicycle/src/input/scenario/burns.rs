//! The `[[burns]]` of a scenario.

use std::array::from_fn;

use astro_core::vector::{Matrix, add, apply, join, norm, scale, split};
use astro_core::{Environment, Epoch, Frame, LocalFrame};
use astro_propagators::Burn;
use epicycle_kernel::Number;

use super::{Entry, Widths};
use crate::Error;

/// More than any one burn has given, in km/s.
const LARGEST: f64 = 15.0;
const KEYS: &[&str] = &[
    "epoch",
    "time",
    "delta_v",
    "frame",
    "size",
    "angles",
    "sigma",
    "half_widths",
];

/// What the three numbers of a burn mean.
#[derive(Clone, Copy)]
enum Form {
    /// Components that this matrix takes to the GCRF.
    Inertial(Matrix),
    Local(LocalFrame),
    /// The size, and two angles in degrees: from the orbit's plane against its normal, and outwards from the velocity.
    Polar,
}

/// A sudden change of velocity, in km/s.
#[derive(Clone)]
pub struct Impulse {
    pub epoch: Epoch,
    /// As they were written.
    pub numbers: [f64; 3],
    pub widths: Option<Widths>,
    form: Form,
}

impl Impulse {
    /// `frame` names a local frame, or any other.
    pub fn new(
        epoch: Epoch,
        change: [f64; 3],
        frame: &str,
        environment: &Environment,
    ) -> Result<Self, Error> {
        if norm(&change) > LARGEST {
            return Err(Error::input(format!(
                "the burn is of {:.1} km/s: is it in metres per second? Burns are in km/s",
                norm(&change)
            )));
        }
        let form = match frame.parse() {
            Ok(local) => Form::Local(local),
            Err(_) => {
                let unknown =
                    |error| Error::input(format!("{error}, or of RTN, TNW, NTW, VNC, LVLH"));
                Form::Inertial(
                    *environment
                        .transform(frame.parse().map_err(unknown)?, Frame::Gcrf, epoch)?
                        .rotation(),
                )
            }
        };
        Ok(Self {
            epoch,
            numbers: change,
            widths: None,
            form,
        })
    }

    pub(super) fn read(
        entry: &Entry,
        start: Epoch,
        environment: &Environment,
    ) -> Result<Self, Error> {
        let burn = entry.section(KEYS)?;
        let epoch = match burn.one(&["epoch", "time"])? {
            ("epoch", entry) => super::epoch(&entry, environment)?,
            (_, entry) => start + entry.duration()?,
        };
        let widths = Widths::read(&burn, 3)?;
        let (key, given) = burn.one(&["delta_v", "size"])?;
        if key == "size" {
            burn.forbid(&["frame"], "`size`, whose `angles` are from the velocity")?;
            let (size, [out, around]) = (
                given.positive()?,
                burn.optional("angles", Entry::vector)?.unwrap_or_default(),
            );
            let along = entry.blame(Self::new(epoch, [0.0, size, 0.0], "NTW", environment))?;
            return Ok(Self {
                numbers: [size, out, around],
                widths,
                form: Form::Polar,
                ..along
            });
        }
        burn.forbid(&["angles"], "`delta_v`, only with `size`")?;
        let frame = burn
            .optional("frame", Entry::text)?
            .unwrap_or_else(|| "GCRF".into());
        Ok(Self {
            widths,
            ..entry.blame(Self::new(epoch, given.vector()?, &frame, environment))?
        })
    }

    /// The names of its numbers.
    pub fn names(&self) -> [&'static str; 3] {
        match self.form {
            Form::Polar => ["size", "theta", "psi"],
            _ => ["dvx", "dvy", "dvz"],
        }
    }

    /// The components for these numbers, and their local frame if they have one.
    fn change<T: Number>(
        &self,
        numbers: [T; 3],
        rotation: &Matrix,
    ) -> ([T; 3], Option<LocalFrame>) {
        match self.form {
            Form::Inertial(turn) => (apply(rotation, &apply(&turn, &numbers)), None),
            Form::Local(frame) => (numbers, Some(frame)),
            Form::Polar => {
                let [size, out, around] = numbers;
                let [(sin, cos), (outward, along)] =
                    [out, around].map(|angle| (angle * 1f64.to_radians()).sin_cos());
                (
                    scale(&[cos.clone() * outward, cos * along, -sin], size),
                    Some(LocalFrame::Ntw),
                )
            }
        }
    }

    /// The burn for a propagator whose axes are turned from the GCRF by `rotation`.
    pub fn burn(&self, rotation: &Matrix) -> Burn {
        let (change, local) = self.change(self.numbers, rotation);
        local
            .into_iter()
            .fold(Burn::new(self.epoch, change), Burn::in_frame)
    }

    /// A state in such axes after the burn, were its numbers these. Local axes are that state's own.
    pub fn after<T: Number>(&self, state: &[T; 6], numbers: [T; 3], rotation: &Matrix) -> [T; 6] {
        let ((position, velocity), (change, local)) =
            (split(state), self.change(numbers, rotation));
        let turned = local.map(|frame| {
            let axes = frame.axes(state);
            from_fn(|i| {
                (0..3).fold(T::from_f64(0.0), |sum, k| {
                    sum.add_product(&axes[k][i], &change[k])
                })
            })
        });
        join(position, add(&velocity, &turned.unwrap_or(change)))
    }
}
