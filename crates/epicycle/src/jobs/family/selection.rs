//! Members asked for by a value, which may have a unit.

use epicycle_model::Model;
use po_continuation::three_body::{Family, Limit, Member, Name, Quantity, System};

use crate::output::{number, rounded};
use crate::{Error, Value};

pub const DAY: f64 = 86_400.0;
pub const QUANTITIES: [(&str, Quantity); 3] = [
    ("period", Quantity::Period),
    ("jacobi", Quantity::Jacobi),
    ("perilune", Quantity::Perilune),
];
/// In seconds or kilometres. Where one name ends another, the longer comes first.
const UNITS: [(&str, Quantity, f64); 8] = [
    ("days", Quantity::Period, DAY),
    ("day", Quantity::Period, DAY),
    ("d", Quantity::Period, DAY),
    ("hours", Quantity::Period, 3600.0),
    ("h", Quantity::Period, 3600.0),
    ("s", Quantity::Period, 1.0),
    ("km", Quantity::Perilune, 1.0),
    ("m", Quantity::Perilune, 1e-3),
];

pub struct Selection {
    name: &'static str,
    quantity: Quantity,
    value: f64,
}

/// The system's unit of a quantity in the customary one, and that one's name.
fn customary(system: &System, quantity: Quantity) -> Option<(f64, &'static str)> {
    match quantity {
        Quantity::Period => Some((system.time_unit()? / DAY, "d")),
        Quantity::Perilune => Some((system.length_unit()?, "km")),
        _ => None,
    }
}

impl Selection {
    pub fn parse(text: &str, system: &System, model: &Model) -> Result<Self, Error> {
        let (asked, value) = text.split_once('=').unwrap_or_default();
        let found = QUANTITIES
            .into_iter()
            .find(|(name, _)| name.eq_ignore_ascii_case(asked.trim()));
        let (name, quantity) = found.ok_or_else(|| {
            Error::input(format!(
                "--at takes period=T, jacobi=C or perilune=R, not `{text}`"
            ))
        })?;
        let value = value.trim();
        let with_unit = UNITS.into_iter().find_map(|(unit, measured, size)| {
            let rest = value
                .strip_suffix(unit)
                .filter(|rest| !rest.ends_with(char::is_alphabetic))?;
            Some((rest, unit, measured, size))
        });
        let (formula, factor) = match with_unit {
            None => (value, 1.0),
            Some((_, unit, measured, _)) if measured != quantity => {
                return Err(Error::input(format!("`{unit}` is no unit of {name}")));
            }
            Some((formula, unit, _, size)) => {
                let (own, flag) = match quantity {
                    Quantity::Period => (system.time_unit(), "--time-unit"),
                    _ => (system.length_unit(), "--length-unit"),
                };
                let missing =
                    || Error::input(format!("a {name} in {unit} needs the system's {flag}"));
                (formula, size / own.ok_or_else(missing)?)
            }
        };
        Ok(Self {
            name,
            quantity,
            value: factor * Value::from(formula).get(model, &format!("the {name}"))?,
        })
    }

    /// At least one member, or an error that gives the family's range.
    pub fn members(&self, family: &Family, name: Name) -> Result<Vec<Member>, Error> {
        let members = family.members_at(self.quantity, self.value)?;
        if !members.is_empty() {
            return Ok(members);
        }
        let (unit, [low, high]) = (
            customary(family.system(), self.quantity),
            family.range(self.quantity),
        );
        let shown = |value: f64| number(rounded(value, 10));
        let brief = |value: f64| number(rounded(value, 7));
        let dimensional = unit.map(|(size, unit)| {
            format!(" ({} to {} {unit})", brief(low * size), brief(high * size))
        });
        let message = format!(
            "no member of {name} has {} = {}; the family's range is {} to {}{}",
            self.name,
            shown(self.value),
            shown(low),
            shown(high),
            dimensional.unwrap_or_default()
        );
        Err(match &family.limits()[1] {
            Limit::Failure(cause) => Error::Failed(format!(
                "{message}, but it could not be followed further: {cause}"
            )),
            _ => Error::input(message),
        })
    }
}
