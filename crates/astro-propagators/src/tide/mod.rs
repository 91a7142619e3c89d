//! Comets under the Sun and the Galactic tide, by the two integrators of Breiter, Fouchard,
//! Ratajczak and Borczyk (MNRAS 377, 1151, 2007).
//!
//! Units are au and years. States are heliocentric, in the fixed Galactic frame: z points to the
//! north Galactic pole, and x to where the Galactic centre is at time 0.
//!
//! [`Propagator`] takes one comet or millions to a given time. [`Larks`] and [`Lpv2`] take single
//! steps, with their tangent maps.
//!
//! ```
//! use astro_propagators::tide::{Cloud, Method, Propagator, Span, Tide};
//!
//! let cloud = Cloud::default();
//! let states: Vec<_> = (0..1000).map(|index| cloud.state(&Tide::default(), 7, index)).collect();
//! let propagator = Propagator::builder(Method::Combined).build()?;
//! for arrival in propagator.batch(&states, Span::Periods(1.0)) {
//!     assert!(Tide::default().shape(&arrival?.state).perihelion > 0.0);
//! }
//! # Ok::<(), astro_propagators::Error>(())
//! ```

mod batch;
mod chaos;
mod cloud;
mod composition;
mod field;
mod ks;
mod lanes;
mod larks;
mod legs;
mod lpv2;
mod model;
mod propagator;
mod vectorial;

pub use chaos::Chaos;
pub use cloud::Cloud;
pub use composition::Composition;
pub use larks::Larks;
pub use lpv2::Lpv2;
pub use model::{Shape, Tide};
pub use propagator::{Arrival, Method, Propagator, PropagatorBuilder, Span};
