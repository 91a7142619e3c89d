//! Numbers and names as people type them.

/// Longer names are not compared, since the distance takes quadratic time.
const LONGEST_NAME: usize = 64;

/// The finite number that `text` spells, with `e` or Fortran's `d` before an exponent.
pub fn number(text: &str) -> Option<f64> {
    let text = text.trim();
    let value: f64 = text
        .parse()
        .or_else(|_| text.replace(['d', 'D'], "e").parse())
        .ok()?;
    value.is_finite().then_some(value)
}

/// The candidate that `name` is most likely a misspelling of, if any is close.
pub fn closest<'a>(name: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let name = name.to_lowercase();
    let length = name.chars().count();
    if length > LONGEST_NAME {
        return None;
    }
    candidates
        .into_iter()
        .filter(|candidate| candidate.len() <= 2 * LONGEST_NAME)
        .filter_map(|candidate| {
            let lower = candidate.to_lowercase();
            let distance = strsim::osa_distance(&name, &lower);
            let longer = length.max(lower.chars().count());
            let close = distance < longer && distance <= longer.div_ceil(3);
            (close || (length >= 3 && lower.starts_with(&name))).then_some((distance, candidate))
        })
        .min_by_key(|&(distance, _)| distance)
        .map(|(_, candidate)| candidate)
}
