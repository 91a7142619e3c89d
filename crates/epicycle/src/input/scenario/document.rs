//! TOML whose every value knows its line.

use std::cell::RefCell;
use std::fmt::Display;
use std::path::{Path, PathBuf};
use std::str::FromStr;

use toml::de::{DeTable, DeValue};

use super::duration;
use crate::Error;
use crate::output::alternatives;

const LARGEST: usize = 16 << 20;
/// The most stations, satellites or burns.
const MOST_TABLES: usize = 10_000;

/// The text of a scenario.
pub struct Document {
    path: PathBuf,
    text: String,
    /// The files that it was found to name.
    named: RefCell<Vec<PathBuf>>,
}

/// A value in a document.
#[derive(Clone)]
pub struct Entry<'a> {
    document: &'a Document,
    /// As in `forces.drag.model`; empty for the whole document.
    name: String,
    offset: usize,
    value: &'a DeValue<'a>,
}

/// A table that has no keys but known ones.
pub struct Section<'a> {
    pub entry: Entry<'a>,
    table: &'a DeTable<'a>,
}

impl Document {
    /// A name with a line break in it is the text itself, whose paths are relative to the current folder.
    pub fn read(path: &Path) -> Result<Self, Error> {
        if let Some(text) = path.to_str().filter(|text| text.contains('\n')) {
            return Ok(Self {
                path: "scenario".into(),
                text: epicycle_text::normalize(text).into(),
                named: RefCell::default(),
            });
        }
        Ok(Self {
            path: path.to_owned(),
            text: epicycle_text::read(path, LARGEST)?,
            named: RefCell::new(vec![path.to_owned()]),
        })
    }

    /// Parses the text, and shows its top table to `reader`.
    pub fn with<T>(&self, reader: impl FnOnce(Entry) -> Result<T, Error>) -> Result<T, Error> {
        let table = DeTable::parse(&self.text).map_err(|error| {
            let offset = error.span().map_or(0, |span| span.start);
            let line = self
                .text
                .lines()
                .nth(self.line(offset) - 1)
                .unwrap_or_default();
            let line: String = line.trim().chars().take(100).collect();
            self.error(
                offset,
                format!("this is not valid TOML ({}): {line}", error.message()),
            )
        })?;
        for (key, value) in table.get_ref() {
            if let Some(extra) = value
                .get_ref()
                .as_array()
                .and_then(|list| list.get(MOST_TABLES))
            {
                let cause = format!(
                    "there are more `{}` than the limit of {MOST_TABLES}",
                    key.get_ref()
                );
                return Err(self.error(extra.span().start, cause));
            }
        }
        reader(Entry {
            document: self,
            name: String::new(),
            offset: 0,
            value: &DeValue::Table(table.into_inner()),
        })
    }

    /// The scenario and every file read because of it.
    pub fn files(&self) -> Vec<PathBuf> {
        self.named.borrow().clone()
    }

    fn line(&self, offset: usize) -> usize {
        let before = self.text.trim_end().bytes().take(offset);
        1 + before.filter(|&byte| byte == b'\n').count()
    }

    fn error(&self, offset: usize, cause: impl Display) -> Error {
        Error::input(format!(
            "{}, line {}: {cause}",
            self.path.display(),
            self.line(offset)
        ))
    }
}

/// What to say after "unknown `name`".
fn advice(name: &str, known: &[&str]) -> String {
    let extends = |key: &&str| {
        key.strip_suffix(name)
            .is_some_and(|start| start.ends_with('_'))
    };
    let longer = known.iter().copied().find(extends);
    match longer.or_else(|| epicycle_text::closest(name, known.iter().copied())) {
        Some(close) => format!("did you mean `{close}`?"),
        None => format!("use {}", alternatives(known)),
    }
}

impl<'a> Entry<'a> {
    /// An error at this value's line.
    pub fn error(&self, cause: impl Display) -> Error {
        match self.name.as_str() {
            "" => Error::input(format!("{}: {cause}", self.document.path.display())),
            _ => self.document.error(self.offset, cause),
        }
    }

