//! The members of a family at which an index is 2 or -2, or the two are equal.

use epicycle_kernel::linalg::dot;
use epicycle_kernel::roots::bracketed;

use super::follower::predict;
use super::{Cycle, Follower, Indices};
use crate::Error;

/// The corrections allowed from a prediction.
pub(super) const BRISK: usize = 7;
/// A test function this small cannot be told from zero.
const NOISE: f64 = 1e-9;

/// What happens at a critical orbit.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum CriticalKind {
    /// The varied quantity turns back, and so an index is 2.
    Fold,
    /// An index is 2, and another family meets this one.
    Branch,
    /// An index is -2.
    Flip,
    /// The two indices are equal. Between -2 and 2 this is a Krein collision.
    Collision,
}

impl CriticalKind {
    /// The name in results.
    pub fn name(self) -> &'static str {
        match self {
            Self::Fold => "cycle-fold",
            Self::Branch => "cycle-branch",
            Self::Flip => "flip",
            Self::Collision => "index-collision",
        }
    }
}

/// A critical orbit of a family.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Critical {
    /// What happens there.
    pub kind: CriticalKind,
    /// Its position among the family's members.
    pub member: usize,
    /// Whether the critical index is the binormal one of a planar orbit.
    pub out_of_plane: bool,
    /// Whether the indices only touch the critical condition, as symmetries make them do.
    pub touching: bool,
}

/// A function of the indices that vanishes at critical orbits.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Test {
    Normal(f64),
    Binormal(f64),
    Difference,
    Either(f64),
    Discriminant,
}

impl Test {
    /// Those that apply to all of these members.
    pub fn all(members: &[&Cycle]) -> &'static [Self] {
        use Test::*;
        const PLANAR: &[Test] = &[
            Normal(2.0),
            Normal(-2.0),
            Binormal(2.0),
            Binormal(-2.0),
            Difference,
        ];
        let all = |holds: fn(&Indices) -> bool| {
            members
                .iter()
                .all(|cycle| cycle.indices().is_some_and(holds))
        };
        if all(|indices| indices.binormal().is_some()) {
            PLANAR
        } else if all(|indices| indices.coefficients().is_some()) {
            &[Either(2.0), Either(-2.0), Discriminant]
        } else if all(|_| true) {
            &PLANAR[..2]
        } else {
            &[]
        }
    }

    pub fn at(self, cycle: &Cycle) -> f64 {
        let value = |indices: &Indices| {
            let size = 1.0 + indices.coefficients().map_or(0.0, |[a1, _]| a1 * a1 / 4.0);
            Some(match self {
                Self::Normal(k) => indices.normal()? - k,
                Self::Binormal(k) => indices.binormal()? - k,
                Self::Difference => indices.normal()? - indices.binormal()?,
                Self::Either(k) => indices.polynomial(k) / size.sqrt(),
                Self::Discriminant => indices.discriminant() / size,
            })
        };
        cycle.indices().and_then(value).unwrap_or(f64::NAN)
    }

    pub fn critical(self, touching: bool) -> Critical {
        let kind = match self {
            Self::Difference | Self::Discriminant => CriticalKind::Collision,
            Self::Normal(2.0) | Self::Binormal(2.0) | Self::Either(2.0) => CriticalKind::Branch,
            _ => CriticalKind::Flip,
        };
        Critical {
            kind,
            member: 0,
            out_of_plane: matches!(self, Self::Binormal(_)),
            touching,
        }
    }

    pub fn changes_sign(self, a: &Cycle, b: &Cycle) -> bool {
        let (a, b) = (self.at(a), self.at(b));
        (a < 0.0) != (b < 0.0) && (a - b).abs() > NOISE
    }
}

/// A coordinate along the family around one member: the change of the varied quantity or, with a
/// `normal`, the change that the tangent predicts for the same distance along that normal.
pub(super) struct Chart<'a> {
    pub origin: &'a Cycle,
    pub normal: Option<Vec<f64>>,
}

