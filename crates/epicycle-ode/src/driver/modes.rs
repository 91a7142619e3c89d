//! Choosing the modes at a point: by the guards' values, and on a surface by the flow on its sides.

use epicycle_kernel::Number;

use super::code::Formula;
use super::rounding::Rounding;
use super::{Driver, Role, System};

/// What is known of each guard. The modes themselves are among the parameters.
#[derive(Clone, Debug, Default)]
pub(super) struct Modes {
    /// The switches slid along, in rising order.
    pub sliding: Vec<usize>,
    /// The level at which each switch's guard lies, if it lies on a surface.
    pub touching: Vec<Option<f64>>,
    /// The value of each switch's guard when its mode was last right. NaN asks for a new mode.
    pub seen: Vec<f64>,
    pub active: Vec<bool>,
    /// For resets and events: the side that the guard is on (0 on the surface), and the crossings.
    pub sides: Vec<f64>,
    pub counts: Vec<usize>,
    pub noise: Vec<f64>,
    pub rounding: Rounding,
    /// How much later each variational column meets the surface being crossed.
    pub delays: Vec<f64>,
    /// Work space.
    pub values: Vec<f64>,
}

impl Modes {
    pub fn new(system: &System) -> Self {
        let (switches, guards) = (system.switches(), system.guards.len());
        Self {
            touching: vec![None; switches],
            seen: vec![f64::NAN; switches],
            active: vec![true; switches],
            sides: vec![0.0; guards],
            counts: vec![0; guards],
            delays: vec![0.0; system.layout.columns()],
            ..Self::default()
        }
    }

    pub fn is_watched(&self, switch: usize) -> bool {
        self.active[switch] && !self.sliding.contains(&switch)
    }
}

impl Driver {
    pub(super) fn begin_watching(&mut self) {
        self.scan.window = 0.0;
        self.instant.fired.clear();
        self.modes.counts.fill(0);
        let switches = self.code.system.switches();
        if switches > 0 {
            self.modes.sliding.clear();
            self.modes.touching.fill(None);
            self.modes.seen.fill(f64::NAN);
            self.modes.delays.fill(0.0);
            (0..switches).for_each(|switch| *self.code.mode(switch) = 1.0);
            self.settle();
        }
        self.take_sides();
    }

    /// Notes the side of each reset's and event's guard at the current point.
    pub(super) fn take_sides(&mut self) {
        let counted = self.code.system.switches()..self.modes.sides.len();
        if counted.is_empty() {
            return;
        }
        self.measure_noise_here();
        let values = self.code.values(self.regime, Formula::Guards, &self.point);
        for guard in counted {
            self.modes.sides[guard] = side(values[guard], self.modes.noise[guard]);
        }
    }

    /// How far rounding can move each guard here. A smaller value is as good as zero.
    pub(super) fn measure_noise_here(&mut self) {
        let (tape, modes) = (&self.code.regime(self.regime).guard_tape, &mut self.modes);
        modes
            .rounding
            .measure(tape, &self.point, &self.code.parameters, &mut modes.noise);
    }

    /// Declares the modes right for the guards as they now are. Idle switches are not watched, so
    /// theirs are not.
    pub(super) fn trust_modes(&mut self) {
        let values = self.code.values(0, Formula::Guards, &self.point);
        for (switch, seen) in self.modes.seen.iter_mut().enumerate() {
            *seen = if self.modes.active[switch] {
                values[switch]
            } else {
                f64::NAN
            };
        }
    }

    /// Makes all the modes agree with the current point and with each other.
    pub(super) fn settle(&mut self) {
        let switches = self.code.system.switches();
        if switches == 0 {
            return;
        }
        // Decisions that keep undoing each other show up later, as chattering.
        for _ in 0..8 + switches.min(32) {
            while self.follow_values() {}
            let mut changed = false;
            for switch in 0..switches {
                if let Some(level) = self.modes.touching[switch] {
                    changed |= self.decide(switch, level);
                }
            }
            if !changed {
                break;
            }
        }
        self.regime = self.code.find(&self.modes.sliding);
        let activity = self
            .code
            .values(self.regime, Formula::Activity, &self.point);
        for (active, value) in self.modes.active.iter_mut().zip(activity) {
            *active = *value != 0.0;
        }
    }

    /// Gives each switch whose guard has jumped the mode of its new value. A guard reads only
    /// earlier modes, so repeating this ends.
    fn follow_values(&mut self) -> bool {
        let modes = &mut self.modes;
        modes.values.clear();
        modes
            .values
            .extend(self.code.values(0, Formula::Guards, &self.point));
        let mut changed = false;
        for (switch, seen) in modes.seen.iter_mut().enumerate() {
            let value = modes.values[switch];
            if std::mem::replace(seen, value) == value || value.is_nan() {
                continue;
            }
            let (mode, level) = match self.code.system.roles[switch] {
                Role::Switch { floor: true, .. } => (value.floor(), value.floor()),
                _ => (value.sign(), 0.0),
            };
            modes.touching[switch] = (value == level).then_some(level);
            modes.sliding.retain(|&other| other != switch);
            changed |= std::mem::replace(self.code.mode(switch), mode) != mode;
        }
        changed
    }

