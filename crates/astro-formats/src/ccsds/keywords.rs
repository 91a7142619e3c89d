//! A block of a message, as it was written.

use astro_core::{Epoch, TimeScale};

use super::items::Item;
use super::writer::decimal;
use crate::Error;
use crate::error::fail;
use crate::text::{self, quoted};

/// More keywords than this in one block are no message.
const MOST_KEYWORDS: usize = 1000;

/// Keywords and their values, in the standard's units, after the comments that lead them.
#[derive(Clone, Debug, Default)]
pub struct Keywords {
    /// The comments.
    pub comments: Vec<String>,
    /// Keyword, value and line.
    entries: Vec<(String, String, usize)>,
}

impl PartialEq for Keywords {
    /// Whatever their order and lines.
    fn eq(&self, other: &Self) -> bool {
        self.comments == other.comments
            && self.entries.len() == other.entries.len()
            && self
                .iter()
                .all(|(key, value)| other.get(key) == Some(value))
    }
}

impl Keywords {
    /// The keywords and their values.
    pub fn iter(&self) -> impl Iterator<Item = (&str, &str)> {
        self.entries
            .iter()
            .map(|(key, value, _)| (&**key, &**value))
    }

    /// Whether there are no keywords.
    pub fn is_empty(&self) -> bool {
        self.entries.is_empty()
    }

    /// The value of a keyword, which is in capitals.
    pub fn get(&self, key: &str) -> Option<&str> {
        self.iter()
            .find(|entry| entry.0 == key)
            .map(|entry| entry.1)
    }

    /// The same as a number.
    pub fn number(&self, key: &str) -> Result<Option<f64>, Error> {
        self.parsed(key, |value| text::number(value, key))
    }

    /// Gives a keyword its value. An empty one removes it.
    pub fn set(&mut self, key: &str, value: &str) {
        self.entries.retain(|entry| entry.0 != key);
        if !value.is_empty() {
            self.entries.push((key.into(), value.into(), 0));
        }
    }

    /// The same with a number.
    pub fn set_number(&mut self, key: &str, value: f64) {
        self.set(key, &decimal(value));
    }

    /// The value through `parse`, whose errors get its line.
    pub(super) fn parsed<T, E: Into<Error>>(
        &self,
        key: &str,
        parse: impl FnOnce(&str) -> Result<T, E>,
    ) -> Result<Option<T>, Error> {
        let entry = self.entries.iter().find(|entry| entry.0 == key);
        entry
            .map(|(_, value, line)| parse(value).map_err(|error| error.into().at(*line)))
            .transpose()
    }

    /// The same for a keyword that must be there.
    pub(super) fn required<T, E: Into<Error>>(
        &self,
        key: &str,
        parse: impl FnOnce(&str) -> Result<T, E>,
    ) -> Result<T, Error> {
        self.parsed(key, parse)?.ok_or_else(|| {
            let line = self.entries.last().map_or(0, |entry| entry.2);
            Error::new(format!(
                "{key} is missing: the message is incomplete or truncated"
            ))
            .at(line)
        })
    }

    pub(crate) fn required_number(&self, key: &str) -> Result<f64, Error> {
        self.required(key, |value| text::number(value, key))
    }

    pub(super) fn numbers<const N: usize>(&self, keys: [&str; N]) -> Result<[f64; N], Error> {
        let mut values = [0.0; N];
        for (value, key) in values.iter_mut().zip(keys) {
            *value = self.required_number(key)?;
        }
        Ok(values)
    }

    pub(super) fn epoch(&self, key: &str, scale: TimeScale) -> Result<Option<Epoch>, Error> {
        self.parsed(key, |value| epoch(value, scale))
    }

    pub(super) fn required_epoch(&self, key: &str, scale: TimeScale) -> Result<Epoch, Error> {
        self.required(key, |value| epoch(value, scale))
    }

    /// Reads TIME_SYSTEM, and removes it.
    pub(super) fn take_time_scale(&mut self) -> Result<TimeScale, Error> {
        let scale = self.required("TIME_SYSTEM", str::parse)?;
        self.set("TIME_SYSTEM", "");
        Ok(scale)
    }

    pub(super) fn take(&mut self, item: &Item) -> Result<(), Error> {
        let (key, value) = (&*item.key, &*item.value);
        match self.get(key) {
            _ if key == "COMMENT" => self.comments.push(value.into()),
            _ if key.is_empty() => fail!("{} should be KEYWORD = value", quoted(value)),
            _ if value.is_empty() => {}
            Some(before) if before != value => {
                fail!(
                    "{key} is given twice, as {} and as {}",
                    quoted(before),
                    quoted(value)
                )
            }
            Some(_) => {}
            None if self.entries.len() == MOST_KEYWORDS => {
                fail!("a block has more than {MOST_KEYWORDS} keywords")
            }
            None => self.entries.push((key.into(), value.into(), item.line)),
        }
        Ok(())
    }
}

/// An epoch of a message, in which a final `Z` ends the time and does not mean UTC.
pub(super) fn epoch(text: &str, scale: TimeScale) -> Result<Epoch, Error> {
    if text.len() > 100 {
        fail!("{} is not an epoch", quoted(text));
    }
    Ok(Epoch::parse_in(text.trim_end_matches(['Z', 'z']), scale)?)
}
