//! What jobs read: models, values, and files of orbits.

mod choice;
mod elements;
mod model;
mod orbits;
pub(crate) mod scenario;
mod sheet;
pub(crate) mod states;
pub(crate) mod tracking;
pub(crate) mod units;
mod value;

pub(crate) use choice::choice;
pub(crate) use elements::classical;
pub use model::ModelSource;
pub(crate) use model::{initial_state, parameters, with_values};
pub(crate) use orbits::{OrbitFile, Row};
pub(crate) use sheet::{DecimalMark, Sheet};
pub(crate) use states::read_states;
pub use value::{Value, split_list};