    /// Puts a failure down to this value.
    pub fn blame<T>(&self, outcome: Result<T, impl Display>) -> Result<T, Error> {
        outcome.map_err(|cause| self.error(cause))
    }

    /// The error for a value that is not `wanted`.
    pub fn expected(&self, wanted: &str) -> Error {
        let found = match self.value {
            DeValue::String(text) => format!("\"{}\"", text.chars().take(80).collect::<String>()),
            DeValue::Integer(number) => number.to_string(),
            DeValue::Float(number) => number.to_string(),
            DeValue::Boolean(flag) => flag.to_string(),
            DeValue::Datetime(_) => "a date".into(),
            DeValue::Array(items) => format!("a list of {}", items.len()),
            DeValue::Table(_) => "a table".into(),
        };
        self.error(format!("`{}` must be {wanted}, not {found}", self.name))
    }

    fn child(&self, name: String, value: &'a toml::Spanned<DeValue<'a>>) -> Self {
        Self {
            document: self.document,
            name,
            offset: value.span().start,
            value: value.get_ref(),
        }
    }

    pub fn is_table(&self) -> bool {
        self.value.is_table()
    }

    /// The table that this is, if all its keys are among `known`.
    pub fn section(&self, known: &[&str]) -> Result<Section<'a>, Error> {
        let wanted = || self.expected(&format!("a table with {}", alternatives(known)));
        let table = self.value.as_table().ok_or_else(wanted)?;
        let unknown = table
            .keys()
            .filter(|key| !known.contains(&british(key.get_ref())));
        if let Some(key) = unknown.min_by_key(|key| key.span().start) {
            let place = match self.name.as_str() {
                "" => String::new(),
                name => format!(" in `{name}`"),
            };
            let (name, offset) = (key.get_ref(), key.span().start);
            let cause = format!("unknown key `{name}`{place}: {}", advice(name, known));
            return Err(self.document.error(offset, cause));
        }
        Ok(Section {
            entry: self.clone(),
            table,
        })
    }

    /// The items of a list. Anything else is a list of one.
    pub fn items(&self) -> Vec<Self> {
        match self.value.as_array() {
            Some(items) => items
                .iter()
                .map(|item| self.child(self.name.clone(), item))
                .collect(),
            None => vec![self.clone()],
        }
    }

    pub fn flag(&self) -> Result<bool, Error> {
        self.value
            .as_bool()
            .ok_or_else(|| self.expected("true or false"))
    }

    pub fn number(&self) -> Result<f64, Error> {
        let number = match self.value {
            DeValue::Float(number) => number.as_str().parse().ok(),
            DeValue::Integer(number) => i128::from_str_radix(number.as_str(), number.radix())
                .ok()
                .map(|x| x as f64),
            _ => None,
        };
        number
            .filter(|x| x.is_finite())
            .ok_or_else(|| self.expected("a finite number"))
    }

    pub fn positive(&self) -> Result<f64, Error> {
        Some(self.number()?)
            .filter(|&x| x > 0.0)
            .ok_or_else(|| self.expected("positive"))
    }

    pub fn count(&self) -> Result<usize, Error> {
        let whole = self.number().ok().filter(|x| x.fract() == 0.0 && *x >= 0.0);
        whole
            .map(|x| x as usize)
            .ok_or_else(|| self.expected("a whole number, 0 or more"))
    }

    pub fn numbers(&self) -> Result<Vec<f64>, Error> {
        self.items().iter().map(Self::number).collect()
    }

    pub fn vector<const N: usize>(&self) -> Result<[f64; N], Error> {
        let wrong = || self.expected(&format!("a list of {N} numbers"));
        self.value.as_array().ok_or_else(wrong)?;
        self.numbers()?.try_into().map_err(|_| wrong())
    }

    /// A string, or the spelling of a whole number or a date that lacks its quotes.
    pub fn text(&self) -> Result<String, Error> {
        match self.value {
            DeValue::String(text) => Ok(text.to_string()),
            DeValue::Integer(number) => Ok(number.to_string()),
            DeValue::Datetime(date) => Ok(date.to_string()),
            _ => Err(self.expected("text in quotes")),
        }
    }

    pub fn parse<T: FromStr<Err: Display>>(&self) -> Result<T, Error> {
        self.blame(self.text()?.parse())
    }

    /// The value that goes with this name, in any case.
    pub fn choice<T: Copy>(&self, what: &str, choices: &[(&str, T)]) -> Result<T, Error> {
        let name = self.text()?;
        let names: Vec<&str> = choices.iter().map(|choice| choice.0).collect();
        let found = choices
            .iter()
            .find(|choice| choice.0.eq_ignore_ascii_case(name.trim()));
        let unknown = || {
            self.error(format!(
                "unknown {what} `{name}`: {}",
                advice(&name, &names)
            ))
        };
        found.map(|choice| choice.1).ok_or_else(unknown)
    }

    /// Seconds, from a number or from text such as `1.5 d`.
    pub fn duration(&self) -> Result<f64, Error> {
        match self.value.as_str() {
            Some(text) => self.blame(duration::parse(text)),
            None => self.number(),
        }
    }

    /// Reads the file that this names, relative to the scenario.
    pub fn file<T, E: Display>(
        &self,
        read: impl FnOnce(&Path) -> Result<T, E>,
    ) -> Result<T, Error> {
        let folder = self.document.path.parent().unwrap_or(Path::new(""));
        let path = folder.join(self.text()?);
        self.document.named.borrow_mut().push(path.clone());
        self.blame(read(&path))
    }
}

