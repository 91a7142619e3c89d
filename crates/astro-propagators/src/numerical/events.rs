//! What a propagation can watch for.

use astro_core::Epoch;

use super::Point;

/// A family of events. A start on the very surface of one does not count.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Event {
    /// The least and greatest distances from the centre.
    Apsides,
    /// Crossings of the centre's true equator, or of the xy plane for a field about the z axis.
    Nodes,
    /// The edges of the centre's shadow and, about the Moon, of the Earth's.
    Eclipse,
    /// The Earth's ellipsoid or the Moon's sphere. It ends the propagation.
    Impact,
}

/// What happened, as seen with time running forward.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum OccurrenceKind {
    /// The least distance.
    Periapsis,
    /// The greatest distance.
    Apoapsis,
    /// The equator, northward.
    AscendingNode,
    /// The equator, southward.
    DescendingNode,
    /// The Sun begins to be hidden.
    PenumbraEntry,
    /// The whole Sun is seen again.
    PenumbraExit,
    /// The Sun is wholly hidden, or has become a ring.
    UmbraEntry,
    /// That ends.
    UmbraExit,
    /// The surface.
    Impact,
}

impl OccurrenceKind {
    /// In lower case, with hyphens.
    pub fn name(self) -> &'static str {
        match self {
            Self::Periapsis => "periapsis",
            Self::Apoapsis => "apoapsis",
            Self::AscendingNode => "ascending-node",
            Self::DescendingNode => "descending-node",
            Self::PenumbraEntry => "penumbra-entry",
            Self::PenumbraExit => "penumbra-exit",
            Self::UmbraEntry => "umbra-entry",
            Self::UmbraExit => "umbra-exit",
            Self::Impact => "impact",
        }
    }
}

/// One occurrence of an [`Event`].
#[derive(Clone, Debug, PartialEq)]
pub struct Occurrence {
    pub(super) kind: OccurrenceKind,
    pub(super) point: Point,
}

impl Occurrence {
    /// What happened.
    pub fn kind(&self) -> OccurrenceKind {
        self.kind
    }

    /// When it happened.
    pub fn epoch(&self) -> Epoch {
        self.point.epoch()
    }

    /// The state then.
    pub fn state(&self) -> [f64; 6] {
        self.point.state()
    }

    /// The same with the variations, which are those at that fixed time.
    pub fn point(&self) -> &Point {
        &self.point
    }
}
