//! The equations of a flow that needs no driver between its events.

use super::choice::Engine;
use super::{Driver, Settings};
use crate::stepper::Field;

impl Driver {
    /// The field, the tolerance of Taylor's method and the settings, for a flow with no switches.
    pub fn plain_flow(&self) -> Option<(&Field, f64, &Settings)> {
        let system = &*self.code.system;
        let tolerance = Engine::Taylor.tolerance(&system.settings);
        let plain = !system.is_map && system.switches() == 0;
        plain.then(|| (&self.code.regime(0).field, tolerance, &system.settings))
    }
}