fn british(key: &str) -> &str {
    if key == "center" { "centre" } else { key }
}

impl<'a> Section<'a> {
    pub fn get(&self, key: &str) -> Option<Entry<'a>> {
        let (_, value) = self
            .table
            .iter()
            .find(|(name, _)| british(name.get_ref()) == key)?;
        let name = match self.entry.name.as_str() {
            "" => key.to_owned(),
            parent => format!("{parent}.{key}"),
        };
        Some(self.entry.child(name, value))
    }

    pub fn require(&self, key: &str) -> Result<Entry<'a>, Error> {
        self.get(key).ok_or_else(|| match self.entry.name.as_str() {
            "" => self.entry.error(format!("there is no [{key}] table")),
            name => self.entry.error(format!("`{name}` needs `{key}`")),
        })
    }

    /// What `read` makes of a key, if it is there.
    pub fn optional<T>(
        &self,
        key: &str,
        read: impl FnOnce(&Entry<'a>) -> Result<T, Error>,
    ) -> Result<Option<T>, Error> {
        self.get(key).as_ref().map(read).transpose()
    }

    /// A switch that is off unless it is there.
    pub fn flag(&self, key: &str) -> Result<bool, Error> {
        Ok(self.optional(key, Entry::flag)?.unwrap_or(false))
    }

    /// The items of a list that may be left out.
    pub fn items(&self, key: &str) -> Vec<Entry<'a>> {
        self.get(key).map(|list| list.items()).unwrap_or_default()
    }

    /// The only one of `keys` that is there, if any is.
    pub fn at_most_one<'k>(&self, keys: &[&'k str]) -> Result<Option<(&'k str, Entry<'a>)>, Error> {
        let mut present = keys.iter().filter_map(|&key| Some((key, self.get(key)?)));
        match (present.next(), present.next()) {
            (Some((first, _)), Some((second, entry))) => {
                Err(entry.error(format!("give `{first}` or `{second}`, not both")))
            }
            (only, _) => Ok(only),
        }
    }

    /// The same where one must be.
    pub fn one<'k>(&self, keys: &[&'k str]) -> Result<(&'k str, Entry<'a>), Error> {
        self.at_most_one(keys)?.ok_or_else(|| {
            let keys = alternatives(keys.iter().map(|key| format!("`{key}`")));
            self.entry
                .error(format!("`{}` needs {keys}", self.entry.name))
        })
    }

    /// Refuses any of `keys`, because they do not go `with` something else.
    pub fn forbid(&self, keys: &[&str], with: &str) -> Result<(), Error> {
        match keys.iter().find_map(|&key| Some((key, self.get(key)?))) {
            Some((key, entry)) => Err(entry.error(format!("`{key}` does not go with {with}"))),
            None => Ok(()),
        }
    }
}
