//! What the explorer asks of each kind of branch.

use std::sync::Arc;

use po_core::continuation::{Fault, Problem, Root, Sample, Tracer, Watch};

use crate::setting::Setting;
use crate::shape::Shape;
use crate::switch::is_singular;
use crate::{BranchKind, End, NormalForm, Point, SpecialKind};

/// The watch on the turning of [`Family::turning`]. The next is on the way home, and the rest on the
/// ends of the ranges.
pub(crate) const TURN: usize = 0;
const HOME: usize = 1;

/// A continuation problem whose last unknowns are the axes that its [`BranchKind`] varies, in order.
pub(crate) trait Family: Problem + Clone + 'static {
    fn setting(&self) -> &Arc<Setting>;

    fn kind(&self) -> BranchKind;

    /// How many unknowns come after the one whose extrema are folds.
    fn turning(&self) -> usize {
        0
    }

    fn describe(&self, sample: &Sample<Self::Detail>) -> Point;

    fn shape(&self, x: &[f64]) -> Shape;

    /// The bifurcation at a root, if it is one. The problem may be linearized anywhere, before and after.
    fn classify(&mut self, root: &Root<Self::Detail>) -> Option<Finding>;

    /// Called after each step: whether the branch ends here of itself, and at what bifurcation.
    fn ending(&mut self, _sample: &Sample<Self::Detail>) -> Option<(End, Option<Finding>)> {
        None
    }

    /// Called when no step is possible: the end that this is the sign of, if it is no mere failure.
    fn last_word(&self, _sample: &Sample<Self::Detail>) -> Option<End> {
        None
    }
}

/// A bifurcation, and what can be started from it.
pub(crate) struct Finding {
    pub kind: SpecialKind,
    pub point: Point,
    pub shape: Shape,
    pub multiplicity: usize,
    pub normal_form: NormalForm,
    /// The branches born here.
    pub branches: Vec<Seed>,
    /// The curve of such points, which is followed only if there are two axes.
    pub curve: Option<Seed>,
    /// Set if the branch cannot go beyond this point, or would only retrace itself.
    pub end: Option<End>,
}

impl Finding {
    pub fn new(kind: SpecialKind, point: Point, shape: Shape) -> Self {
        let normal_form = NormalForm::default();
        Self {
            kind,
            point,
            shape,
            multiplicity: 1,
            normal_form,
            branches: Vec::new(),
            curve: None,
            end: None,
        }
    }
}

/// A branch that has not been started yet.
pub(crate) struct Seed {
    pub kind: BranchKind,
    /// Whether it is only a try, whose failure is not worth reporting.
    pub tentative: bool,
    pub start: Box<dyn FnOnce() -> Result<Start, Fault>>,
}

impl Seed {
    pub fn new(kind: BranchKind, start: impl FnOnce() -> Result<Start, Fault> + 'static) -> Self {
        Self {
            kind,
            tentative: false,
            start: Box::new(start),
        }
    }
}

pub(crate) enum Start {
    /// The branch leaves a bifurcation, and stands a little way from it.
    Leaving(Box<dyn Walk>),
    /// The branch passes through a point: the way back, and the way forward.
    Through([Box<dyn Walk>; 2]),
}

impl Start {
    /// Both ways through the solution in the plane through `x` across `direction`.
    pub fn through<F: Family>(family: F, x: &[f64], direction: &[f64]) -> Result<Self, Fault> {
        let back: Vec<f64> = direction.iter().map(|entry| -entry).collect();
        Ok(Self::Through([
            Box::new(tracer(family.clone(), x, &back)?),
            Box::new(tracer(family, x, direction)?),
        ]))
    }
}

/// A tracer with the watches that the explorer needs. Home is the plane of the last axis' first value.
pub(crate) fn tracer<F: Family>(
    family: F,
    x: &[f64],
    direction: &[f64],
) -> Result<Tracer<F>, Fault> {
    let home = Watch::Level {
        from_end: 0,
        value: x[x.len() - 1],
    };
    let mut watches = vec![
        Watch::Turn {
            from_end: family.turning(),
        },
        home,
    ];
    for (from_end, axis) in family.setting().axes[..family.kind().axes()]
        .iter()
        .rev()
        .enumerate()
    {
        watches.extend([axis.low, axis.high].map(|value| Watch::Level { from_end, value }));
    }
    Tracer::new(family, x, direction, &watches)
}

/// What a step passes, in order.
pub(crate) enum Event {
    /// A bifurcation, with solutions just before and after it unless the branch ends there.
    Found(Box<Finding>, Vec<Shape>),
    /// The last axis has the value at which the branch began.
    Home(Point, Shape),
    Point(Point),
    End(End),
}

impl Event {
    pub fn into_finding(self) -> Option<Finding> {
        match self {
            Self::Found(finding, _) => Some(*finding),
            _ => None,
        }
    }
}

/// A tracer of any family.
pub(crate) trait Walk {
    fn here(&self) -> (Point, Shape);

    fn step(&mut self) -> Result<Vec<Event>, Fault>;
}

impl<F: Family> Walk for Tracer<F> {
    fn here(&self) -> (Point, Shape) {
        (
            self.problem().describe(self.current()),
            self.problem().shape(self.current().x()),
        )
    }

    fn step(&mut self) -> Result<Vec<Event>, Fault> {
        let roots = match self.advance() {
            Ok(roots) => roots,
            Err(fault) => {
                return Ok(vec![Event::End(
                    self.problem().last_word(self.current()).ok_or(fault)?,
                )]);
            }
        };
        let ((family, current), mut events) = (self.parts(), Vec::new());
        let setting = family.setting().clone();
        let inside = |point: &Point| {
            point
                .coordinates
                .iter()
                .zip(&setting.axes)
                .all(|(&value, axis)| axis.contains(value))
        };
        for root in &roots {
            let point = family.describe(root.at());
            if !inside(&point) {
                break;
            }
            let found = family.classify(root).filter(|finding| {
                finding.kind != SpecialKind::CycleBranch || is_singular(family, root)
            });
            if let Some(finding) = found {
                let around = [root.before(), root.after()].map(|sample| family.shape(sample.x()));
                events.push(Event::Found(Box::new(finding), around.into()));
            }
            if root.watches().any(|watch| watch > HOME) {
                events.extend([Event::Point(point), Event::End(End::Range)]);
                return Ok(events);
            }
            if root.watches().any(|watch| watch == HOME) {
                events.push(Event::Home(point, family.shape(root.at().x())));
            }
        }
        let point = family.describe(current);
        events.push(if inside(&point) {
            Event::Point(point)
        } else {
            Event::End(End::Range)
        });
        if let Some((end, finding)) = family.ending(current) {
            events.extend(finding.map(|finding| Event::Found(Box::new(finding), Vec::new())));
            events.push(Event::End(end));
        }
        Ok(events)
    }
}
