//! The named families of the circular restricted three-body problem, with no guess.
//!
//! Each family starts where it is known exactly: at a libration point, at the smaller primary, or at
//! a bifurcation of another family. It is followed to its natural end.
//!
//! An orbit with a mirror symmetry is fixed by the arc between two of its mirror points. That arc is
//! shot from both ends, to meet where the tides are weak. Each end is measured from its nearer
//! primary, and close to one the Jacobi constant replaces the speed as an unknown. So a close pass
//! at a mirror point costs neither digits nor short steps.
//!
//! ```
//! use po_continuation::three_body::{Family, Quantity, System};
//!
//! // The near-rectilinear halo orbit that goes round nine times in two synodic months.
//! let family = Family::trace(&System::earth_moon(), "l2-halo-south".parse()?)?;
//! let members = family.members_at(Quantity::Period, 1.5112)?;
//! assert!((members[0].jacobi() - 3.0465).abs() < 1e-4);
//! # Ok::<(), po_continuation::Error>(())
//! ```

mod chart;
mod curve;
mod family;
mod indices;
mod legs;
mod member;
mod name;
mod seed;
mod shooter;
mod system;
mod trace;

pub use family::{Family, Quantity};
pub use member::Member;
pub use name::Name;
pub use system::{Primary, System};
pub use trace::Limit;

/// Position and velocity in the rotating frame.
type State = [f64; 6];
