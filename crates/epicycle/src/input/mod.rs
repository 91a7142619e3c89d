//! What jobs read: models, values, and files of orbits.

mod model;
mod orbits;
mod sheet;
pub(crate) mod units;
mod value;

pub use model::ModelSource;
pub(crate) use model::{initial_state, parameters, with_values};
pub(crate) use orbits::{OrbitFile, Row};
pub(crate) use sheet::{DecimalMark, Sheet};
pub use value::{Value, split_list};
