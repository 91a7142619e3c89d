//! Where the inputs and outputs of a Taylor step are kept, for machine code and interpreter alike.

/// The longest admissible step, written by the expansion.
pub(super) const LIMIT: usize = 0;
/// The sum of the new state, which is finite if all its components are.
pub(super) const CHECKSUM: usize = 1;
pub(super) const TIME: usize = 2;
pub(super) const REACH: usize = 3;
pub(super) const STEP: usize = 4;
pub(super) const UNIT: usize = 5;
pub(super) const STATE: usize = 6;

/// The main region and each region of columns have the same plan. Where the first has parameters,
/// the others have the rates of change of the varied ones.
#[derive(Clone, Copy, Debug)]
pub(super) struct Layout {
    pub variables: usize,
    pub guards: usize,
    pub parameters: usize,
    pub order: usize,
}

impl Layout {
    #[inline]
    pub fn parameter(self, index: usize) -> usize {
        STATE + self.variables + index
    }

    /// Series are numbered through the variables and then the guards.
    #[inline]
    pub fn coefficient(self, series: usize, order: usize) -> usize {
        self.parameter(self.parameters) + series * (self.order + 1) + order
    }

    pub fn slots(self) -> usize {
        self.coefficient(self.variables + self.guards, 0)
    }
}
