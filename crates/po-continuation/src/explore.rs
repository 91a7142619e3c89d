//! Following every branch within reach, each once.
//!
//! Branches are taken in order of depth. Each bifurcation remembers the directions in which branches
//! through it have been followed, so a branch that arrives at a known point uses up the seed that
//! would have traced it backward.

use std::collections::VecDeque;
use std::ops::ControlFlow;

use epicycle_kernel::linalg::{dot, norm};

use crate::family::{Event, Finding, Seed, Start, Walk};
use crate::setting::Setting;
use crate::shape::Shape;
use crate::{Branch, BranchKind, Diagram, End, Point, Progress, Special, SpecialKind};

const MOST_STEPS: usize = 5000;
const MOST_BRANCHES: usize = 2000;
/// Two ways out of a point are the same if the cosine between them exceeds this.
const PARALLEL: f64 = 0.995;

pub(crate) type Observer<'a> = dyn FnMut(&Progress) -> ControlFlow<()> + 'a;

/// What is remembered of each special point.
struct Known {
    shape: Shape,
    /// Whether its own seeds are or were waiting.
    sown: bool,
    /// The ways out that have been followed: the kind of branch, its period and its direction.
    exits: Vec<(BranchKind, Option<f64>, Vec<f64>)>,
    on_a_curve: bool,
}

struct Waiting {
    seed: Seed,
    origin: Option<usize>,
    depth: usize,
}

pub(crate) struct Explorer<'a> {
    setting: &'a Setting,
    depth: usize,
    observer: &'a mut Observer<'a>,
    diagram: Diagram,
    known: Vec<Known>,
    /// Branches, then curves of bifurcations.
    queues: [VecDeque<Waiting>; 2],
    interrupted: bool,
}

impl<'a> Explorer<'a> {
    pub fn new(setting: &'a Setting, depth: usize, observer: &'a mut Observer<'a>) -> Self {
        let diagram = Diagram {
            axes: setting.axes.iter().map(|axis| axis.name.clone()).collect(),
            ..Diagram::default()
        };
        Self {
            setting,
            depth,
            observer,
            diagram,
            known: Vec::new(),
            queues: Default::default(),
            interrupted: false,
        }
    }

    pub fn run(mut self, first: Vec<Seed>) -> Diagram {
        self.queues[0].extend(first.into_iter().map(|seed| Waiting {
            seed,
            origin: None,
            depth: 0,
        }));
        while let Some(waiting) = self
            .queues
            .iter_mut()
            .find_map(VecDeque::pop_front)
            .filter(|_| !self.interrupted)
        {
            self.follow(waiting);
        }
        self.diagram
    }

    fn follow(
        &mut self,
        Waiting {
            seed,
            origin,
            depth,
        }: Waiting,
    ) {
        let kind = seed.kind;
        if origin.is_some_and(|origin| self.is_spent(origin, kind)) {
            return;
        }
        let mut branch = Branch {
            kind,
            depth,
            origin,
            points: Vec::new(),
            start: End::Joins,
            end: End::Joins,
        };
        branch
            .points
            .extend(origin.map(|origin| self.diagram.special[origin].point.clone()));
        let crowded = self.diagram.branches.len() >= MOST_BRANCHES;
        self.interrupted |= crowded;
        match (seed.start)() {
            _ if crowded => {
                branch.end = End::Failure(format!(
                    "the diagram has {MOST_BRANCHES} branches already; lower the depth"
                ))
            }
            Err(_) if seed.tentative => return,
            Err(fault) => branch.end = End::Failure(fault.to_string()),
            Ok(Start::Leaving(mut walk)) => {
                let (point, shape) = walk.here();
                if origin.is_some_and(|origin| !self.depart(origin, kind, &shape)) {
                    return;
                }
                let born_at = origin.map(|origin| self.diagram.special[origin].kind);
                if let (None | Some(SpecialKind::Hopf), _)
                | (Some(SpecialKind::Fold), BranchKind::Cycles) = (born_at, kind)
                {
                    branch.start = End::Hopf;
                }
                branch.points.push(point);
                branch.end = self.walk(&mut *walk, &mut branch, None);
            }
            Ok(Start::Through([mut back, mut forward])) => {
                let (point, home) = forward.here();
                branch.points = vec![Point {
                    special: origin,
                    ..point
                }];
                branch.end = self.walk(&mut *forward, &mut branch, Some(&home));
                branch.points.reverse();
                branch.start = match &branch.end {
                    End::ClosedLoop | End::Interrupted => branch.end.clone(),
                    _ => self.walk(&mut *back, &mut branch, Some(&home)),
                };
                branch.points.reverse();
                // A start at an end of the range leaves one way to go, whose fate is the branch's.
                if branch.end == End::Range && branch.start != End::Range {
                    branch.points.reverse();
                    std::mem::swap(&mut branch.start, &mut branch.end);
                }
            }
        }
        crate::cycle_curves::push_pieces(&mut self.diagram, branch);
    }

