//! The unknowns that stand for an orbit.

use epicycle_kernel::linalg::{dot, norm};
use po_core::continuation::Fault;

use super::State;
use super::system::{Local, Primary, System};

/// The length in the metric of a change by a quantity's own size.
pub const WEIGHT: f64 = 0.1;
const PLANAR: &[usize] = &[0, 1, 3, 4];

/// A reflection that turns trajectories into trajectories run backward.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Mirror {
    /// In the plane y = 0.
    Plane,
    /// In the x axis.
    Axis,
}

impl Mirror {
    pub fn signs(self) -> State {
        match self {
            Self::Plane => [1.0, -1.0, 1.0, -1.0, 1.0, -1.0],
            Self::Axis => [1.0, -1.0, -1.0, -1.0, 1.0, 1.0],
        }
    }
}

/// The symmetries that all members of a family have.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Shape {
    /// In the primaries' plane, with no mirror. The arc is the whole orbit.
    Lopsided,
    /// In that plane, with an arc from the x axis to the x axis.
    Flat,
    /// With an arc between these mirrors.
    Spatial([Mirror; 2]),
}

impl Shape {
    pub fn is_planar(self) -> bool {
        !matches!(self, Self::Spatial(_))
    }

    pub fn mirrors(self) -> Option<[Mirror; 2]> {
        match self {
            Self::Lopsided => None,
            Self::Flat => Some([Mirror::Plane; 2]),
            Self::Spatial(mirrors) => Some(mirrors),
        }
    }

    /// The share of the period that the arc takes.
    pub fn arc(self) -> f64 {
        self.mirrors().map_or(
            1.0,
            |[first, second]| if first == second { 0.5 } else { 0.25 },
        )
    }

    /// The components that can differ from zero.
    pub fn components(self) -> &'static [usize] {
        if self.is_planar() {
            PLANAR
        } else {
            &[0, 1, 2, 3, 4, 5]
        }
    }

    /// Those that can at one end of the arc.
    fn free(self, end: usize) -> &'static [usize] {
        match self {
            Self::Lopsided => PLANAR,
            Self::Flat => &[0, 4],
            Self::Spatial(mirrors) if mirrors[end] == Mirror::Plane => &[0, 2, 4],
            Self::Spatial(_) => &[0, 4, 5],
        }
    }
}

/// An orbit, as the two ends of its arc.
#[derive(Clone, Copy, Debug)]
pub struct Pose {
    pub ends: [Local; 2],
    pub period: f64,
}

/// A rate of change of a [`Pose`].
#[derive(Clone, Copy, Debug, Default)]
pub struct Motion {
    pub ends: [State; 2],
    pub period: f64,
}

/// The unknowns of one end: its free components.
#[derive(Clone, Copy, Debug, PartialEq)]
struct End {
    origin: Primary,
    /// The velocity component whose place the Jacobi constant takes, and its sign.
    traded: Option<(usize, f64)>,
}

/// The meaning of the unknowns: those of each end, then the period. A lopsided orbit has one end, and
/// in place of the other a number that frees its energy, and which comes out as zero.
#[derive(Clone, Copy, Debug)]
pub struct Chart {
    pub shape: Shape,
    ends: [End; 2],
    /// The start of the pose that it was made for, to which a lopsided orbit's phase refers.
    pub anchor: Local,
    /// The share of the arc that is shot from its start.
    pub split: f64,
}

impl Chart {
    pub fn new(system: &System, shape: Shape, pose: &Pose, split: f64) -> Self {
        let ends = pose.ends.map(|point| {
            let (origin, state) = (point.nearest(), point.state);
            let distance = point.distance(origin);
            let is_plunging = distance < 0.5 * system.hill_radius(origin)
                && norm(&state[3..]).powi(2) > 1.3 * system.mass(origin) / distance;
            let fastest = (3..6).max_by(|&i, &j| state[i].abs().total_cmp(&state[j].abs()));
            End {
                origin,
                traded: fastest
                    .filter(|_| is_plunging)
                    .map(|i| (i, state[i].signum())),
            }
        });
        Self {
            shape,
            ends,
            anchor: pose.ends[0].measured_from(ends[0].origin),
            split,
        }
    }

