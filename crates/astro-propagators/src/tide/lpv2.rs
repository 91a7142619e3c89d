//! LPV2: the averaged equations, split into three flows that each turn h and e about one axis.

use astro_core::vector::{add, cross, dot, join, split};
use epicycle_kernel::{Number, with_simd};

use super::Tide;
use super::composition::triple_jumps;
use super::lanes::{ONE, Pack, ZERO, above, lane};
use crate::Error;

/// The generalised leapfrog: each flow's axis, and its share of the step.
const LEAPFROG: [(usize, f64); 5] = [(0, 0.5), (1, 0.5), (2, 1.0), (1, 0.5), (0, 0.5)];

/// How fast h and e turn about `axis`, and into each other, for each unit of their components
/// along it and of t/n.
#[inline(always)]
fn couplings(tide: &Tide, axis: usize) -> (f64, f64) {
    let g = tide.strengths;
    (0.5 * (g[(axis + 1) % 3] + g[(axis + 2) % 3]), 2.5 * g[axis])
}

#[inline(always)]
fn turn(v: &mut [Pack; 6], [j, k]: [usize; 2], [(sin, cos), (mix, keep)]: [(Pack, Pack); 2]) {
    let (hj, hk) = (v[j] * keep - v[k + 3] * mix, v[k] * keep + v[j + 3] * mix);
    let (ej, ek) = (v[j + 3] * keep - v[k] * mix, v[k + 3] * keep + v[j] * mix);
    (v[j], v[k]) = (hj * cos - hk * sin, hj * sin + hk * cos);
    (v[j + 3], v[k + 3]) = (ej * cos - ek * sin, ej * sin + ek * cos);
}

/// A step of so many `years`, as one leapfrog for each of `fractions`.
pub fn advance(
    tide: &Tide,
    fractions: &[f64],
    motion: Pack,
    years: Pack,
    v: &mut [Pack; 6],
    mut tangent: Option<&mut [Pack; 6]>,
) {
    with_simd(
        #[inline(always)]
        || {
            let slow = years / motion;
            for fraction in fractions {
                for (axis, share) in LEAPFROG {
                    let (share, (by_h, by_e)) = (share * fraction, couplings(tide, axis));
                    let (by_h, by_e) = (slow * (share * by_h), slow * (share * by_e));
                    let frame = if axis == 2 { share * tide.rate } else { 0.0 };
                    let angles = [
                        (by_h * v[axis] - years * frame).sin_cos(),
                        (by_e * v[axis + 3]).sin_cos(),
                    ];
                    let plane @ [j, k] = [(axis + 1) % 3, (axis + 2) % 3];
                    turn(v, plane, angles);
                    if let Some(d) = &mut tangent {
                        turn(d, plane, angles);
                        let (spin, mix) = (by_h * d[axis], by_e * d[axis + 3]);
                        for (own, other) in [(0, 3), (3, 0)] {
                            d[j + own] = d[j + own] - spin * v[k + own] - mix * v[k + other];
                            d[k + own] = d[k + own] + spin * v[j + own] + mix * v[j + other];
                        }
                    }
                }
            }
        },
    );
}

/// A unit vector at right angles to the flow that keeps h·e and h² + e², by the paper's (140).
pub fn first_tangent(tide: &Tide, motion: Pack, v: &[Pack; 6]) -> [Pack; 6] {
    let (h, e) = split(v);
    let mut spin = [0, 1, 2].map(|axis| h[axis] * couplings(tide, axis).0);
    spin[2] = spin[2] - motion * tide.rate;
    let mix = [0, 1, 2].map(|axis| e[axis] * couplings(tide, axis).1);
    let bracket = |a: &[Pack; 3], b: &[Pack; 3]| {
        join(
            add(&cross(&h, a), &cross(&e, b)),
            add(&cross(&h, b), &cross(&e, a)),
        )
    };
    let (h_rate, e_rate) = split(&bracket(&spin, &mix));
    let mut tangent = bracket(&h_rate, &e_rate).map(|entry| -entry);
    // At an equilibrium there is no flow, and any direction that keeps the constraints serves.
    let moving = above(length(&tangent), ZERO);
    let other = bracket(&[ONE, ONE * 2.0, ONE * 3.0], &[ONE * 3.0, ONE, -ONE]);
    for i in 0..6 {
        tangent[i] = moving.select(tangent[i], other[i]);
    }
    normalise(&mut tangent);
    tangent
}

#[inline(always)]
fn length(v: &[Pack; 6]) -> Pack {
    let (h, e) = split(v);
    (dot(&h, &h) + dot(&e, &e)).sqrt()
}

/// Scales to length 1, and returns what it was.
#[inline(always)]
pub fn normalise(tangent: &mut [Pack; 6]) -> Pack {
    let length = length(tangent);
    let factor = ONE / length;
    for entry in tangent {
        *entry = *entry * factor;
    }
    length
}

/// Single steps of LPV2 (Lie-Poisson in vectorial elements), with the tangent map.
///
/// It solves the equations averaged over an orbit, to second order in the step, and keeps h·e = 0
/// and h² + e² = 1 to rounding error. One step to an orbit is enough. Choose it for the slow change
/// of orbits within [`Tide::averaging_limit`]. The elements are mean ones, in the turning frame.
#[derive(Clone, Debug)]
pub struct Lpv2 {
    tide: Tide,
    fractions: Vec<f64>,
    motion: Pack,
    elements: [Pack; 6],
    tangent: [Pack; 6],
}

impl Lpv2 {
    /// From the semi-major axis and the [vectorial elements](Tide::vectorial_elements). An `order`
    /// of 2 is LPV2 itself; 4, 6 and 8 are symmetric compositions of it.
    pub fn new(tide: Tide, axis: f64, elements: [f64; 6], order: usize) -> Result<Self, Error> {
        Error::check_positive("the semi-major axis", axis)?;
        Error::check_finite("the vectorial elements", &elements)?;
        let motion = Pack::splat((tide.gm / axis.powi(3)).sqrt());
        let elements = elements.map(Pack::splat);
        Ok(Self {
            tide,
            fractions: triple_jumps(order)?,
            motion,
            elements,
            tangent: first_tangent(&tide, motion, &elements),
        })
    }

    /// Takes one step of so many years.
    pub fn step(&mut self, years: f64) {
        let (years, tangent) = (Pack::splat(years), Some(&mut self.tangent));
        advance(
            &self.tide,
            &self.fractions,
            self.motion,
            years,
            &mut self.elements,
            tangent,
        );
    }

    /// The vectors h and e.
    pub fn elements(&self) -> [f64; 6] {
        lane(&self.elements, 0)
    }

    /// The tangent vector. It starts with length 1, at right angles to the flow.
    pub fn tangent(&self) -> [f64; 6] {
        lane(&self.tangent, 0)
    }
}
