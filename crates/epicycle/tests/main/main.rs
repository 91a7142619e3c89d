//! Jobs as data, and figures. The command's own tests cover the rest.

mod figure;
mod formats;