    /// Whether the one branch of this kind that a point can have has been followed.
    fn is_spent(&self, origin: usize, kind: BranchKind) -> bool {
        let (known, special) = (&self.known[origin], &self.diagram.special[origin]);
        let arrivals = known.exits.iter().filter(|exit| exit.0 == kind).count();
        match (kind.axes(), special.kind) {
            // Two curves of one kind cross at these points, and one of each kind at the others.
            (2, SpecialKind::DoubleHopf | SpecialKind::DoubleTorus) => arrivals > 1,
            (2, at) if at.codimension() == 2 => arrivals > 0,
            (2, _) => known.on_a_curve,
            (_, SpecialKind::Hopf) if special.multiplicity == 1 => arrivals > 0,
            _ => false,
        }
    }

    /// The same as [`take_exit`](Self::take_exit), for a seed. From a simple branch point a seed is
    /// off the old branch by construction, though a broken symmetry may barely show in its shape.
    /// So it repeats only a later exit, and one on the same side of the old branch.
    fn depart(&mut self, index: usize, kind: BranchKind, shape: &Shape) -> bool {
        let fresh = self.take_exit(index, kind, shape);
        let special = &self.diagram.special[index];
        let crossing = matches!(special.kind, SpecialKind::Branch | SpecialKind::CycleBranch);
        match &self.known[index].exits[..] {
            [(_, _, old), _, later @ .., (_, _, new)]
                if !fresh && crossing && special.multiplicity == 1 && kind.axes() == 1 =>
            {
                !later
                    .iter()
                    .any(|(_, _, way)| dot(way, new) > PARALLEL.max(dot(way, old) * dot(new, old)))
            }
            _ => fresh,
        }
    }

    /// Notes that a branch leaves a special point towards `shape`. False if one has before.
    fn take_exit(&mut self, index: usize, kind: BranchKind, shape: &Shape) -> bool {
        let known = &mut self.known[index];
        let mut direction = known.shape.offset(shape, self.setting);
        let length = norm(&direction);
        direction.iter_mut().for_each(|entry| *entry /= length);
        let doubled = shape
            .period
            .zip(known.shape.period)
            .is_some_and(|(new, old)| new > 1.5 * old);
        let simple_flip = doubled && self.diagram.special[index].multiplicity == 1;
        let taken = known.exits.iter().any(|(other, period, way)| {
            let alike = period
                .zip(shape.period)
                .is_none_or(|(a, b)| (a / b - 1.0).abs() < 0.25);
            *other == kind && alike && (simple_flip || dot(way, &direction) > PARALLEL)
        });
        known.exits.push((kind, shape.period, direction));
        !taken
    }

    fn walk(&mut self, walk: &mut dyn Walk, branch: &mut Branch, home: Option<&Shape>) -> End {
        for _ in 0..MOST_STEPS {
            let events = match walk.step() {
                Ok(events) => events,
                Err(fault) => return End::Failure(fault.to_string()),
            };
            for event in events {
                let end = match event {
                    Event::Point(point) => {
                        branch.points.push(point);
                        None
                    }
                    Event::Home(point, shape) => self.pass_home(branch, point, &shape, home),
                    Event::Found(finding, around) => self.meet(branch, *finding, &around, walk),
                    Event::End(end) => Some(end),
                };
                if let Some(end) = end {
                    return end;
                }
            }
            let waiting = self.queues.iter().map(VecDeque::len).sum();
            if (self.observer)(&Progress {
                diagram: &self.diagram,
                branch,
                waiting,
            })
            .is_break()
            {
                self.interrupted = true;
                return End::Interrupted;
            }
        }
        End::Failure(format!(
            "it has not ended after {MOST_STEPS} steps; narrow the range"
        ))
    }

