//! The measurement models: what an observer sees of a state.

use std::array::from_fn;

use astro_core::Body;
use astro_core::vector::{Matrix, add, apply, dot, norm, scale, split, sub};
use epicycle_kernel::{Dual, Number};
use uq_filters::Formula;

use crate::observation::{Link, Way};
use crate::observer::Post;
use crate::troposphere::Delay;
use crate::{Quantity, SPEED_OF_LIGHT};

/// A position and its first three derivatives.
pub(crate) type Series<T> = [[T; 3]; 4];

/// The motion about a point mass. Over a signal's flight the other forces add micrometres, or a millimetre at the Moon.
pub(crate) fn falling<T: Number>(state: &[T; 6], gm: f64) -> Series<T> {
    let (position, velocity) = split(state);
    let inverse = T::from_f64(1.0) / dot(&position, &position);
    let pull = inverse.clone() * inverse.clone().sqrt() * -gm;
    let bent = sub(
        &velocity,
        &scale(&position, dot(&position, &velocity) * inverse * 3.0),
    );
    let (acceleration, jerk) = (scale(&position, pull.clone()), scale(&bent, pull));
    [position, velocity, acceleration, jerk]
}

fn after<T: Number>(series: &Series<T>, time: &T) -> [T; 3] {
    from_fn(|i| {
        (0..3).rfold(series[3][i].clone(), |sum, order| {
            series[order][i].clone() + sum * time.clone() / (order + 1) as f64
        })
    })
}

fn lift<T: Number>(vector: &[f64; 3]) -> [T; 3] {
    vector.map(T::from_f64)
}

/// One number of a sight.
#[derive(Clone, Debug)]
pub(crate) struct Part {
    pub quantity: Quantity,
    pub link: Link,
    /// From the GCRF to the axes of an angle.
    pub axes: Matrix,
    pub delay: Option<Delay>,
    /// Known, and added.
    pub offset: f64,
    /// The place in the state of an unknown bias.
    pub bias: Option<usize>,
}

/// What one observer measures at one epoch.
#[derive(Clone, Debug)]
pub(crate) struct Sight {
    /// None for positions.
    pub post: Option<Post>,
    /// The state of the spacecraft's centre, from that of the observer.
    pub origin: [f64; 6],
    pub gm: f64,
    pub has_light_time: bool,
    pub parts: Vec<Part>,
}

/// The two ends of a signal.
struct Ends<'a, T> {
    craft: Series<T>,
    observer: Series<T>,
    post: &'a Post,
    has_light_time: bool,
}

impl<T: Number> Ends<'_, T> {
    /// From the observer to the spacecraft, for a signal that arrives at `time`, and its length.
    fn leg(&self, is_down: bool, time: &T) -> ([T; 3], T) {
        let (sender, receiver) = if is_down {
            (&self.craft, &self.observer)
        } else {
            (&self.observer, &self.craft)
        };
        let end = after(receiver, time);
        let mut line = sub(&after(sender, time), &end);
        // Each round gains a factor of the speed over that of light.
        for _ in 0..if self.has_light_time { 2 } else { 0 } {
            line = sub(
                &after(sender, &(time.clone() - norm(&line) / SPEED_OF_LIGHT)),
                &end,
            );
        }
        let length = norm(&line);
        (
            if is_down {
                line
            } else {
                line.map(|part| -part)
            },
            length,
        )
    }

    /// The line of the last leg and the mean length of the legs, for a signal that ends at `time`.
    fn signal(&self, way: Way, time: &T) -> ([T; 3], T) {
        let (line, length) = self.leg(way != Way::Up, time);
        if way != Way::Both || !self.has_light_time {
            return (line, length);
        }
        let first = self
            .leg(false, &(time.clone() - length.clone() / SPEED_OF_LIGHT))
            .1;
        (line, (length + first) * 0.5)
    }

    /// The same for one that is tagged with `time`.
    fn tagged(&self, link: &Link, way: Way, time: &T) -> ([T; 3], T) {
        let (mut signal, legs) = (
            self.signal(way, time),
            if way == Way::Both { 2.0 } else { 1.0 },
        );
        for _ in 0..if link.is_tagged_at_start && self.has_light_time {
            2
        } else {
            0
        } {
            signal = self.signal(way, &(time.clone() + signal.1 * (legs / SPEED_OF_LIGHT)));
        }
        signal
    }

    fn range(&self, part: &Part, time: T) -> T {
        let (line, mut range) = self.tagged(&part.link, part.link.way, &time);
        let Some((_, turning)) = &self.post.ground else {
            return range;
        };
        if let Some(delay) = &part.delay {
            let up = add(&lift(&self.post.axes[2]), &scale(&lift(turning), time));
            range = range + delay.at(dot(&line, &up) / norm(&line));
        }
        if self.has_light_time {
            // Shapiro's delay in the Earth's field.
            let (sum, length) = (
                norm(&add(&self.observer[0], &line)) + norm(&self.post.motion[0]),
                norm(&line),
            );
            range = range
                + ((sum.clone() + length.clone()) / (sum - length)).ln()
                    * (2.0 * Body::Earth.gm() / SPEED_OF_LIGHT.powi(2));
        }
        range
    }

    fn rate(&self, part: &Part) -> T {
        let interval = part.link.interval;
        if interval > 0.0 {
            return (self.range(part, T::from_f64(0.5 * interval))
                - self.range(part, T::from_f64(-0.5 * interval)))
                / interval;
        }
        let steady = |series: &Series<T>| {
            series
                .clone()
                .map(|vector| vector.map(|entry| Dual::new(entry, T::from_f64(0.0))))
        };
        let ends = Ends {
            craft: steady(&self.craft),
            observer: steady(&self.observer),
            post: self.post,
            has_light_time: self.has_light_time,
        };
        ends.range(part, Dual::new(T::from_f64(0.0), T::from_f64(1.0)))
            .derivative()
            .clone()
    }
}

