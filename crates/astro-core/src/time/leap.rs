//! The table of leap seconds.

use std::sync::{Arc, LazyLock};

use super::Calendar;
use crate::Error;
use crate::error::require;

/// The modified Julian dates from which TAI - UTC was 10 s, 11 s and so on (IERS Bulletin C).
const STEPS: [i64; 28] = [
    41317, 41499, 41683, 42048, 42413, 42778, 43144, 43509, 43874, 44239, 44786, 45151, 45516,
    46247, 47161, 47892, 48257, 48804, 49169, 49534, 50083, 50630, 51179, 53736, 54832, 56109,
    57204, 57754,
];

pub(super) static BUILT_IN: LazyLock<LeapSeconds> = LazyLock::new(|| LeapSeconds {
    steps: (STEPS.iter().zip(10..))
        .map(|(&day, offset)| (day, f64::from(offset)))
        .collect(),
});

/// TAI - UTC over the years. The default is built in; its last step is that of 2017.
///
/// From 1960 to 1971 UTC followed the Earth by changes of rate, which are built in too. Before
/// 1960 it is taken for TAI.
#[derive(Clone, Debug, PartialEq)]
pub struct LeapSeconds {
    steps: Arc<[(i64, f64)]>,
}

impl Default for LeapSeconds {
    fn default() -> Self {
        BUILT_IN.clone()
    }
}

impl LeapSeconds {
    /// From pairs of a modified Julian date and the TAI - UTC, in seconds, that holds from then on.
    /// Before the first pair the built-in table holds.
    pub fn new(steps: Vec<(i64, f64)>) -> Result<Self, Error> {
        require!(!steps.is_empty(), "the table of leap seconds is empty");
        for &(day, offset) in &steps {
            require!(
                offset.abs() < 3600.0,
                "TAI - UTC cannot be {offset} s, at MJD {day}"
            );
        }
        for pair in steps.windows(2) {
            require!(
                pair[0].0 < pair[1].0,
                "the leap seconds are out of order at MJD {}",
                pair[1].0
            );
        }
        Ok(Self {
            steps: steps.into(),
        })
    }

    /// The pairs that [`new`](Self::new) takes.
    pub fn steps(&self) -> &[(i64, f64)] {
        &self.steps
    }

    /// TAI - UTC in seconds, at the start of the day with this modified Julian date.
    pub fn tai_minus_utc(&self, day: i64) -> f64 {
        self.offset(day, 0.0)
    }

    /// The same at a `fraction` of the day, which matters before 1972.
    pub(crate) fn offset(&self, day: i64, fraction: f64) -> f64 {
        for table in [self, &BUILT_IN] {
            if let Some(step) = table.steps.iter().rfind(|step| step.0 <= day) {
                return step.1;
            }
        }
        let date = Calendar::of_day(day, 0.0);
        if date.year < 1960 {
            return 0.0;
        }
        let (month, day) = (date.month as i32, date.day as i32);
        sofars::ts::dat(date.year, month, day, fraction.clamp(0.0, 1.0)).unwrap_or(0.0)
    }
}
