//! One orbit of a family.

use epicycle_kernel::linalg::{Complex64, Svd, add_multiple};
use po_core::Floquet;
use po_core::continuation::Fault;

use super::State;
use super::chart::WEIGHT;
use super::shooter::{Shooter, Survey};
use super::system::Primary;
use super::trace::Station;
use crate::SpecialKind;

/// The relative error from which a member is corrected, and how often at most.
const POLISHED: f64 = 1e-12;
const MOST_CORRECTIONS: usize = 2;
/// The furthest that a bifurcation is moved along the family, in the metric.
const LONGEST_SLIDE: f64 = 1e-6;

/// One orbit of a [`Family`](super::Family). Lengths and times are in the system's units.
#[derive(Clone, Debug)]
pub struct Member {
    pub(super) station: Station,
    state: State,
    jacobi: f64,
    survey: Survey,
    error: f64,
}

impl Member {
    pub(super) fn new(shooter: &mut Shooter, mut station: Station) -> Result<Self, Fault> {
        shooter.chart = station.chart;
        let error = polish(shooter, &mut station)?;
        let (system, [start, end]) = (&shooter.flow.system, &station.pose.ends);
        Ok(Self {
            state: system.barycentric(start),
            jacobi: system.jacobi(if system.tide(start) <= system.tide(end) {
                start
            } else {
                end
            }),
            survey: shooter.survey()?,
            station,
            error,
        })
    }

    /// The period.
    pub fn period(&self) -> f64 {
        self.station.pose.period
    }

    /// Position and velocity at the start, in the rotating frame about the barycentre.
    pub fn state(&self) -> &[f64; 6] {
        &self.state
    }

    /// The Jacobi constant, without the term mu (1 - mu).
    pub fn jacobi(&self) -> f64 {
        self.jacobi
    }

    /// The least distance from the centre of a primary.
    pub fn closest_approach(&self, primary: Primary) -> f64 {
        self.survey.closest[primary as usize]
    }

    /// m + 1/m for each of the two nontrivial pairs of multipliers. For a planar orbit, the first is
    /// that in the plane; otherwise it is the larger.
    pub fn indices(&self) -> [Complex64; 2] {
        self.survey.indices.values()
    }

    /// The multipliers, and what follows from them.
    pub fn floquet(&self) -> Floquet {
        self.survey.indices.floquet()
    }

    /// The bifurcation at this member, if there is one.
    pub fn bifurcation(&self) -> Option<SpecialKind> {
        self.station.bifurcation.map(|found| found.kind)
    }

    /// The estimated relative error of the period and the state.
    pub fn error(&self) -> f64 {
        self.error
    }
}

/// Brings a station that was interpolated to full accuracy. Returns its relative error, and leaves its
/// survey in the shooter.
fn polish(shooter: &mut Shooter, station: &mut Station) -> Result<f64, Fault> {
    let largest = |values: &[f64]| {
        values
            .iter()
            .fold(0.0, |size: f64, value| size.max(value.abs()))
    };
    let (system, chart) = (&shooter.flow.system, station.chart);
    let (mut x, weights) = (
        chart.unknowns(system, &station.pose),
        chart.weights(system, &station.pose),
    );
    let (tangent, mut corrections) = (chart.direction(system, &station.pose, &station.motion), 0);
    loop {
        let (jacobian, residual) = shooter.scaled(&x)?;
        // Beside a branch point one singular value is nearly zero, and its direction is left alone.
        let correction = Svd::new(jacobian.view())?.solve(&residual, 1e-7)?;
        let error = (largest(&correction) / WEIGHT).max(largest(&residual));
        let slide = match station.bifurcation.filter(|_| error < POLISHED) {
            Some(found) => shooter.survey()?.indices.tests()[found.test].value() / found.slope,
            None => 0.0,
        };
        let slides = (10.0 * POLISHED..LONGEST_SLIDE).contains(&slide.abs());
        if (error < POLISHED && !slides) || corrections == MOST_CORRECTIONS {
            return Ok(3.0 * error + 1e-13);
        }
        x.iter_mut()
            .zip(correction)
            .zip(&weights)
            .for_each(|((entry, change), weight)| *entry -= change / weight);
        add_multiple(&mut x, if slides { -slide } else { 0.0 }, &tangent);
        (station.pose, corrections) = (shooter.pose(&x)?, corrections + 1);
    }
}