    pub fn has_unknowns_of(&self, other: &Self) -> bool {
        self.ends == other.ends
    }

    /// The velocity component that is no unknown at an end, because that is close to a primary.
    pub fn traded(&self, end: usize) -> Option<usize> {
        self.ends[end].traded.map(|(component, _)| component)
    }

    pub fn size(&self) -> usize {
        match self.shape {
            Shape::Lopsided => 6,
            shape => 2 * shape.free(0).len() + 1,
        }
    }

    /// For each unknown of an end: its index, and the component that it stands for.
    fn places(&self, end: usize) -> impl Iterator<Item = (usize, usize)> {
        let free = self.shape.free(end);
        let first = if self.shape == Shape::Lopsided {
            0
        } else {
            end * free.len()
        };
        (first..).zip(free.iter().copied())
    }

    pub fn pose(&self, system: &System, x: &[f64]) -> Result<Pose, Fault> {
        let end = |end: usize| {
            let mut point = Local {
                origin: self.ends[end].origin,
                state: [0.0; 6],
            };
            self.places(end)
                .for_each(|(index, i)| point.state[i] = x[index]);
            if let Some((i, sign)) = self.ends[end].traded {
                let jacobi = std::mem::take(&mut point.state[i]);
                point.state[i] = sign * (system.jacobi(&point) - jacobi).sqrt();
            }
            point
        };
        let (ends, period) = ([end(0), end(1)], x[x.len() - 1]);
        match period > 0.0
            && ends
                .iter()
                .all(|end| end.state.iter().all(|value| value.is_finite()))
        {
            true => Ok(Pose { ends, period }),
            false => Err(Fault::new("there is no such orbit")),
        }
    }

    pub fn unknowns(&self, system: &System, pose: &Pose) -> Vec<f64> {
        let ends = [0, 1].map(|end| pose.ends[end].measured_from(self.ends[end].origin));
        self.gather(
            ends.map(|end| end.state),
            ends.map(|end| system.jacobi(&end)),
            pose.period,
        )
    }

    /// The change of the pose, for a change `direction` of the unknowns.
    pub fn motion(&self, system: &System, pose: &Pose, direction: &[f64]) -> Motion {
        let end = |end: usize| {
            let mut change = [0.0; 6];
            self.places(end)
                .for_each(|(index, i)| change[i] = direction[index]);
            if let Some((i, _)) = self.ends[end].traded {
                let (jacobi, gradient) = (
                    std::mem::take(&mut change[i]),
                    system.jacobi_gradient(&pose.ends[end]),
                );
                change[i] = (jacobi - dot(&gradient, &change)) / gradient[i];
            }
            change
        };
        Motion {
            ends: [end(0), end(1)],
            period: direction[direction.len() - 1],
        }
    }

    /// The inverse of [`motion`](Self::motion).
    pub fn direction(&self, system: &System, pose: &Pose, motion: &Motion) -> Vec<f64> {
        let jacobi =
            [0, 1].map(|end| dot(&system.jacobi_gradient(&pose.ends[end]), &motion.ends[end]));
        self.gather(motion.ends, jacobi, motion.period)
    }

    pub fn weights(&self, system: &System, pose: &Pose) -> Vec<f64> {
        let energies = [0, 1].map(|end| {
            system.hill_radius(self.ends[end].origin).powi(2) * 9.0
                + (system.jacobi(&pose.ends[end]) - 3.0).abs()
        });
        let sizes = self.gather(
            pose.ends.map(|end| system.scales(&end)),
            energies,
            pose.period,
        );
        sizes
            .iter()
            .map(|&size| WEIGHT / if size > 0.0 { size } else { 1.0 })
            .collect()
    }

    fn gather(&self, ends: [State; 2], jacobi: [f64; 2], period: f64) -> Vec<f64> {
        let mut x = vec![0.0; self.size()];
        for (end, mut state) in ends.into_iter().enumerate() {
            if let Some((i, _)) = self.ends[end].traded {
                state[i] = jacobi[end];
            }
            self.places(end).for_each(|(index, i)| x[index] = state[i]);
        }
        x[self.size() - 1] = period;
        x
    }
}
