//! Which column of a table of orbits holds what.

use epicycle_model::Model;

/// Positions in the header.
pub struct Columns {
    pub state: Vec<usize>,
    pub period: Option<usize>,
    pub time: Option<usize>,
    pub label: Option<usize>,
    /// Where a saved catalogue says that a row has no orbit.
    pub failure: Option<usize>,
    /// A position among the model's parameters, and its column.
    pub parameters: Vec<(usize, usize)>,
}

/// A heading, split as in `Period (TU)` or `x [km]`.
struct Heading<'a> {
    name: &'a str,
    /// The name in lower case, with a blank for each run of separators.
    plain: String,
    unit: String,
    taken: bool,
}

fn plain(name: &str) -> String {
    let words = name
        .split([' ', '_', '-', '\n'])
        .filter(|word| !word.is_empty());
    words.collect::<Vec<_>>().join(" ").to_lowercase()
}

struct Header<'a>(Vec<Heading<'a>>);

impl<'a> Header<'a> {
    fn new(cells: &'a [String]) -> Self {
        let heading = |cell: &'a String| {
            let (name, unit) = cell.split_once(['(', '[']).unwrap_or((cell, ""));
            let unit = unit.trim_end_matches([')', ']']).trim().to_lowercase();
            Heading {
                name: name.trim(),
                plain: plain(name),
                unit,
                taken: false,
            }
        };
        Self(cells.iter().map(heading).collect())
    }

    /// The one free column that `matches`.
    fn take(&mut self, matches: impl Fn(&Heading) -> bool) -> Result<Option<usize>, String> {
        let mut found = self
            .0
            .iter_mut()
            .enumerate()
            .filter(|(_, heading)| !heading.taken && matches(heading));
        let Some((column, heading)) = found.next() else {
            return Ok(None);
        };
        if found.next().is_some() {
            return Err(format!("two columns are named `{}`", heading.name));
        }
        heading.taken = true;
        Ok(Some(column))
    }

    /// Fills the empty slots of `columns`, one for each of `names`: by exact names first, so that
    /// no looser match takes another name's column.
    fn assign(
        &mut self,
        names: &[String],
        suffixes: &[&str],
        columns: &mut [Option<usize>],
    ) -> Result<(), String> {
        for suffix in [None].into_iter().chain(suffixes.iter().map(Some)) {
            for (name, column) in names
                .iter()
                .zip(&mut *columns)
                .filter(|(_, column)| column.is_none())
            {
                *column = match suffix.map(|suffix| plain(name) + suffix) {
                    None => self.take(|heading| heading.name == name)?,
                    Some(loose) => self.take(|heading| heading.plain == loose)?,
                };
            }
        }
        Ok(())
    }
}

/// What may follow a variable's name: JPL writes `x0`.
const INITIAL: [&str; 3] = ["", "0", " 0"];

impl Columns {
    /// How much a row looks like the header.
    pub fn score(cells: &[String], model: &Model) -> usize {
        let header = Header::new(cells);
        let names: std::collections::HashSet<&str> = header
            .0
            .iter()
            .map(|heading| heading.plain.as_str())
            .collect();
        let is_named = |name: &&String| {
            INITIAL
                .iter()
                .any(|suffix| names.contains(&*(plain(name) + suffix)))
        };
        2 * model.variables().iter().filter(is_named).count()
            + usize::from(names.contains("period"))
    }

    pub fn find(cells: &[String], model: &Model) -> Result<Self, String> {
        let mut header = Header::new(cells);
        let mut state = vec![None; model.dimension()];
        header.assign(model.variables(), &INITIAL, &mut state)?;
        let found = |(column, name): (Option<usize>, _)| {
            column.ok_or_else(|| {
                format!("no column holds the variable `{name}`; {}", expected(model))
            })
        };
        let state = state
            .into_iter()
            .zip(model.variables())
            .map(found)
            .collect::<Result<_, _>>()?;

        let in_days =
            |heading: &Heading| heading.plain == "period" && heading.unit.starts_with("day");
        let mut period = header.take(|heading| heading.plain == "period" && !in_days(heading))?;
        let mut parameters = vec![None; model.parameters().len()];
        let mut time = header.take(|heading| heading.name == "t" || heading.plain == "time")?;
        header.assign(model.parameter_names(), &[""], &mut parameters)?;
        if let Some(mu) = model
            .parameter_index("mu")
            .ok()
            .filter(|&mu| parameters[mu].is_none())
        {
            parameters[mu] = header.take(|heading| heading.plain == "mass ratio")?;
        }
        // `T` is the period, unless there is another.
        let spare = if period.is_none() {
            &mut period
        } else {
            &mut time
        };
        if spare.is_none() {
            *spare = header.take(|heading| heading.name == "T")?;
        }
        if period.is_none() && header.0.iter().any(in_days) {
            return Err("the period is given only in days; add a column `period` in the model's unit of time".into());
        }
        let free = |names: &[&str]| {
            header
                .0
                .iter()
                .position(|h| !h.taken && names.contains(&h.plain.as_str()))
        };
        let parameters = parameters
            .into_iter()
            .enumerate()
            .filter_map(|(index, column)| Some((index, column?)));
        Ok(Self {
            state,
            period,
            time,
            label: free(&["label", "name", "id", "symbols"]),
            failure: free(&["failure"]),
            parameters: parameters.collect(),
        })
    }

    /// The columns that hold numbers.
    pub fn numeric(&self) -> impl Iterator<Item = usize> {
        let parameters = self.parameters.iter().map(|&(_, column)| column);
        self.state
            .iter()
            .copied()
            .chain(self.period)
            .chain(self.time)
            .chain(parameters)
    }
}

/// The header that the model calls for.
pub fn expected(model: &Model) -> String {
    let variables = model.variables();
    let more = if variables.len() > 12 { ", ..." } else { "" };
    format!(
        "the header should name {}{more} and period",
        variables[..variables.len().min(12)].join(", ")
    )
}
