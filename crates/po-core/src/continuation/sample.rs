//! Points of the curve, and the zeros among them.

use super::Test;

/// A test that the driver evaluates itself, on the unknown that has `from_end` others after it.
#[derive(Clone, Copy, Debug, PartialEq)]
#[allow(missing_docs, reason = "the fields are described above")]
#[non_exhaustive]
pub enum Watch {
    /// The unknown passes this value.
    Level { from_end: usize, value: f64 },
    /// The unknown has an extremum.
    Turn { from_end: usize },
}

/// A point of the curve. Its vectors suit the problem until the tracer next advances.
#[derive(Clone, Debug)]
pub struct Sample<D> {
    /// The distance from the start of the step, along the tangent there.
    pub(super) position: f64,
    pub(super) x: Vec<f64>,
    /// The derivative of `x` by the position.
    pub(super) tangent: Vec<f64>,
    /// The watches, then the problem's tests.
    pub(super) tests: Vec<Test>,
    pub(super) watches: usize,
    pub(super) detail: D,
}

impl<D> Sample<D> {
    /// The unknowns.
    pub fn x(&self) -> &[f64] {
        &self.x
    }

    /// The direction of travel, of about unit length.
    pub fn tangent(&self) -> &[f64] {
        &self.tangent
    }

    /// The problem's tests.
    pub fn tests(&self) -> &[Test] {
        &self.tests[self.watches..]
    }

    /// The watches as tests.
    pub fn watches(&self) -> &[Test] {
        &self.tests[..self.watches]
    }

    /// The rest of what the problem read here.
    pub fn detail(&self) -> &D {
        &self.detail
    }

    /// The unknowns and their derivative at `position`, on the cubic from here to `other`.
    pub(super) fn interpolate(&self, other: &Self, position: f64) -> [Vec<f64>; 2] {
        let width = other.position - self.position;
        let s = (position - self.position) / width;
        let components = self
            .x
            .iter()
            .zip(&other.x)
            .zip(self.tangent.iter().zip(&other.tangent));
        let cubics = components.map(|((&start, &end), (&leaving, &arriving))| {
            let chord = (end - start) / width;
            let (second, third) = (
                3.0 * chord - 2.0 * leaving - arriving,
                leaving + arriving - 2.0 * chord,
            );
            (
                start + width * s * (leaving + s * (second + s * third)),
                leaving + s * (2.0 * second + 3.0 * s * third),
            )
        });
        let (x, tangent) = cubics.unzip();
        [x, tangent]
    }
}

/// A point where one or more tests change sign together.
#[derive(Clone, Debug)]
pub struct Root<D> {
    pub(super) before: Sample<D>,
    pub(super) at: Sample<D>,
    pub(super) after: Sample<D>,
    /// Places in the joint list of watches and tests.
    pub(super) crossed: Vec<usize>,
}

impl<D> Root<D> {
    /// The point itself.
    pub fn at(&self) -> &Sample<D> {
        &self.at
    }

    /// A solution shortly before it.
    pub fn before(&self) -> &Sample<D> {
        &self.before
    }

    /// A solution shortly after it.
    pub fn after(&self) -> &Sample<D> {
        &self.after
    }

    /// The watches that change sign here.
    pub fn watches(&self) -> impl Iterator<Item = usize> {
        self.crossed
            .iter()
            .copied()
            .filter(|&index| index < self.at.watches)
    }

    /// The problem's tests that change sign here, through a zero, a jump or a pole.
    pub fn tests(&self) -> impl Iterator<Item = usize> {
        self.crossed
            .iter()
            .filter_map(|index| index.checked_sub(self.at.watches))
    }

    /// Whether that test is close to zero here, compared with its values on either side.
    pub fn vanishes(&self, test: usize) -> bool {
        let [before, at, after] =
            [&self.before, &self.at, &self.after].map(|sample| sample.tests()[test]);
        at.value.abs()
            <= at
                .noise
                .max(0.05 * before.value.abs().max(after.value.abs()))
    }
}
