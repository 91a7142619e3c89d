//! Several bodies that pull on each other.

use astro_core::vector::{add, split};

use super::Longitude;
use crate::keplerian::refine;
use crate::perturbation::{Perturbation, pull};
use crate::{Error, Samples};

impl Longitude {
    /// Planets that pull on each other. `planets` holds each one's gravitational parameter and its
    /// state from the centre. A further `perturbation`, such as the centre's
    /// [post-Newtonian term](crate::perturbation::post_newtonian), acts on each at its own state.
    /// The result has a list of states for each planet.
    pub fn planets(
        &self,
        central_gm: f64,
        planets: &[(f64, [f64; 6])],
        times: &[f64],
        perturbation: Option<&mut (dyn Perturbation + '_)>,
    ) -> Result<Vec<Samples>, Error> {
        self.planets_finer(0, central_gm, planets, times, perturbation)
    }

    /// The same, with the step halved until two runs agree to `tolerance` on every planet, as in
    /// [`sample_within`](crate::Keplerian::sample_within). Each has its own [`error`](Samples::error).
    pub fn planets_within(
        &self,
        tolerance: f64,
        central_gm: f64,
        planets: &[(f64, [f64; 6])],
        times: &[f64],
        mut perturbation: Option<&mut (dyn Perturbation + '_)>,
    ) -> Result<Vec<Samples>, Error> {
        refine(tolerance, |halvings| {
            self.planets_finer(
                halvings,
                central_gm,
                planets,
                times,
                perturbation.as_deref_mut(),
            )
        })
    }

    fn planets_finer(
        &self,
        halvings: u32,
        central_gm: f64,
        planets: &[(f64, [f64; 6])],
        times: &[f64],
        mut perturbation: Option<&mut (dyn Perturbation + '_)>,
    ) -> Result<Vec<Samples>, Error> {
        Error::unless(planets.iter().all(|planet| planet.0 >= 0.0), || {
            "no planet's mass may be negative".into()
        })?;
        let mut pulls = |time, states: &[[f64; 6]], sums: &mut [[f64; 3]]| {
            for (own, sum) in sums.iter_mut().enumerate() {
                *sum = match &mut perturbation {
                    Some(further) => further.acceleration(time, &states[own])?,
                    None => [0.0; 3],
                };
                for (other, (&(gm, _), state)) in planets.iter().zip(states).enumerate() {
                    if other != own && gm > 0.0 {
                        *sum = add(sum, &pull(gm, &split(state).0, &split(&states[own]).0));
                    }
                }
            }
            Ok(())
        };
        let bodies = Vec::from_iter(planets.iter().map(|&(gm, state)| (central_gm + gm, state)));
        self.run(halvings, &bodies, times, &mut pulls)
    }
}
