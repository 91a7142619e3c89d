//! Finds the events and keeps the dense output, whichever method takes the steps.

use astro_core::Epoch;
use astro_core::vector::{dot, norm, split};

use super::crossings::crossings;
use super::motion::Motion;
use super::shade::{bodies, margin};
use super::{Event, Method, Occurrence, OccurrenceKind, Point, Propagator, Solution, Trajectory};
use crate::Error;
use crate::forces::Model;
use crate::forces::sky::{POLE, Sky};

/// Writes the leading columns at a time within a step.
pub(super) type Path<'a> = &'a mut dyn FnMut(f64, &mut [[f64; 6]]) -> Result<(), Error>;

/// A crossing within this many seconds of the start is the start itself.
const AT_START: f64 = 1e-7;
/// A surface's function changes by less than this between steps, unless there is a burn.
const ROUNDING: f64 = 1e-7;

/// A function of the state whose zeros are events.
#[derive(Clone, Copy)]
enum Surface {
    Apsis,
    Equator,
    Cone(usize),
    Ground,
}

impl Surface {
    fn value(
        self,
        model: &Model,
        sky: &mut Sky,
        time: f64,
        state: &[f64; 6],
    ) -> Result<f64, Error> {
        let (r, v) = split(state);
        Ok(match self {
            Self::Apsis => dot(&r, &v),
            Self::Equator if model.fixed_axis => r[2],
            Self::Equator => dot(&r, &sky.vector(POLE, time)?),
            Self::Cone(cone) => margin(model, bodies(model, sky, time)?, cone, &r),
            Self::Ground => model.height(&r, &sky.vector(POLE, time)?),
        })
    }

    fn kind(self, is_rising: bool) -> OccurrenceKind {
        use OccurrenceKind::*;
        let [falling, rising] = match self {
            Self::Apsis => [Apoapsis, Periapsis],
            Self::Equator => [DescendingNode, AscendingNode],
            Self::Cone(cone) if cone % 2 == 0 => [PenumbraEntry, PenumbraExit],
            Self::Cone(_) => [UmbraEntry, UmbraExit],
            Self::Ground => [Impact; 2],
        };
        if is_rising { rising } else { falling }
    }
}

pub(super) struct Watcher<'a> {
    propagator: &'a Propagator,
    sky: Sky<'a>,
    /// Each with its value at the end of the last step.
    surfaces: Vec<(Surface, f64)>,
    /// The crossings in the present step.
    found: Vec<(f64, OccurrenceKind)>,
    events: Vec<Occurrence>,
    trajectory: Option<Box<Trajectory>>,
    /// The point of the last event, or the first point.
    last: Point,
}

impl<'a> Watcher<'a> {
    pub fn new(
        propagator: &'a Propagator,
        epoch: Epoch,
        duration: f64,
        columns: &[[f64; 6]],
    ) -> Result<Self, Error> {
        let (model, settings) = (&*propagator.forces.model, &propagator.settings);
        let almanac = propagator
            .event_almanac
            .as_deref()
            .unwrap_or(&model.almanac);
        let mut sky = Sky::new(almanac, epoch, duration)?;
        if model.needs_outside() || settings.events.contains(&Event::Impact) {
            let height = Surface::Ground.value(model, &mut sky, 0.0, &columns[0])?;
            Error::unless(height > -1e-6, || {
                format!(
                    "the orbit starts {:.3} km under the surface of the {}",
                    -height, model.centre
                )
            })?;
        }
        let mut surfaces = Vec::new();
        for event in &settings.events {
            match event {
                Event::Apsides => surfaces.push(Surface::Apsis),
                Event::Nodes => surfaces.push(Surface::Equator),
                Event::Eclipse => surfaces.extend((0..2 * model.shadow_count()).map(Surface::Cone)),
                Event::Impact => surfaces.push(Surface::Ground),
            }
        }
        let first = Point {
            start: epoch,
            time: 0.0,
            has_stm: settings.stm,
            columns: columns.to_vec(),
        };
        let trajectory = (settings.dense_output || settings.dense_variations).then(|| {
            let mut first = first.clone();
            if !settings.dense_variations {
                (first.has_stm, first.columns) = (false, vec![columns[0]]);
            }
            let degree = match propagator.method {
                Method::Dop853 => 7,
                Method::Taylor => 20,
                _ => 14,
            };
            Box::new(Trajectory::new(first, degree))
        });
        Ok(Self {
            propagator,
            sky,
            surfaces: surfaces
                .into_iter()
                .map(|surface| (surface, f64::NAN))
                .collect(),
            found: Vec::new(),
            events: Vec::new(),
            trajectory,
            last: first,
        })
    }

    pub fn is_active(&self) -> bool {
        !self.surfaces.is_empty() || self.trajectory.is_some()
    }

    /// The columns at the last event.
    pub fn last(&self) -> &[[f64; 6]] {
        &self.last.columns
    }

    /// Looks at a step. Returns the time of an impact, if there is one.
    pub fn step(&mut self, [from, to]: [f64; 2], path: Path) -> Result<Option<f64>, Error> {
        let model = &*self.propagator.forces.model;
        let parts = match self.propagator.method {
            Method::Taylor => 8,
            Method::Dop853 => 2,
            _ => 1,
        };
        self.found.clear();
        for (surface, latest) in &mut self.surfaces {
            let (surface, before) = (*surface, *latest);
            let (known, mut size) = (self.found.len(), 0.0_f64);
            let value = |time: f64| {
                let mut state = [[0.0; 6]];
                path(time, &mut state)?;
                let mut value = surface.value(model, &mut self.sky, time, &state[0])?;
                // Where two steps meet on a surface, rounding must not give them different signs.
                if time == from && (value - before).abs() < ROUNDING {
                    value = before;
                } else if time == to {
                    *latest = value;
                }
                size = size.max(value.abs());
                Ok(value)
            };
            crossings(value, [from, to], parts, |time, positive_after| {
                let counts = match surface {
                    Surface::Ground => !positive_after,
                    _ => time.abs() > AT_START,
                };
                if counts {
                    self.found
                        .push((time, surface.kind(positive_after == (to > from))));
                }
            })?;
            // On a circle, the errors of integration are not apsides.
            if matches!(surface, Surface::Apsis) && self.found.len() > known {
                let mut state = [[0.0; 6]];
                path(from, &mut state)?;
                let (r, v) = split(&state[0]);
                let noise = 100.0 * self.propagator.tolerance.clamp(1e-15, 1e-10);
                if size < noise * norm(&r) * norm(&v) {
                    self.found.truncate(known);
                }
            }
        }
        self.found.sort_by(|a, b| a.0.abs().total_cmp(&b.0.abs()));
        let mut stop = None;
        for &(time, kind) in &self.found {
            self.last.time = time;
            path(time, &mut self.last.columns)?;
            let point = self.last.clone();
            self.events.push(Occurrence { kind, point });
            if kind == OccurrenceKind::Impact {
                stop = Some(time);
                break;
            }
        }
        if let Some(trajectory) = &mut self.trajectory {
            trajectory.push([from, stop.unwrap_or(to)], path)?;
        }
        Ok(stop)
    }

    pub fn finish(mut self, time: f64, columns: &[[f64; 6]], motion: &Motion<f64>) -> Solution {
        self.last.time = time;
        self.last.columns.copy_from_slice(columns);
        if let Some(trajectory) = &mut self.trajectory {
            trajectory.close(&self.last);
        }
        Solution {
            point: self.last,
            events: self.events,
            trajectory: self.trajectory,
            method: self.propagator.method,
            steps: motion.steps,
            evaluations: motion.evaluations,
        }
    }
}
