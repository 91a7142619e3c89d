//! A traced family, and the search among its members.

use epicycle_kernel::roots::bracketed;
use po_core::PeriodicOrbit;
use po_core::continuation::{Dense, Fault, Tracer};

use super::curve::Mirrored;
use super::legs::Flow;
use super::seed::seed;
use super::shooter::Shooter;
use super::trace::{Limit, Station, length, station, trace};
use super::{Member, Name, Primary, System};
use crate::Error;

/// What a member can be asked for by.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Quantity {
    /// The period.
    Period,
    /// The Jacobi constant.
    Jacobi,
    /// The least distance from the centre of the smaller primary.
    Perilune,
}

impl Quantity {
    /// Its value on a member.
    pub fn of(self, member: &Member) -> f64 {
        match self {
            Self::Period => member.period(),
            Self::Jacobi => member.jacobi(),
            Self::Perilune => member.closest_approach(Primary::Smaller),
        }
    }
}

/// A whole family of periodic orbits.
#[derive(Clone, Debug)]
pub struct Family {
    flow: Flow,
    /// The first may be a libration point.
    members: Vec<Member>,
    limits: [Limit; 2],
}

impl Family {
    /// Follows the family of this name from one end to the other.
    pub fn trace(system: &System, name: Name) -> Result<Self, Error> {
        let flow = Flow::new(system)?;
        let seed = seed(&flow, name.0)?;
        let (stations, end) = trace(&flow, &seed, |_| false)?;
        let mut shooter = Shooter::new(flow, stations[0].chart);
        let members = stations
            .into_iter()
            .map(|station| Member::new(&mut shooter, station));
        Ok(Self {
            members: members.collect::<Result<_, _>>()?,
            flow: shooter.flow,
            limits: [seed.limit, end],
        })
    }

    /// The system.
    pub fn system(&self) -> &System {
        &self.flow.system
    }

    /// Members in order along the family. They include its bifurcations, and every extremum of each
    /// [`Quantity`].
    pub fn members(&self) -> &[Member] {
        &self.members[usize::from(self.limits[0] == Limit::LibrationPoint)..]
    }

    /// What lies before the first member, and after the last.
    pub fn limits(&self) -> &[Limit; 2] {
        &self.limits
    }

    /// The least and the greatest value of a quantity.
    pub fn range(&self, quantity: Quantity) -> [f64; 2] {
        let values = || self.members.iter().map(|member| quantity.of(member));
        [
            values().fold(f64::INFINITY, f64::min),
            values().fold(f64::NEG_INFINITY, f64::max),
        ]
    }

    /// All members at which a quantity has this value, in order. There are none outside its
    /// [`range`](Self::range).
    pub fn members_at(&self, quantity: Quantity, value: f64) -> Result<Vec<Member>, Error> {
        let mut shooter = Shooter::new(self.flow.clone(), self.members[0].station.chart);
        let gap = |member: &Member| quantity.of(member) - value;
        let mut found = Vec::from_iter(
            self.members()
                .first()
                .filter(|first| gap(first) == 0.0)
                .cloned(),
        );
        for (index, pair) in self.members.windows(2).enumerate() {
            let (before, after) = (gap(&pair[0]), gap(&pair[1]));
            if after == 0.0 && (index > 0 || self.members().len() == self.members.len()) {
                found.push(pair[1].clone());
            } else if before * after < 0.0 {
                let mut at =
                    |share| between(&mut shooter, &pair[0].station, &pair[1].station, share);
                let share = bracketed(
                    |share| at(share).map(|member| gap(&member)),
                    (0.0, before),
                    (1.0, after),
                    1e-14,
                );
                let mut member = match share.map_err(Fault::new)? {
                    0.0 => pair[0].clone(),
                    1.0 => pair[1].clone(),
                    share => at(share)?,
                };
                if quantity == Quantity::Period {
                    member.station.pose.period = value;
                }
                found.push(member);
            }
        }
        Ok(found)
    }

    /// At least `count` members: those of [`members`](Self::members), and more evenly between them.
    pub fn filled(&self, count: usize) -> Result<Vec<Member>, Error> {
        let mut shooter = Shooter::new(self.flow.clone(), self.members[0].station.chart);
        let (members, system) = (self.members(), self.system());
        let lengths = Vec::from_iter(
            members
                .windows(2)
                .map(|pair| Stretch::new(system, &pair[0].station, &pair[1].station).length),
        );
        let density = count.saturating_sub(1) as f64 / lengths.iter().sum::<f64>();
        let mut all = members[..1].to_vec();
        for (pair, length) in members.windows(2).zip(lengths) {
            let parts = (length * density).ceil();
            for part in 1..parts as usize {
                all.push(between(
                    &mut shooter,
                    &pair[0].station,
                    &pair[1].station,
                    part as f64 / parts,
                )?);
            }
            all.push(pair[1].clone());
        }
        Ok(all)
    }

    /// Members as whole orbits of the system's [`model`](System::model).
    pub fn orbits(&self, members: &[Member]) -> Result<Vec<PeriodicOrbit>, Error> {
        let (model, mut dense) = (self.system().model()?, self.flow.dense()?);
        let orbit = |member: &Member| {
            let curve = Mirrored::new(self.system(), &mut dense, &member.station)?;
            let orbit =
                PeriodicOrbit::new(&model, "shooting", curve, member.floquet(), member.error());
            Ok(orbit.map_err(Fault::new)?.with_segments(2))
        };
        members.iter().map(orbit).collect()
    }
}

/// The cubic from one station to the next, in the later one's chart.
struct Stretch {
    start: Vec<f64>,
    chord: Vec<f64>,
    /// The derivatives at both ends, by the share of the way.
    slopes: [Vec<f64>; 2],
    length: f64,
}

impl Stretch {
    fn new(system: &System, from: &Station, to: &Station) -> Self {
        let (chart, weights) = (to.chart, to.chart.weights(system, &to.pose));
        let [start, end] = [from, to].map(|station| chart.unknowns(system, &station.pose));
        let chord = Vec::from_iter(end.iter().zip(&start).map(|(end, start)| end - start));
        let span = length(&weights, &chord);
        let slopes = [from, to].map(|station| {
            let direction = chart.direction(system, &station.pose, &station.motion);
            let stretch = span / length(&weights, &direction);
            direction.iter().map(|entry| entry * stretch).collect()
        });
        Self {
            start,
            chord,
            slopes,
            length: span,
        }
    }

    fn at(&self, share: f64) -> Vec<f64> {
        let component = |i: usize| {
            let (chord, leaving, arriving) = (self.chord[i], self.slopes[0][i], self.slopes[1][i]);
            let bulge = (1.0 - share) * (leaving - chord) - share * (arriving - chord);
            self.start[i] + share * (chord + (1.0 - share) * bulge)
        };
        (0..self.start.len()).map(component).collect()
    }
}

/// The member at a `share` of the way from one station to the next.
fn between(
    shooter: &mut Shooter,
    from: &Station,
    to: &Station,
    share: f64,
) -> Result<Member, Fault> {
    let (system, chart) = (shooter.flow.system.clone(), to.chart);
    let stretch = Stretch::new(&system, from, to);
    shooter.chart = chart;
    let solved = station(
        &system,
        chart,
        Tracer::new(
            Dense::new(&mut *shooter),
            &stretch.at(share),
            &stretch.chord,
            &[],
        )?
        .current(),
    )?;
    Member::new(shooter, solved)
}
