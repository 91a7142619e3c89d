//! The flow with its reduced matrizant: the local frame, the energy shell, and returns to a section.

use std::array::from_fn;

use epicycle_jit::{Backend, Function};
use epicycle_kernel::linalg::{add_multiple, dot, norm};
use epicycle_model::{Model, Tape};
use epicycle_ode::Integrator;
use std::sync::Arc;

use super::canonical::Canonical;
use super::term::{Algebra, Term};
use super::{State, equations};
use crate::Error;

/// The most steps in one flight.
const MOST_STEPS: u64 = 200_000;

#[derive(Clone, Debug)]
pub(super) struct Flow {
    pub model: Model,
    pub canonical: Arc<Canonical>,
    pub tolerance: f64,
    local: Function,
    /// The orbit alone, roughly.
    pub plain: Integrator,
    /// The eight equations, with the crossings of a section.
    reduced: Integrator,
    /// The same with the action, as dense output.
    pub complete: Integrator,
}

/// What is known at one state.
pub(super) struct Local {
    pub level: f64,
    pub rates: State,
    /// The gradient of the level.
    pub slopes: State,
    /// The rates of the canonical coordinates.
    flow: State,
    /// The gradient of each canonical coordinate, and the change of the state with each.
    gradients: [State; 4],
    axes: [State; 4],
    /// The derivatives of the two velocities (rows) by the two momenta.
    pub mobility: [f64; 4],
    pub acceleration: [f64; 2],
}

/// A plane that the flow crosses along its normal.
#[derive(Clone, Copy, Debug)]
pub(super) struct Plane {
    pub origin: State,
    pub normal: State,
}

/// The extent of a trajectory in each variable: one for both positions, and one for both momenta.
#[derive(Clone, Copy, Debug)]
pub(super) struct Size(pub State);

/// A return to the section.
#[derive(Clone, Copy, Debug)]
pub(super) struct Return {
    pub time: f64,
    /// The end less the start, and the length of that against the size.
    pub offset: State,
    pub gap: f64,
    /// The reduced matrizant, by rows.
    pub matrix: [f64; 4],
    pub size: Size,
}

impl Size {
    pub fn measure(&self, vector: &State) -> f64 {
        norm(&from_fn::<_, 4, _>(|i| vector[i] / self.0[i]))
    }
}

impl Return {
    pub fn trace(&self) -> f64 {
        self.matrix[0] + self.matrix[3]
    }
}

impl Local {
    /// The last two columns of the frame (A.4), the second times the squared speed; and that.
    fn frame(&self) -> ([State; 2], f64) {
        let [x, y, u, v] = self.flow;
        (
            [[-y, x, v, -u], [-v, u, -y, x]],
            dot(&self.flow, &self.flow),
        )
    }

    /// The two components of a small displacement that lie across the flow and within the shell.
    /// The frame is orthogonal but not unitary: these columns have the lengths q and 1/q.
    pub fn reduce(&self, displacement: &State) -> [f64; 2] {
        let canonical = self.gradients.map(|gradient| dot(&gradient, displacement));
        let ([first, second], speed2) = self.frame();
        [dot(&first, &canonical) / speed2, dot(&second, &canonical)]
    }

    /// The displacement that has these two components and no others.
    pub fn expand(&self, [a, b]: [f64; 2]) -> State {
        let (([first, second], speed2), mut displacement) = (self.frame(), [0.0; 4]);
        for (i, axis) in self.axes.iter().enumerate() {
            let component = a * first[i] + b * second[i] / speed2;
            add_multiple(&mut displacement, component, axis);
        }
        displacement
    }
}

impl Flow {
    pub fn new(
        model: &Model,
        canonical: Arc<Canonical>,
        tolerance: Option<f64>,
    ) -> Result<Self, Error> {
        let [reduced, complete] =
            [false, true].map(|action| equations::reduced(model, &canonical, action));
        let builder = |model| {
            let builder = Integrator::builder(model).step_limit(MOST_STEPS);
            match tolerance {
                Some(tolerance) => builder.tolerance(tolerance),
                None => builder,
            }
        };
        let mut local = Function::new(local_tape(model, &canonical), Backend::Auto);
        local.set_parameters(model.parameters());
        Ok(Self {
            plain: builder(model).tolerance(1e-9).build()?,
            reduced: builder(&reduced)
                .event(equations::crossing(model))
                .build()?,
            complete: builder(&complete).dense_output(true).build()?,
            model: model.clone(),
            tolerance: tolerance.unwrap_or(0.0).max(1e-15),
            canonical,
            local,
        })
    }

    /// Takes the parameters of `model`, which has the same equations.
    pub fn adopt(&mut self, model: &Model) -> Result<(), Error> {
        for integrator in [&mut self.plain, &mut self.reduced, &mut self.complete] {
            integrator.set_parameters(model.parameters())?;
        }
        self.local.set_parameters(model.parameters());
        self.model = model.clone();
        Ok(())
    }

    pub fn local(&mut self, state: &State) -> Local {
        let mut values = [0.0; 51];
        self.local.evaluate(0.0, state, &[], &mut values);
        let four = |block: usize| from_fn(|i| values[4 * block + i]);
        Local {
            rates: four(0),
            slopes: four(1),
            flow: four(2),
            gradients: from_fn(|i| four(3 + i)),
            axes: from_fn(|i| four(7 + i)),
            mobility: four(11),
            acceleration: [values[48], values[49]],
            level: values[50],
        }
    }

    /// The plane through `state` across the flow.
    pub fn across(&mut self, state: &State) -> Plane {
        Plane {
            origin: *state,
            normal: self.local(state).rates,
        }
    }

