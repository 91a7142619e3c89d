//! Where the Sun, the Moon and the planets are.

mod analytic;
mod chebyshev;

use std::array::from_fn;
use std::sync::Arc;

pub use chebyshev::ChebyshevSegment;

use crate::error::require;
use crate::{Body, Epoch, Error};

/// No chain of centres is longer: a spacecraft, a moon, a barycentre, and room to spare.
const LONGEST_CHAIN: usize = 8;

/// The motion of bodies: Chebyshev series from an SPK file, or by default analytic theories that
/// hold from 1900 to 2100, and in our time put the Moon within 25 km and the Sun within 10 km.
#[derive(Clone, Debug, Default)]
pub struct Ephemeris {
    segments: Arc<[ChebyshevSegment]>,
}

impl Ephemeris {
    /// From segments in ICRF axes. Where two overlap, the later one holds.
    pub fn new(segments: Vec<ChebyshevSegment>) -> Result<Self, Error> {
        require!(!segments.is_empty(), "the ephemeris has no segments");
        Ok(Self {
            segments: segments.into(),
        })
    }

    /// The segments; the analytic ephemeris has none.
    pub fn segments(&self) -> &[ChebyshevSegment] {
        &self.segments
    }

    /// Whether this is the built-in one.
    pub fn is_analytic(&self) -> bool {
        self.segments.is_empty()
    }

    /// The geometric state of `body` relative to `centre`, in GCRF axes.
    pub fn state(&self, body: Body, centre: Body, epoch: Epoch) -> Result<[f64; 6], Error> {
        if body == centre {
            return Ok([0.0; 6]);
        }
        if self.is_analytic() {
            let (body, centre) = (
                analytic::state(body, epoch)?,
                analytic::state(centre, epoch)?,
            );
            return Ok(from_fn(|i| body[i] - centre[i]));
        }
        let time = epoch.tdb_seconds();
        let (from, to) = (self.chain(body, time), self.chain(centre, time));
        for (up, link) in from.iter().flatten().enumerate() {
            let Some(down) = to.iter().flatten().position(|other| other.0 == link.0) else {
                continue;
            };
            let mut state = [0.0; 6];
            for (links, sign) in [(&from[..up], 1.0), (&to[..down], -1.0)] {
                for segment in links.iter().flatten().filter_map(|link| link.1) {
                    let part = segment.state(epoch, time);
                    state = from_fn(|i| state[i] + sign * part[i]);
                }
            }
            return Ok(state);
        }
        Err(self.gap([(body, from), (centre, to)], epoch))
    }

    /// The body, its centre, that centre's centre and so on, each with the segment that leads on.
    fn chain(&self, body: Body, time: f64) -> Chain<'_> {
        let mut next = Some(body.naif_id());
        from_fn(|_| {
            let id = next?;
            let mut segments = self.segments.iter();
            let segment = segments.rfind(|segment| segment.target() == id && segment.covers(time));
            next = segment.map(ChebyshevSegment::centre);
            Some((id, segment))
        })
    }

    /// Why two chains do not meet.
    fn gap(&self, chains: [(Body, Chain); 2], epoch: Epoch) -> Error {
        for (body, _) in &chains {
            let id = body.naif_id();
            if !(self.segments.iter()).any(|part| part.target() == id || part.centre() == id) {
                return Error::Input(format!("the ephemeris has no data for {body} (NAIF {id})"));
            }
        }
        for (_, chain) in &chains {
            let end = chain.iter().flatten().last().map(|link| link.0);
            let spans = (self.segments.iter())
                .filter(|segment| Some(segment.target()) == end)
                .map(ChebyshevSegment::span);
            if let Some((first, last)) = spans.reduce(|a, b| (a.0.min(b.0), a.1.max(b.1))) {
                if (first..=last).contains(&epoch) {
                    return Error::Input(format!("the ephemeris has a gap at {epoch}"));
                }
                return Error::NotCovered {
                    data: "the ephemeris".into(),
                    epoch,
                    first,
                    last,
                };
            }
        }
        let [(body, _), (centre, _)] = chains;
        Error::Input(format!("the ephemeris does not link {body} to {centre}"))
    }
}

type Chain<'a> = [Option<(i32, Option<&'a ChebyshevSegment>)>; LONGEST_CHAIN];