    /// A curve of bifurcations that comes back to the plane of the branches passes through their
    /// special points, which then need no curve of their own.
    fn pass_home(
        &mut self,
        branch: &mut Branch,
        mut point: Point,
        shape: &Shape,
        home: Option<&Shape>,
    ) -> Option<End> {
        if home?.is_same(shape, self.setting) {
            branch.points.push(Point {
                special: branch.origin,
                ..point
            });
            return Some(End::ClosedLoop);
        }
        let same = |index: &usize| {
            self.diagram.special[*index].kind.name() == branch.kind.name()
                && self.known[*index].shape.is_same(shape, self.setting)
        };
        let index = (0..self.known.len()).find(same)?;
        (self.known[index].on_a_curve, point.special) = (true, Some(index));
        branch.points.push(point);
        None
    }

    /// Records a bifurcation, or recognises it. Returns the end that this makes of the branch.
    fn meet(
        &mut self,
        branch: &mut Branch,
        finding: Finding,
        around: &[Shape],
        walk: &dyn Walk,
    ) -> Option<End> {
        let crossing = matches!(finding.kind, SpecialKind::Branch | SpecialKind::CycleBranch);
        let is_same = if crossing {
            Shape::is_same_tip
        } else {
            Shape::is_same
        };
        let same = |index: &usize| {
            self.diagram.special[*index].kind == finding.kind
                && is_same(&self.known[*index].shape, &finding.shape, self.setting)
        };
        let (earlier, end) = ((0..self.known.len()).find(same), finding.end.clone());
        let index = earlier.unwrap_or(self.known.len());
        if branch
            .points
            .last()
            .is_some_and(|last| last.special == Some(index))
        {
            return end;
        }
        branch.points.push(Point {
            special: Some(index),
            ..finding.point.clone()
        });
        if earlier.is_none() {
            self.record(branch, finding);
        }
        let arriving = around.first().cloned().unwrap_or_else(|| walk.here().1);
        self.take_exit(index, branch.kind, &arriving);
        if end.is_some() || branch.kind.axes() == 2 {
            return end;
        }
        // From a known branch point the way on belongs to its seeds, if it has any.
        let special = &self.diagram.special[index];

        let (ours, simple) = (
            special.branch == self.diagram.branches.len(),
            special.multiplicity == 1,
        );
        // The exact fold of a canard may lie to one side of both the solutions around its sign.
        let new_fold = earlier.is_none() && special.kind == SpecialKind::CycleFold;
        let left_to_seeds =
            earlier.is_some() && crossing && simple && !ours && self.known[index].sown;
        if !left_to_seeds
            && around
                .get(1)
                .is_none_or(|leaving| self.take_exit(index, branch.kind, leaving) || new_fold)
        {
            return None;
        }
        Some(if ours || branch.origin == Some(index) {
            End::ClosedLoop
        } else {
            End::Joins
        })
    }

    fn record(&mut self, branch: &Branch, finding: Finding) {
        let (origin, depth) = (Some(self.known.len()), branch.depth + 1);
        let sown = depth <= self.depth;
        let waiting = |seed| Waiting {
            seed,
            origin,
            depth,
        };
        self.queues[0].extend(finding.branches.into_iter().filter(|_| sown).map(waiting));
        self.queues[1].extend(
            finding
                .curve
                .filter(|_| self.setting.axes.len() == 2)
                .map(waiting),
        );
        self.known.push(Known {
            shape: finding.shape,
            sown,
            exits: Vec::new(),
            on_a_curve: false,
        });
        self.diagram.special.push(Special {
            kind: finding.kind,
            branch: self.diagram.branches.len(),
            point: Point {
                special: origin,
                ..finding.point
            },
            multiplicity: finding.multiplicity,
            normal_form: finding.normal_form,
        });
    }
}
