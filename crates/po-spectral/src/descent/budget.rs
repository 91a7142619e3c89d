//! When to give up. Work is counted, in about microseconds, so outcomes do not depend on the machine.
//!
//! Long steps reach an orbit within a few dozen. A descent that fails spends nearly all of its work
//! on short ones, so those have a much lower limit of their own.

/// A step that covers less fictitious time than this crawls.
const CRAWL: f64 = 0.1;
/// The crawling steps that the first descent may take whatever they cost, as on a very long loop.
const GRACE: usize = 12;

#[derive(Clone, Debug)]
pub(super) struct Budget {
    /// What is left for all steps, and for the crawling ones of all descents and of this one.
    work: f64,
    crawling: f64,
    own: f64,
    /// The most that one descent may spend on crawling.
    share: f64,
    grace: usize,
}

impl Budget {
    /// For a model with this many variables.
    pub fn new(dimension: usize) -> Self {
        let d = dimension as f64;
        let share = 4e5 * (1.0 + d / 4.0 + d * d / 64.0);
        Self::with_limits(4e6 * (1.0 + d / 4.0), share)
    }

    /// For points or steps that the user chose, with this many entries in the matrix.
    pub fn generous(entries: f64) -> Self {
        Self::with_limits(1e8 + 1e2 * entries, f64::INFINITY)
    }

    fn with_limits(work: f64, share: f64) -> Self {
        Self {
            work,
            crawling: 1.5 * share,
            own: share,
            share,
            grace: GRACE,
        }
    }

    /// Begins a descent. A new starting loop always gets a little, since it may be the good one.
    pub fn begin(&mut self, is_first: bool) {
        self.own = self.crawling.clamp(self.share / 8.0, self.share);
        self.grace = if is_first { GRACE } else { 0 };
    }

    pub fn spend(&mut self, work: f64) {
        self.work -= work;
    }

    /// Records how far a step of this cost went, and tells whether the descent has crawled too long.
    pub fn crawls(&mut self, work: f64, step: f64) -> bool {
        if step >= CRAWL {
            return false;
        }
        (self.own, self.crawling) = (self.own - work, self.crawling - work);
        self.grace = self.grace.saturating_sub(1);
        self.own < 0.0 && self.grace == 0
    }

    /// Leaves at least a quarter of the work of `fresh`, for starting loops of another kind.
    pub fn renew(&mut self, fresh: &Self) {
        self.work = self.work.max(0.25 * fresh.work);
    }

    pub fn exhaust(&mut self) {
        self.work = -1.0;
    }

    pub fn is_spent(&self) -> bool {
        self.work < 0.0
    }

    pub fn allows_restart(&self) -> bool {
        !self.is_spent() && self.crawling > 0.0
    }
}