impl Sight {
    /// From the observer to the spacecraft at the epoch.
    pub fn line<T: Number>(&self, state: &[T]) -> [T; 3] {
        from_fn(|i| {
            state[i].clone()
                + (self.origin[i] - self.post.as_ref().map_or(0.0, |post| post.motion[0][i]))
        })
    }

    fn ends<'a, T: Number>(&self, post: &'a Post, state: &[T]) -> Ends<'a, T> {
        let mut craft = falling(&from_fn(|i| state[i].clone()), self.gm);
        for (vector, origin) in craft.iter_mut().zip(self.origin.as_chunks().0) {
            *vector = add(vector, &lift(origin));
        }
        Ends {
            craft,
            observer: post.motion.each_ref().map(lift),
            post,
            has_light_time: self.has_light_time,
        }
    }

    fn measure<T: Number>(
        &self,
        part: &Part,
        state: &[T],
        ends: Option<&Ends<T>>,
        line: &[T; 3],
    ) -> T {
        let seen = || {
            let way = if part.link.is_tagged_at_start && part.link.way == Way::Both {
                Way::Both
            } else {
                Way::Down
            };
            apply(
                &part.axes,
                &ends.map_or_else(
                    || line.clone(),
                    |ends| ends.tagged(&part.link, way, &T::from_f64(0.0)).0,
                ),
            )
        };
        match (part.quantity, ends) {
            (Quantity::X | Quantity::Y | Quantity::Z, _) => line[part.quantity as usize].clone(),
            (Quantity::Range, Some(ends)) => ends.range(part, T::from_f64(0.0)),
            (Quantity::Range, None) => norm(line),
            (Quantity::RangeRate, Some(ends)) => ends.rate(part),
            (Quantity::RangeRate, None) => {
                let drift = |i: usize| {
                    self.origin[3 + i] - self.post.as_ref().map_or(0.0, |post| post.motion[1][i])
                };
                dot(line, &from_fn(|i| state[3 + i].clone() + drift(i))) / norm(line)
            }
            (Quantity::RightAscension | Quantity::Azimuth, _) => {
                let [x, y, _] = seen();
                if part.quantity == Quantity::Azimuth {
                    x.atan2(y)
                } else {
                    y.atan2(x)
                }
            }
            (Quantity::Declination | Quantity::Elevation, _) => {
                let [x, y, z] = seen();
                z.atan2((x.clone() * x + y.clone() * y).sqrt())
            }
        }
    }

    /// Each number in turn.
    pub fn each<T: Number>(&self, state: &[T], mut take: impl FnMut(T)) {
        let is_geometric = !self.has_light_time
            && self
                .parts
                .iter()
                .all(|part| part.delay.is_none() && part.link.interval == 0.0);
        let ends = self
            .post
            .as_ref()
            .filter(|_| !is_geometric)
            .map(|post| self.ends(post, state));
        let line = self.line(state);
        for part in &self.parts {
            let value = self.measure(part, state, ends.as_ref(), &line) + part.offset;
            take(
                part.bias
                    .iter()
                    .fold(value, |value, &place| value + state[place].clone()),
            );
        }
    }
}

impl Formula for Sight {
    fn outputs(&self) -> usize {
        self.parts.len()
    }

    fn at<T: Number>(&self, state: &[T]) -> Vec<T> {
        let mut values = Vec::with_capacity(self.parts.len());
        self.each(state, |value| values.push(value));
        values
    }

    fn write(&self, state: &[f64], outputs: &mut [f64]) -> bool {
        let (fits, mut places) = (outputs.len() == self.parts.len(), outputs.iter_mut());
        self.each(state, |value| {
            if let Some(place) = places.next() {
                *place = value;
            }
        });
        fits
    }
}