    /// The modes above and below a switch's surface.
    pub(super) fn modes_beside(&self, switch: usize, level: f64) -> [f64; 2] {
        match self.code.system.roles[switch] {
            Role::Switch { floor: true, .. } => [level, level - 1.0],
            _ => [1.0, -1.0],
        }
    }

    /// Decides whether the solution leaves a surface upward or downward, or slides along it. Where
    /// first derivatives cannot tell, the mode stays, and the next step's guard will. Returns
    /// whether anything changed.
    fn decide(&mut self, switch: usize, level: f64) -> bool {
        let place = self.modes.sliding.binary_search(&switch);
        if let Ok(place) = place {
            // The exits of the present regime say if sliding goes on, with nothing to compile.
            let (regime, first) = (
                self.code.find(&self.modes.sliding),
                self.modes.sides.len() + 2 * place,
            );
            let exits = &self.code.values(regime, Formula::Guards, &self.point)[first..];
            if exits[0] * self.direction < 0.0 && exits[1] * self.direction > 0.0 {
                return false;
            }
            self.modes.sliding.remove(place);
        }
        let (others, before) = (self.code.find(&self.modes.sliding), *self.code.mode(switch));
        let sides @ [above, below] = self.modes_beside(switch, level);
        let [mut up, mut down] = self.speeds(others, switch, sides);
        if up < 0.0 && down > 0.0 && place.is_err() {
            self.project(others, switch, level, (up - down) * self.direction);
            [up, down] = self.speeds(others, switch, sides);
        }
        // A side whose flow is tangent pushes inward if the solution has just come from there.
        let from = |side: f64| place.is_ok() || before == side;
        let slides = up < 0.0 && (down > 0.0 || down == 0.0 && from(above))
            || up == 0.0 && down > 0.0 && from(below);
        if slides {
            self.modes
                .sliding
                .insert(place.unwrap_or_else(|place| place), switch);
        }
        let mode = if slides || down > 0.0 && !up.is_nan() || place.is_ok() && up > 0.0 {
            above
        } else if up < 0.0 && down <= 0.0 {
            below
        } else {
            before
        };
        *self.code.mode(switch) = mode;
        mode != before || slides != place.is_ok()
    }

    /// How fast a guard grows, as the run proceeds, under each of two modes. Leaves the two flows
    /// in `vectors`.
    fn speeds(&mut self, regime: usize, switch: usize, modes: [f64; 2]) -> [f64; 2] {
        [0, 1].map(|side| {
            *self.code.mode(switch) = modes[side];
            let flow = &mut self.vectors[side];
            flow.copy_from_slice(self.code.values(regime, Formula::Rates, &self.point));
            let slopes = self
                .code
                .slopes(regime, Formula::Guards, &self.point, (flow, 1.0, None));
            slopes[switch] * self.direction
        })
    }

    /// Puts the state and the columns onto a surface, along the jump of the rates across it. The
    /// guard changes at the rate `gap` in that direction.
    fn project(&mut self, regime: usize, switch: usize, level: f64, gap: f64) {
        let layout = self.point.layout;
        let n = layout.variables;
        for block in (0..=layout.columns()).rev() {
            let excess = match block.checked_sub(1) {
                None => self.code.values(regime, Formula::Guards, &self.point)[switch] - level,
                Some(column) => self.column_slopes(regime, Formula::Guards, column)[switch],
            };
            let jumps = self.vectors[0].iter().zip(&self.vectors[1]);
            for (value, (above, below)) in self.point.values[block * n..].iter_mut().zip(jumps) {
                *value -= excess * ((above - below) / gap);
            }
        }
        self.trust_modes();
    }

    /// The derivatives of a formula along one variational column, with its delay.
    pub(super) fn column_slopes(
        &mut self,
        regime: usize,
        formula: Formula,
        column: usize,
    ) -> &[f64] {
        let layout = self.point.layout;
        let vector = &self.point.values[(column + 1) * layout.variables..][..layout.variables];
        let varied = (column + layout.sensitivities).checked_sub(layout.columns());
        let seed = (vector, self.modes.delays[column], varied);
        self.code.slopes(regime, formula, &self.point, seed)
    }
}

/// The sign of a guard, or 0 if it is on its surface to within rounding.
pub(super) fn side(value: f64, noise: f64) -> f64 {
    if value.abs() > noise {
        value.signum()
    } else {
        0.0
    }
}
