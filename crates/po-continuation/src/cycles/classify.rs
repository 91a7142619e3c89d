//! The bifurcations of cycles, and the branches born at them.

use po_core::continuation::{Problem, Root, Sample};

use super::Cycles;
use super::start::{DEPARTURE, from_cycle, from_flip, is_near_bifurcation};
use crate::family::{Family, Finding, TURN};
use crate::spectrum::{Crossing, Spectrum};
use crate::switch::crossing_branches;
use crate::{End, Point, SpecialKind};

type Detail = Option<Spectrum>;

/// A cycle is a repeat if its two halves differ by less than this in the scales of its variables.
const REPEAT: f64 = 3e-3;

impl Cycles {
    pub(super) fn finding(&mut self, root: &Root<Detail>) -> Option<Finding> {
        let (at, x) = (root.at(), root.at().x());
        let mut weights = vec![0.0; x.len()];
        self.weights(x, &mut weights);
        let scale = weights[x.len() - 1 - self.turning()].recip();
        let (crossing, multiplicity) = at.detail().as_ref()?.crossing(root, TURN, scale)?;
        let found = |kind| Finding {
            multiplicity,
            ..Finding::new(kind, self.describe(at), self.shape(x))
        };
        Some(match crossing {
            Crossing::Fold => found(SpecialKind::CycleFold),
            Crossing::Pair(_) => found(SpecialKind::Torus),
            Crossing::Flip => Finding {
                branches: from_flip(self, x, multiplicity),
                ..found(SpecialKind::Flip)
            },
            Crossing::Branch { turns } => {
                self.halving(at)
                    .filter(|_| turns)
                    .unwrap_or_else(|| Finding {
                        branches: crossing_branches(
                            self,
                            at,
                            multiplicity,
                            DEPARTURE,
                            is_near_bifurcation,
                        ),
                        ..found(SpecialKind::CycleBranch)
                    })
            }
        })
    }

    /// The flip of the cycle of half the period, if the cycle at `at` is that one run through twice.
    fn halving(&self, at: &Sample<Detail>) -> Option<Finding> {
        let half = self.course.system.cycle(at.x()).halved(REPEAT)?;
        let (mut parent, x) = Self::new(self.setting(), &half);
        parent.paired = self.paired;
        parent.residual(&x, &mut vec![0.0; x.len() - 1]).ok()?;
        parent.linearize(&x).ok()?;
        let spectrum = parent
            .course
            .spectrum(&x)
            .ok()?
            .map(|spectrum| spectrum.paired(self.paired == Some(true)));
        let point: Point = parent.course.describe(&x, spectrum.as_ref());
        let finding = Finding::new(SpecialKind::Flip, point, parent.shape(&x));
        Some(Finding {
            branches: vec![from_cycle(self.setting(), half)],
            end: Some(End::Joins),
            ..finding
        })
    }
}
