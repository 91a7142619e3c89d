//! LARKS: the exact equations, split into Kepler motion and tidal kicks in KS variables.

use std::f64::consts::TAU;

use epicycle_kernel::Number;

use super::field::Field;
use super::ks::Phase;
use super::lanes::{ONE, Pack, ZERO, above, dot4, lane, least, most, vectorised};
use super::{Composition, Tide};
use crate::Error;

const REFERENCE_AXIS: f64 = 50_000.0;

/// Comets in KS variables.
#[derive(Clone, Debug)]
pub struct Regularised {
    pub phase: Phase,
    pub tangent: Option<Phase>,
    /// The usual step, in fictitious time.
    pub step: Pack,
    /// The size of the orbit, for which the step was chosen.
    size: Pack,
    /// The kick and the correction where the last step ended. The next one starts with them.
    gradient: [Pack; 5],
    correction: [Pack; 5],
}

/// How many steps an orbit gets.
#[derive(Clone, Copy, Debug)]
pub enum Pace {
    Fixed(f64),
    /// The paper's rule (146), which keeps the product ε²h⁴ as it is at the reference size.
    Usual,
    /// The same rule for an error near that of averaging, which is all that the combined method can use.
    Coarse,
}

impl Pace {
    #[inline(always)]
    pub fn steps(self, tide: &Tide, size: Pack) -> Pack {
        let (fewest, at_reference) = match self {
            Self::Fixed(steps) => (steps, 0.0),
            Self::Usual => (20.0, 20.0),
            Self::Coarse => (10.0, 6.0),
        };
        let ratio = least(
            size * (1.0 / (REFERENCE_AXIS * tide.scale)),
            Pack::splat(2.0),
        );
        most(ratio * ratio * ratio * at_reference, Pack::splat(fewest))
    }
}

impl Regularised {
    #[inline(always)]
    pub fn new(tide: &Tide, time: Pack, state: &[Pack; 6], pace: Pace) -> Self {
        let mut phase = Phase::of(tide.gm, time, state);
        let field = Field::at(tide, &phase.u, time);
        let axis = Pack::splat(0.5 * tide.gm) / phase.binding;
        phase.binding = phase.binding - field.potential;

        // An orbit lasts P/α, with α = 2 GM/U*. One that is open, or wider than the rule is meant
        // for, gets no longer a step than the widest.
        let widest = Pack::splat(2.0 * REFERENCE_AXIS * tide.scale);
        let size = least(axis.abs(), widest);
        let closed = above(axis, ZERO) * above(widest, axis);
        let quarter = TAU / 4.0 / tide.gm.sqrt();
        let step = size.sqrt() * quarter / pace.steps(tide, size);
        let open = least(step, widest.sqrt() * quarter / pace.steps(tide, widest));
        let tidal = (phase.binding * size * (2.0 / tide.gm)).abs();
        let gradient @ [f0, f1, f2, f3, _] = field.gradient();
        Self {
            phase,
            tangent: None,
            step: closed.select(step * most(tidal, Pack::splat(0.5)), open),
            size,
            gradient,
            correction: field.hessian_times(&[f0, f1, f2, f3], ZERO),
        }
    }

    /// Starts a tangent vector at right angles to the Keplerian flow, by the paper's (64).
    pub fn start_tangent(&mut self) {
        let (phase, alpha) = (self.phase, self.size * 4.0);
        self.tangent = Some(Phase {
            u: phase.u.map(|u| u * phase.binding * 8.0 / (alpha * alpha)),
            time: ZERO,
            momenta: phase.momenta,
            binding: dot4(&phase.u, &phase.u) * 4.0 / alpha,
        });
    }

    /// Scales the tangent vector to length 1 in the orbit's own units, and returns what it was.
    #[inline(always)]
    pub fn normalise(&mut self, gm: f64) -> Pack {
        let Some(tangent) = &mut self.tangent else {
            return ONE;
        };
        let (size, binding) = (self.size, tangent.binding * self.size * (2.0 / gm));
        let length = ((dot4(&tangent.u, &tangent.u)
            + tangent.time * tangent.time * gm / (size * size))
            / size
            + dot4(&tangent.momenta, &tangent.momenta) * (0.25 / gm)
            + binding * binding)
            .sqrt();
        tangent.scale(ONE / length);
        length
    }

    /// One step. A lane whose `step` is 0 stays as it is.
    pub fn advance(&mut self, tide: &Tide, rule: &Composition, step: &Pack) {
        vectorised!(self.phase = rule.edge(self.phase, *step, &self.gradient, &self.correction));
        self.kick_tangent(tide, step, rule.first_kick);
        let stages = rule.stages();
        for (index, &(drift, kick)) in stages.iter().enumerate() {
            self.phase.drift(step, drift, self.tangent.as_mut());
            let angle = vectorised!(Field::angle(tide, self.phase.time));
            if index + 1 < stages.len() {
                vectorised!({
                    let mut phase = self.phase;
                    phase.kick(*step * kick, &Field::new(tide, &phase.u, angle).gradient());
                    (self.phase.momenta, self.phase.binding) = (phase.momenta, phase.binding);
                });
            } else {
                vectorised!({
                    let field = Field::new(tide, &self.phase.u, angle);
                    let gradient @ [f0, f1, f2, f3, _] = field.gradient();
                    let correction = field.hessian_times(&[f0, f1, f2, f3], ZERO);
                    let phase = rule.edge(self.phase, *step, &gradient, &correction);
                    (self.phase.momenta, self.phase.binding) = (phase.momenta, phase.binding);
                    (self.gradient, self.correction) = (gradient, correction);
                });
            }
            self.kick_tangent(tide, step, kick);
        }
    }

