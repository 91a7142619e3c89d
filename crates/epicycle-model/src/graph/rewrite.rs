//! Copying expressions, with changes.

use rustc_hash::FxHashMap;

use super::{Graph, Id, Node};

impl Graph {
    /// Rebuilds `roots` from the leaves up. `rule` gets each old node's id and its copy, whose
    /// operands are already rebuilt, and returns what stands for it from then on.
    pub fn rewrite(
        &mut self,
        roots: &[Id],
        mut rule: impl FnMut(&mut Self, Id, Node) -> Id,
    ) -> Vec<Id> {
        let mut image: FxHashMap<Id, Id> = FxHashMap::default();
        for id in self.reachable(roots) {
            let node = self.node(id).map(|operand| image[&operand]);
            image.insert(id, rule(self, id, node));
        }
        roots.iter().map(|root| image[root]).collect()
    }

    /// `roots` with the first node of each pair replaced by the second, all at once.
    pub fn substitute(&mut self, roots: &[Id], pairs: &[(Id, Id)]) -> Vec<Id> {
        let replacements: FxHashMap<Id, Id> = pairs.iter().copied().collect();
        self.rewrite(roots, |graph, id, node| match replacements.get(&id) {
            Some(&replacement) => replacement,
            None => graph.insert(node),
        })
    }

    /// Copies `roots` of another graph into this one. Symbols keep their meaning.
    pub fn import(&mut self, other: &Self, roots: &[Id]) -> Vec<Id> {
        let mut image: FxHashMap<Id, Id> = FxHashMap::default();
        for id in other.reachable(roots) {
            let node = other.node(id).map(|operand| image[&operand]);
            image.insert(id, self.insert(node));
        }
        roots.iter().map(|root| image[root]).collect()
    }
}
