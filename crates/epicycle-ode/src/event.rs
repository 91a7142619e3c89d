//! Events: the zeros of an expression along the solution.

use epicycle_model::graph::{Graph, Id};

use crate::{Direction, Point};

/// Whether a crossing counts.
pub(crate) fn admits(direction: Direction, rising: bool) -> bool {
    direction == Direction::Either || (direction == Direction::Rising) == rising
}

#[derive(Clone, Debug)]
pub(crate) enum Source {
    Text(String),
    Graph(Graph, Id),
}

/// An expression whose changes of sign are to be found. A start on its surface is not one.
#[derive(Clone, Debug)]
pub struct Event {
    pub(crate) source: Source,
    pub(crate) direction: Direction,
    pub(crate) stop_after: Option<usize>,
}

impl Event {
    /// The zeros of an expression in the model's language, such as `z - (r - 1)`.
    pub fn new(expression: impl Into<String>) -> Self {
        Self::of(Source::Text(expression.into()))
    }

    /// The zeros of an expression in a graph of one's own. It may read the time, the state and
    /// the model's parameters. It may also read [`Free`](epicycle_model::graph::Symbol::Free)
    /// symbols, which [`set_event_constants`](crate::Integrator::set_event_constants) sets: a
    /// surface can then move without being compiled again.
    pub fn from_graph(graph: &Graph, expression: Id) -> Self {
        let mut own = Graph::new();
        let expression = own.import(graph, &[expression])[0];
        Self::of(Source::Graph(own, expression))
    }

    fn of(source: Source) -> Self {
        Self {
            source,
            direction: Direction::Either,
            stop_after: None,
        }
    }

    /// Counts only the crossings in this direction as time increases. Integrating backward does
    /// not reverse it, so a section is the same section both ways.
    #[must_use]
    pub fn direction(mut self, direction: Direction) -> Self {
        self.direction = direction;
        self
    }

    /// Ends the integration at the first crossing.
    #[must_use]
    pub fn terminal(self) -> Self {
        self.stop_after(1)
    }

    /// Ends the integration at crossing number `count`, from 1.
    #[must_use]
    pub fn stop_after(mut self, count: usize) -> Self {
        self.stop_after = Some(count);
        self
    }
}

/// One occurrence of an [`Event`].
#[derive(Clone, Debug, PartialEq)]
pub struct Crossing {
    pub(crate) event: usize,
    pub(crate) rising: bool,
    pub(crate) point: Point,
}

impl Crossing {
    /// Which event, in the order that they were added.
    pub fn event(&self) -> usize {
        self.event
    }

    /// [`Direction::Rising`] or [`Direction::Falling`].
    pub fn direction(&self) -> Direction {
        if self.rising {
            Direction::Rising
        } else {
            Direction::Falling
        }
    }

    /// The time of the crossing.
    pub fn time(&self) -> f64 {
        self.point.time()
    }

    /// The state at the crossing, before any reset there.
    pub fn state(&self) -> &[f64] {
        self.point.state()
    }

    /// The same with the variations. They are those of the flow at that fixed time, not yet
    /// projected onto the surface.
    pub fn point(&self) -> &Point {
        &self.point
    }
}
