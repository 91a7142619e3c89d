//! How far each of some numbers may be off.

use super::{Entry, Section};
use crate::Error;

/// Standard deviations, or the half-widths of a box.
#[derive(Clone, Debug)]
pub struct Widths {
    pub values: Vec<f64>,
    pub is_uniform: bool,
}

impl Widths {
    /// From the key `sigma` or `half_widths`, if the table has one.
    pub fn read(table: &Section, count: usize) -> Result<Option<Self>, Error> {
        let Some((key, entry)) = table.at_most_one(&["sigma", "half_widths"])? else {
            return Ok(None);
        };
        Ok(Some(Self {
            values: Self::list(&entry, count)?,
            is_uniform: key != "sigma",
        }))
    }

    /// So many numbers, of which none is negative.
    pub fn list(entry: &Entry, count: usize) -> Result<Vec<f64>, Error> {
        let fits =
            |values: &Vec<f64>| values.len() == count && values.iter().all(|&value| value >= 0.0);
        Some(entry.numbers()?)
            .filter(fits)
            .ok_or_else(|| entry.expected(&format!("a list of {count} numbers, none negative")))
    }
}
