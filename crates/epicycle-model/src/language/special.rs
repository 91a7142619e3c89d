//! XPPAUT's `special` arrays: weighted sums over an array of variables.
//!
//! | kind | arguments | element `j` sums over `i` |
//! | --- | --- | --- |
//! | `conv` | ends, n, m, w, u | `w[m + i] u[j + i]`, from `-m` to `m` |
//! | `sparse` | n, m, w, c, u | `w[j m + i] u[c[j m + i]]`, from 0 to `m - 1` |
//! | `mmult` | m, n, w, u | `w[j m + i] u[i]`, from 0 to `m - 1` |
//!
//! With an `f` in front, a kind takes two more arguments, `v` and `f`, and sums `f(u[.], v[j])`.

use std::rc::Rc;

use super::functions::check_count;
use super::lower::{Lowering, Scope, Stop};
use super::source::{Fault, Span};
use super::syntax::{Code, Name, Step};
use super::table::Points;
use crate::graph::Id;

const KINDS: [&str; 6] = ["conv", "sparse", "mmult", "fconv", "fsparse", "fmmult"];

pub fn check_kind(kind: &Name) -> Result<(), Fault> {
    match kind.text.to_lowercase().as_str() {
        known if KINDS.contains(&known) => Ok(()),
        "gill" => Err(kind.span.unsupported("Gillespie simulations (noise)")),
        "delmmult" | "delsparse" => Err(kind.span.unsupported("delays")),
        other => Err(kind
            .span
            .unsupported(&format!("`special` arrays of kind `{other}`"))
            .suggest(other, KINDS)),
    }
}

fn name_of(code: &Code) -> Result<&Name, Fault> {
    code.as_name()
        .ok_or_else(|| code.span.fault("this argument must be a name"))
}

/// The element that stands at `place` when an array of `length` is continued past its ends.
fn continued(ends: &Code, place: i64, length: i64) -> Result<Option<i64>, Fault> {
    let letter = match ends.steps.as_slice() {
        [Step::Name(name)] => name.text.to_lowercase().chars().next(),
        [Step::Number(number)] if number.hi() == 0.0 => Some('z'),
        _ => None,
    };
    match letter {
        Some('z') => Ok((0..length).contains(&place).then_some(place)),
        Some('p') => Ok(Some(place.rem_euclid(length))),
        Some('e') => {
            let place = place.rem_euclid((2 * length - 2).max(1));
            Ok(Some(place.min(2 * length - 2 - place)))
        }
        _ => Err(ends
            .span
            .fault("the ends of a convolution are `even`, `periodic` or `0`")),
    }
}

impl Lowering<'_> {
    /// One element of a `special` array, which is used at `span`.
    pub fn special(
        &mut self,
        kind: &Name,
        arguments: &[Code],
        index: Option<i64>,
        element: i64,
        span: Span,
    ) -> Result<Id, Stop> {
        let full = kind.text.to_lowercase();
        let plain = full.trim_start_matches('f');
        let count = if plain == "mmult" { 4 } else { 5 };
        check_count(
            &full,
            count + 2 * (full.len() - plain.len()),
            arguments.len(),
            kind.span,
        )?;
        let [length, width, weights] = match plain {
            "conv" => [1, 2, 3],
            "sparse" => [0, 1, 2],
            _ => [1, 0, 2],
        }
        .map(|position| &arguments[position]);
        let (length, width) = (self.size(length, index)?, self.size(width, index)?);
        if !(0..length).contains(&element) {
            return Err(span
                .fault(format!("this array of {length} has no element {element}"))
                .into());
        }
        let (terms, offset) = match plain {
            "conv" => (2 * width + 1, 0),
            _ => (width, element.saturating_mul(width)),
        };
        let needed = offset.saturating_add(terms);
        let weights = self.table(weights, index, needed)?;
        let targets = (plain == "sparse")
            .then(|| self.table(&arguments[3], index, needed))
            .transpose()?;
        self.spend(2 * terms as usize, span)?;
        let mut total = Id::ZERO;
        for term in 0..terms {
            let entry = (offset + term) as usize;
            let source = match &targets {
                Some(targets) => Some(self.whole(targets.values[entry], "a connection", span)?),
                None if plain == "conv" => {
                    continued(&arguments[0], element + term - width, length)?
                }
                None => Some(term),
            };
            let Some(source) = source else { continue };
            let mut value = self.neighbour(name_of(&arguments[count - 1])?, source, index)?;
            if let [own, function] = &arguments[count..] {
                let own = self.neighbour(name_of(own)?, element, index)?;
                value = self.call(name_of(function)?, &[value, own], index)?;
            }
            let product = self.graph.mul(weights.values[entry], value);
            total = self.graph.add(total, product);
        }
        Ok(total)
    }

    fn size(&mut self, code: &Code, index: Option<i64>) -> Result<i64, Stop> {
        let id = self.run(code, Scope::at(index))?;
        match self.whole(id, "a size", code.span)? {
            size @ 0.. => Ok(size),
            _ => Err(code.span.fault("a size must not be negative").into()),
        }
    }

    fn table(&mut self, code: &Code, index: Option<i64>, needed: i64) -> Result<Rc<Points>, Stop> {
        let name = name_of(code)?.at(index)?;
        let functions = &self.names.functions;
        let unknown = || {
            code.span
                .fault(format!("unknown table `{name}`"))
                .suggest(&name, functions.names())
        };
        let points = self.points(*functions.find(&name).ok_or_else(unknown)?, code.span)?;
        if (points.values.len() as i64) < needed {
            return Err(code
                .span
                .fault(format!("the table `{name}` needs at least {needed} points"))
                .into());
        }
        Ok(points)
    }
}
