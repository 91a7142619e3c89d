//! An option that is given by its name.

use crate::Error;

/// The option of this name, in any case. `what` says what the options are, such as `method`.
pub fn choice<'a, T>(
    what: &str,
    name: &str,
    options: impl IntoIterator<Item = (&'a str, T)>,
) -> Result<T, Error> {
    let mut known = Vec::new();
    for (option, value) in options {
        if option.eq_ignore_ascii_case(name.trim()) {
            return Ok(value);
        }
        known.push(option);
    }
    Err(Error::input(format!(
        "there is no {what} `{name}`; choose from {}",
        known.join(", ")
    )))
}
