//! Dates as people and spreadsheets write them.

const MONTHS: [&str; 12] = [
    "january",
    "february",
    "march",
    "april",
    "may",
    "june",
    "july",
    "august",
    "september",
    "october",
    "november",
    "december",
];

fn month(name: &str) -> Option<usize> {
    let name = name.to_ascii_lowercase();
    let place = MONTHS.iter().position(|month| month.starts_with(&name));
    place.filter(|_| name.len() >= 3).map(|place| place + 1)
}

/// A run of digits or of letters, and what follows it.
fn part(text: &str) -> (&str, &str) {
    let digits = text.starts_with(|c: char| c.is_ascii_digit());
    let end = text.find(|c: char| !c.is_ascii_alphanumeric() || c.is_ascii_digit() != digits);
    text.split_at(end.unwrap_or(text.len()))
}

/// `text` with its date as `2020-6-24`, if that is spelled in another way that has one meaning:
/// `2020/06/24`, `24.06.2020`, `24 Jun 2020`, `June 24, 2020` or `2020-Jun-24`. An error is the
/// reason why it has none.
pub(super) fn standard(text: &str) -> Result<Option<String>, &'static str> {
    let separators = ['-', '/', '.', ',', ' '];
    let (a, after) = part(text);
    let (b, rest) = part(after.trim_start_matches(separators));
    let (c, rest) = part(rest.trim_start_matches(separators));
    let is_number = |part: &str| part.starts_with(|c: char| c.is_ascii_digit());
    let is_year = |part: &str| part.len() == 4 && is_number(part);
    let is_short = |part: &str| part.len() <= 2 && is_number(part);
    let (year, month, day) = match (month(a), month(b)) {
        (Some(month), _) if is_short(b) && is_year(c) => (c, month.to_string(), b),
        (_, Some(month)) if is_short(a) && is_year(c) => (c, month.to_string(), a),
        (_, Some(month)) if is_year(a) && is_short(c) => (a, month.to_string(), c),
        _ if is_year(a) && is_short(b) && is_short(c) && after.starts_with(['/', '.']) => {
            (a, b.to_owned(), c)
        }
        _ if is_short(a) && is_short(b) && is_year(c) && after.starts_with('.') => {
            (c, b.to_owned(), a)
        }
        _ if is_short(a) && is_short(b) && is_number(c) && !after.starts_with(' ') => {
            return Err(
                "the order of day and month differs between countries, so put the year first",
            );
        }
        _ if a.len() >= 5 && text.parse::<f64>().is_ok() => {
            return Err("a bare number could be a Julian date or a spreadsheet's count of days");
        }
        _ => return Ok(None),
    };
    Ok(Some(format!(
        "{year}-{month}-{day}{}",
        rest.trim_start_matches(',')
    )))
}
