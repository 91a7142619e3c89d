//! Chaos indicators from the growth of a tangent vector.

use epicycle_kernel::Number;

use super::lanes::{ONE, Pack, ZERO, most};

/// How a tangent vector grew along an orbit. It takes many cycles of the eccentricity to tell.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Chaos {
    /// The mean MEGNO of Cincotta and Simó (2000), summed over steps. It tends to 2 on a regular
    /// orbit, to 0 near a stable equilibrium, and grows without bound on a chaotic one.
    pub megno: f64,
    /// The logarithm of the vector's growth for each year: the finite-time Lyapunov exponent.
    pub lyapunov: f64,
}

#[derive(Default)]
pub struct Growth {
    steps: Pack,
    logarithm: Pack,
    weighted: Pack,
    megno_sum: Pack,
}

impl Growth {
    /// Counts a step that stretched the vector by `factor`, in the lanes where `active` is 1.
    #[inline(always)]
    pub fn record(&mut self, active: Pack, factor: Pack) {
        let logarithm = active.select(factor.ln(), ZERO);
        self.steps = self.steps + active;
        self.logarithm = self.logarithm + logarithm;
        self.weighted = self.weighted + (self.steps - 0.5) * logarithm;
        self.megno_sum = self.megno_sum + active * self.weighted * 2.0 / most(self.steps, ONE);
    }

    /// None without a step.
    pub fn chaos(&self, lane: usize, years: f64) -> Option<Chaos> {
        (self.steps[lane] > 0.0).then(|| Chaos {
            megno: self.megno_sum[lane] / self.steps[lane],
            lyapunov: self.logarithm[lane] / years.abs(),
        })
    }
}