    #[inline(always)]
    fn kick_tangent(&mut self, tide: &Tide, step: &Pack, share: f64) {
        if let Some(tangent) = &mut self.tangent {
            vectorised!({
                let field = Field::at(tide, &self.phase.u, self.phase.time);
                tangent.kick(
                    *step * share,
                    &field.hessian_times(&tangent.u, tangent.time),
                );
            });
        }
    }
}

impl Composition {
    /// The kick and the corrector at either end of a step. The corrector lasts -g h³/2, half of what
    /// the paper's (66) prints, and the gradient of its Hamiltonian is twice `correction`.
    #[inline(always)]
    fn edge(
        &self,
        mut phase: Phase,
        step: Pack,
        gradient: &[Pack; 5],
        correction: &[Pack; 5],
    ) -> Phase {
        phase.kick(step * self.first_kick, gradient);
        phase.kick(step * step * step * -self.corrector, correction);
        phase
    }
}

/// Single steps of LARKS (Laskar-Robutel in Kustaanheimo-Stiefel variables), with the tangent map.
///
/// The method is symplectic, holds on every conic, and solves no equation in a step. Steps are equal
/// in a fictitious time that runs like the eccentric anomaly. Choose it where the place along the
/// orbit matters, or the orbit is too wide for averaging. As in the paper, the tangent map leaves the
/// corrector out. The corrector's step is half the printed one, with which the method would stay
/// of second order.
#[derive(Clone, Debug)]
pub struct Larks {
    tide: Tide,
    rule: Composition,
    comet: Regularised,
}

impl Larks {
    /// Starts from `state` at time 0.
    pub fn new(
        tide: Tide,
        rule: Composition,
        state: [f64; 6],
        steps_per_orbit: f64,
    ) -> Result<Self, Error> {
        Error::check_positive("the number of steps to an orbit", steps_per_orbit)?;
        super::batch::check_state(&state)?;
        let mut comet = Regularised::new(
            &tide,
            ZERO,
            &state.map(Pack::splat),
            Pace::Fixed(steps_per_orbit),
        );
        comet.start_tangent();
        Ok(Self { tide, rule, comet })
    }

    /// Takes one step.
    pub fn step(&mut self) {
        let step = self.comet.step;
        self.comet.advance(&self.tide, &self.rule, &step);
    }

    /// The physical time.
    pub fn time(&self) -> f64 {
        self.comet.phase.time[0]
    }

    /// The position and velocity.
    pub fn state(&self) -> [f64; 6] {
        lane(&self.comet.phase.state(), 0)
    }

    /// The variables (u, t, U, U*), for a length α of 1 au.
    pub fn variables(&self) -> [f64; 10] {
        flatten(&self.comet.phase)
    }

    /// The tangent vector in those variables. It starts at right angles to the Keplerian flow.
    pub fn tangent(&self) -> [f64; 10] {
        self.comet.tangent.as_ref().map_or([0.0; 10], flatten)
    }

    /// Replaces the variables and the tangent vector, and keeps the step.
    pub fn restart(&mut self, variables: [f64; 10], tangent: [f64; 10]) {
        let phase = |values: [f64; 10]| {
            let [u0, u1, u2, u3, time, p0, p1, p2, p3, binding] = values.map(Pack::splat);
            Phase {
                u: [u0, u1, u2, u3],
                time,
                momenta: [p0, p1, p2, p3],
                binding,
            }
        };
        (self.comet.phase, self.comet.tangent) = (phase(variables), Some(phase(tangent)));
        // A step of no length finds the tide at the new place.
        self.comet.advance(&self.tide, &self.rule, &ZERO);
    }

    /// The bilinear form that vanishes for true KS variables, relative to |u||U|.
    pub fn bilinear_error(&self) -> f64 {
        let Phase { u, momenta: p, .. } = &self.comet.phase;
        let form = u[1] * p[0] - u[0] * p[1] - u[3] * p[2] + u[2] * p[3];
        form[0].abs() / (dot4(u, u) * dot4(p, p))[0].sqrt().max(f64::MIN_POSITIVE)
    }
}

fn flatten(phase: &Phase) -> [f64; 10] {
    let ([u0, u1, u2, u3], [p0, p1, p2, p3]) = (phase.u, phase.momenta);
    lane(
        &[u0, u1, u2, u3, phase.time, p0, p1, p2, p3, phase.binding],
        0,
    )
}