impl Chart<'_> {
    pub fn offset(&self, cycle: &Cycle) -> f64 {
        match &self.normal {
            Some(normal) => {
                dot(normal, &cycle.trial.since(&self.origin.trial))
                    / dot(normal, self.origin.tangent())
            }
            None => cycle.value() - self.origin.value(),
        }
    }

    /// The derivative of the varied quantity by the coordinate.
    pub fn slope(&self, cycle: &Cycle) -> f64 {
        let ratio =
            |normal: &Vec<f64>| dot(normal, self.origin.tangent()) / dot(normal, cycle.tangent());
        self.normal.as_ref().map_or(1.0, ratio)
    }

    pub fn member(&self, follower: &mut Follower, offset: f64) -> Result<Cycle, Error> {
        follower.converge(predict(self.origin, offset), self.normal.as_deref(), BRISK)
    }

    /// The member between two others, from the cubic through them. Its error falls quickly as they
    /// close in, which keeps the corrector off another family that crosses there.
    fn between(
        &self,
        follower: &mut Follower,
        ends: [&Cycle; 2],
        offset: f64,
    ) -> Result<Cycle, Error> {
        let [from, to] = ends.map(|end| self.offset(end));
        let (s, width) = ((offset - from) / (to - from), to - from);
        let mut trial = ends[0].trial.clone();
        let weight = s * s * (3.0 - 2.0 * s);
        trial.shift(weight, &ends[1].trial.since(&ends[0].trial));
        let mut value = ends[0].value() + weight * (ends[1].value() - ends[0].value());
        for (end, weight) in ends
            .into_iter()
            .zip([s * (1.0 - s).powi(2), s * s * (s - 1.0)])
        {
            let change = weight * width * self.slope(end);
            trial.shift(change, end.tangent());
            value += change;
        }
        trial.set_value(value);
        follower.converge(trial, self.normal.as_deref(), BRISK)
    }

    /// The zero of `function` between two members. The corrector is singular where an index is 2,
    /// so the nearest member that it reached is accepted if `function` has fallen by `enough`.
    pub fn root(
        &self,
        follower: &mut Follower,
        ends: [&Cycle; 2],
        function: impl Fn(&Cycle) -> f64,
        enough: f64,
    ) -> Option<Cycle> {
        let [a, b] = ends.map(|end| (self.offset(end), function(end)));
        let mut best = ends[usize::from(b.1.abs() < a.1.abs())].clone();
        let evaluate = |offset| {
            let cycle = self.between(follower, ends, offset)?;
            let value = function(&cycle);
            if value.abs() < function(&best).abs() {
                best = cycle;
            }
            Ok::<_, Error>(value)
        };
        let found = bracketed(evaluate, a, b, 1e-11 * (b.0 - a.0).abs()).is_ok();
        (found || function(&best).abs() <= enough * (b.1 - a.1).abs()).then_some(best)
    }

    /// Where `test` dips between the origin's neighbours, the member at which it touches zero, or
    /// the two at which it crosses. Each comes with whether it touches.
    pub fn dip(
        &self,
        follower: &mut Follower,
        ends: [&Cycle; 2],
        test: Test,
    ) -> Vec<(Cycle, bool)> {
        let sign = test.at(self.origin).signum();
        let [before, here, after] =
            [ends[0], self.origin, ends[1]].map(|cycle| sign * test.at(cycle));
        let rise = before.max(after) - here;
        if !(here < before && here <= after && here < 4.0 * rise && rise > NOISE) {
            return Vec::new();
        }
        let [from, to] = ends.map(|end| self.offset(end));
        let half = |offset: f64| [self.origin, ends[usize::from(offset * to > 0.0)]];
        let width = 1e-3 * (to - from);
        let mut slope = |offset: f64| {
            let mut at = |offset| {
                self.between(follower, half(offset), offset)
                    .map(|cycle| test.at(&cycle))
            };
            Ok::<_, Error>(at(offset + width)? - at(offset - width)?)
        };
        let lowest = slope(from)
            .and_then(|a| Ok((a, slope(to)?)))
            .ok()
            .and_then(|(a, b)| bracketed(&mut slope, (from, a), (to, b), 1e-5 * width.abs()).ok());
        let Some(lowest) =
            lowest.and_then(|offset| self.between(follower, half(offset), offset).ok())
        else {
            return Vec::new();
        };
        match sign * test.at(&lowest) {
            depth if depth > NOISE => Vec::new(),
            depth if depth >= -NOISE => vec![(lowest, true)],
            _ => {
                let mut root =
                    |end| self.root(follower, [&lowest, end], |cycle| test.at(cycle), 1e-5);
                ends.into_iter()
                    .filter_map(|end| Some((root(end)?, false)))
                    .collect()
            }
        }
    }
}
