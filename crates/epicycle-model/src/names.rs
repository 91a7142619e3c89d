//! The rule by which names match: exactly, or else by the one match that ignores case.

use std::sync::OnceLock;

use rustc_hash::FxHashMap;

/// A namespace, in order of declaration.
#[derive(Clone, Debug)]
pub(crate) struct Names<T> {
    entries: Vec<(String, T)>,
    exact: FxHashMap<String, usize>,
    /// Lower-case names; `None` where several share one. Most models never need it.
    folded: OnceLock<FxHashMap<String, Option<usize>>>,
}

impl<T> Default for Names<T> {
    fn default() -> Self {
        Self {
            entries: Vec::new(),
            exact: FxHashMap::default(),
            folded: OnceLock::new(),
        }
    }
}

impl<T> Names<T> {
    /// Adds a name, unless it is taken.
    pub fn insert(&mut self, name: &str, value: T) -> bool {
        if self.exact.contains_key(name) {
            return false;
        }
        self.exact.insert(name.to_owned(), self.entries.len());
        self.entries.push((name.to_owned(), value));
        self.folded.take();
        true
    }

    pub fn exact(&self, name: &str) -> Option<&T> {
        self.exact.get(name).map(|&index| &self.entries[index].1)
    }

    pub fn find(&self, name: &str) -> Option<&T> {
        self.exact(name).or_else(|| {
            let index = (*self.folded().get(&name.to_lowercase())?)?;
            Some(&self.entries[index].1)
        })
    }

    /// Whether several names match `name` when case is ignored.
    pub fn is_ambiguous(&self, name: &str) -> bool {
        self.folded().get(&name.to_lowercase()) == Some(&None)
    }

    pub fn names(&self) -> impl Iterator<Item = &str> + Clone {
        self.entries.iter().map(|(name, _)| name.as_str())
    }

    fn folded(&self) -> &FxHashMap<String, Option<usize>> {
        self.folded.get_or_init(|| {
            let mut folded = FxHashMap::default();
            for (index, name) in self.names().enumerate() {
                let entry = folded.entry(name.to_lowercase());
                entry
                    .and_modify(|found| *found = None)
                    .or_insert(Some(index));
            }
            folded
        })
    }
}

/// The position of `name` in a short list, by the same rule.
pub(crate) fn position<'a>(
    name: &str,
    names: impl Iterator<Item = &'a str> + Clone,
) -> Option<usize> {
    names.clone().position(|known| known == name).or_else(|| {
        let lower = |text: &'a str| text.chars().flat_map(char::to_lowercase);
        let wanted = name.chars().flat_map(char::to_lowercase);
        let mut matches = names
            .enumerate()
            .filter(|&(_, known)| lower(known).eq(wanted.clone()));
        let (index, _) = matches.next()?;
        matches.next().is_none().then_some(index)
    })
}
