//! Spans of time as people write them.

/// Seconds, from `90`, `1.5 h` or `-2 days`. A year is 365.25 days.
pub fn parse(text: &str) -> Result<f64, String> {
    let text = text.trim();
    let number = text.trim_end_matches(char::is_alphabetic);
    let unit = match text[number.len()..].to_lowercase().as_str() {
        "" | "s" | "sec" | "second" | "seconds" => Some(1.0),
        "min" | "minute" | "minutes" => Some(60.0),
        "h" | "hr" | "hour" | "hours" => Some(3600.0),
        "d" | "day" | "days" => Some(86_400.0),
        "y" | "yr" | "year" | "years" => Some(31_557_600.0),
        _ => None,
    };
    let seconds = epicycle_text::number(number)
        .zip(unit)
        .map(|(count, unit)| count * unit);
    seconds.filter(|seconds| seconds.is_finite()).ok_or_else(|| {
        format!("`{text}` is not a duration: give a number with s, min, h, d or y, such as \"1.5 d\"")
    })
}
