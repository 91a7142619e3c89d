//! Removable singularities.

use crate::graph::{Graph, Id};

pub(crate) fn regularize(_graph: &mut Graph, roots: &[Id]) -> Vec<Id> {
    roots.to_vec()
}
