//! Trajectories from the ends of an arc to the point where they meet.

use epicycle_kernel::linalg::dot;
use epicycle_kernel::roots::bracketed;
use epicycle_model::Model;
use epicycle_ode::{Integrator, Point, Run, Solution};
use po_core::continuation::Fault;

use super::State;
use super::system::{Local, Primary, System};

/// `larger` and `smaller` are the x of the primaries, and `centre` that of the barycentre.
const EQUATIONS: &str = "par mu=0.5, larger=0, smaller=1, centre=0.5
g1 = (1 - mu)/((x - larger)^2 + (y^2 + z^2))^1.5
g2 = mu/((x - smaller)^2 + (y^2 + z^2))^1.5
x' = vx
y' = vy
z' = vz
vx' = x - centre + 2*vy - g1*(x - larger) - g2*(x - smaller)
vy' = y - 2*vx - (g1 + g2)*y
vz' = -(g1 + g2)*z";
/// A trial orbit that needs more steps than this has been caught by a primary.
const MOST_STEPS: u64 = 100_000;

pub type Matrix = [State; 6];

/// The least distance from a primary, and its gradient by the leg's start.
#[derive(Clone, Copy, Debug)]
pub struct Approach {
    pub distance: f64,
    pub gradient: State,
}

#[derive(Clone, Debug)]
pub struct Leg {
    pub end: Local,
    pub transition: Matrix,
    pub approaches: [Approach; 2],
    /// The time and the tide at the end of each step.
    pub tides: Vec<(f64, f64)>,
}

/// The equations of motion, compiled for either origin.
#[derive(Clone, Debug)]
pub struct Flow {
    pub system: System,
    /// The steps taken so far with variations, which are most of the work.
    pub steps: usize,
    model: Model,
    plain: Integrator,
    variational: Integrator,
}

impl Flow {
    pub fn new(system: &System) -> Result<Self, Fault> {
        let model = Model::parse(EQUATIONS).map_err(Fault::new)?;
        let build = |varied| {
            Integrator::builder(&model)
                .tolerance(system.tolerance)
                .step_limit(MOST_STEPS)
                .transition_matrix(varied)
                .build()
                .map_err(Fault::new)
        };
        Ok(Self {
            system: system.clone(),
            steps: 0,
            plain: build(false)?,
            variational: build(true)?,
            model,
        })
    }

    /// An integrator for [`solve`](Self::solve) that keeps whole trajectories.
    pub fn dense(&self) -> Result<Integrator, Fault> {
        Integrator::builder(&self.model)
            .dense_output(true)
            .build()
            .map_err(Fault::new)
    }

    pub fn solve(
        system: &System,
        integrator: &mut Integrator,
        start: &Local,
        time: f64,
    ) -> Result<Solution, Fault> {
        centre(system, integrator, start.origin)?;
        integrator
            .integrate(&start.state, 0.0, time)
            .map_err(Fault::new)
    }

    pub fn end(&mut self, start: &Local, time: f64) -> Result<Local, Fault> {
        Ok(local(
            start.origin,
            Self::solve(&self.system, &mut self.plain, start, time)?.point(),
        ))
    }

    pub fn leg(&mut self, start: &Local, time: f64) -> Result<Leg, Fault> {
        let origin = start.origin;
        centre(&self.system, &mut self.variational, origin)?;
        let mut run = self
            .variational
            .start(&start.state, 0.0, time)
            .map_err(Fault::new)?;
        let mut approaches = Primary::BOTH.map(|body| approach(origin, run.point(), body));
        let (mut tides, mut before) = (Vec::with_capacity(32), *start);
        while run.step().map_err(Fault::new)? {
            let after = local(origin, run.point());
            for (body, best) in Primary::BOTH.into_iter().zip(&mut approaches) {
                if let Some(time) = pericentre(&mut run, [&before, &after], body) {
                    best.improve(approach(
                        origin,
                        &run.point_at(time).map_err(Fault::new)?,
                        body,
                    ));
                }
            }
            tides.push((run.time(), self.system.tide(&after)));
            before = after;
        }
        for (body, best) in Primary::BOTH.into_iter().zip(&mut approaches) {
            best.improve(approach(origin, run.point(), body));
        }
        self.steps += tides.len();
        Ok(Leg {
            end: before,
            transition: transition(run.point()),
            approaches,
            tides,
        })
    }
}

impl Approach {
    fn improve(&mut self, other: Self) {
        if other.distance < self.distance {
            *self = other;
        }
    }
}

fn centre(system: &System, integrator: &mut Integrator, origin: Primary) -> Result<(), Fault> {
    let [larger, smaller] = Primary::BOTH.map(|body| body.seen_from(origin));
    integrator
        .set_parameters(&[
            system.mass_ratio(),
            larger,
            smaller,
            -system.position(origin),
        ])
        .map_err(Fault::new)
}

fn local(origin: Primary, point: &Point) -> Local {
    Local {
        origin,
        state: std::array::from_fn(|i| point.state()[i]),
    }
}

fn transition(point: &Point) -> Matrix {
    let mut matrix = [[0.0; 6]; 6];
    if let Some(values) = point.transition_matrix() {
        values
            .indexed_iter()
            .for_each(|((row, column), &value)| matrix[row][column] = value);
    }
    matrix
}

fn approach(origin: Primary, point: &Point, body: Primary) -> Approach {
    let (here, matrix) = (local(origin, point), transition(point));
    let (position, distance) = (here.position(body), here.distance(body));
    let along = |column: usize| {
        (0..3)
            .map(|row| position[row] * matrix[row][column])
            .sum::<f64>()
            / distance
    };
    Approach {
        distance,
        gradient: std::array::from_fn(along),
    }
}

/// The time within the last step, from `before` to `after`, at which `body` is nearest.
fn pericentre(run: &mut Run, [before, after]: [&Local; 2], body: Primary) -> Option<f64> {
    let (mut from, to) = (run.previous_time(), run.time());
    let sense = (to - from).signum();
    let recession = |point: &Local| sense * dot(&point.position(body), &point.state[3..]);
    let (mut first, last, mut point) = (recession(before), recession(after), *before);
    let mut at = |time| {
        run.state_into(time, &mut point.state)
            .map(|()| recession(&point))
    };
    if first == 0.0 {
        // At a mirror point every distance is stationary, so look a little further.
        from += 1e-3 * (to - from);
        first = at(from).ok()?;
    }
    (first < 0.0 && last >= 0.0).then_some(())?;
    bracketed(at, (from, first), (to, last), 1e-8 * (to - from).abs()).ok()
}
