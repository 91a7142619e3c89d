//! Instants, and the clocks that name them.

mod calendar;
mod clock;
mod epoch;
mod leap;
mod scale;
mod spelling;

pub use calendar::Calendar;
pub(crate) use clock::Clock;
pub use epoch::Epoch;
pub use leap::LeapSeconds;
pub use scale::TimeScale;

/// Seconds in a day.
pub(crate) const DAY: f64 = 86_400.0;
/// The Julian date of J2000.
pub(crate) const J2000: f64 = 2_451_545.0;