    /// Moves `state` onto a shell by Newton's method, along what `steer` makes of the gradient.
    pub fn onto_shell(
        &mut self,
        mut state: State,
        level: f64,
        steer: impl Fn(State) -> State,
    ) -> Option<State> {
        let mut previous = f64::INFINITY;
        for _ in 0..60 {
            let local = self.local(&state);
            let miss = local.level - level;
            let terms: f64 = (0..4).map(|i| (local.slopes[i] * state[i]).abs()).sum();
            let rounding = f64::EPSILON * (terms + level.abs());
            // Large terms that cancel may leave more noise than the gradient shows.
            if miss.abs() <= rounding || (previous..1e5 * rounding).contains(&miss.abs()) {
                return miss.is_finite().then_some(state);
            }
            let direction = steer(local.slopes);
            let length = -miss / dot(&direction, &local.slopes);
            length.is_finite().then_some(())?;
            add_multiple(&mut state, length, &direction);
            previous = miss.abs();
        }
        None
    }

    /// Moves `state` along the flow onto a plane, and then within the plane onto a shell.
    pub fn project(&mut self, mut state: State, plane: &Plane, level: f64) -> Option<State> {
        let Local { rates, slopes, .. } = self.local(&state);
        let height = dot(
            &plane.normal,
            &difference(&self.model, &state, &plane.origin),
        );
        add_multiple(&mut state, -height / dot(&plane.normal, &rates), &rates);
        // Where the plane leaves the momenta free, the one with the larger velocity can take up the energy.
        let [u, v] = self.canonical.momenta;
        if plane.normal[u] == 0.0 && plane.normal[v] == 0.0 {
            let larger = if slopes[u].abs() > slopes[v].abs() {
                u
            } else {
                v
            };
            let found = self.onto_shell(state, level, |_| from_fn(|i| f64::from(i == larger)));
            if found.is_some() {
                return found;
            }
        }
        self.onto_shell(state, level, |mut slopes| {
            let part = dot(&slopes, &plane.normal) / dot(&plane.normal, &plane.normal);
            add_multiple(&mut slopes, -part, &plane.normal);
            slopes
        })
    }

    /// Shows `visit` each return of `start` to a plane until `horizon`, which `visit` may bring forward.
    pub fn returns(
        &mut self,
        start: &State,
        plane: &Plane,
        mut horizon: f64,
        mut visit: impl FnMut(Return, &mut f64),
    ) -> Result<(), Error> {
        self.reduced
            .set_event_constants([plane.normal, plane.origin].as_flattened())?;
        let initial = [*start, [1.0, 0.0, 0.0, 1.0]];
        let mut run = self.reduced.start(initial.as_flattened(), 0.0, horizon)?;
        let (mut low, mut high, mut seen) = (*start, *start, 0);
        while run.time() < horizon && run.step()? {
            for (i, &value) in run.state()[..4].iter().enumerate() {
                (low[i], high[i]) = (low[i].min(value), high[i].max(value));
            }
            for crossing in &run.events()[seen..] {
                // Rounding may put the start just behind the plane.
                if crossing.time() > 1e-6 * run.time() && crossing.time() <= horizon {
                    let size = size(&self.canonical, &low, &high);
                    let offset = difference(&self.model, crossing.state(), start);
                    let found = Return {
                        time: crossing.time(),
                        offset,
                        gap: size.measure(&offset),
                        matrix: from_fn(|i| crossing.state()[4 + i]),
                        size,
                    };
                    visit(found, &mut horizon);
                }
            }
            seen = run.events().len();
        }
        Ok(())
    }
}

fn size(canonical: &Canonical, low: &State, high: &State) -> Size {
    let [x, y] = canonical.positions.map(|i| high[i] - low[i]);
    let [u, v] = canonical
        .momenta
        .map(|i| high[i].max(0.0) - low[i].min(0.0));
    Size(from_fn(|i| {
        let is_position = canonical.positions.contains(&i);
        let extent = if is_position { x.max(y) } else { u.max(v) };
        extent.max(f64::MIN_POSITIVE)
    }))
}

/// `a - b`, with each angle's difference taken the short way round.
pub(super) fn difference(model: &Model, a: &[f64], b: &[f64]) -> State {
    let mut difference: State = from_fn(|i| a[i] - b[i]);
    for angle in model.angles() {
        let entry = &mut difference[angle.variable()];
        *entry -= (*entry / angle.period()).round() * angle.period();
    }
    difference
}

/// The fields of [`Local`], in the order in which [`Flow::local`] reads them.
fn local_tape(model: &Model, canonical: &Canonical) -> Tape {
    let algebra = Algebra::new(&canonical.graph);
    let rates: [Term; 4] = from_fn(|i| algebra.term(model.rates()[i]));
    let level = algebra.term(model.conserved()[canonical.level].id());
    let [x, y, u, v] = canonical.gradient.map(|id| algebra.term(id));
    let slopes = |id| [0, 1, 2, 3].map(|i| algebra.term(id).by(i).id);
    let mobility = [u, v].map(|velocity| canonical.momenta.map(|i| velocity.by(i).id));
    let outputs = [
        model.rates(),
        &slopes(level.id),
        &[u.id, v.id, (-x).id, (-y).id],
        canonical.coordinates.map(slopes).as_flattened(),
        canonical.axes.as_flattened(),
        mobility.as_flattened(),
        &[u.along(rates).id, v.along(rates).id, level.id],
    ]
    .concat();
    Tape::new(&algebra.graph(), &outputs)
}
