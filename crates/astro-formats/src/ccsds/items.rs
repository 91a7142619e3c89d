//! A message as a row of keywords, and the reader of KVN.

use std::borrow::Cow;

use super::{Keywords, vocabulary, xml};
use crate::Error;
use crate::error::fail;
use crate::text;

/// A line of KVN, or an element of XML. A marker has no value, and a row of numbers no key.
pub(super) struct Item<'a> {
    pub line: usize,
    pub key: Cow<'a, str>,
    pub value: Cow<'a, str>,
}

/// The kind in `CCSDS_OEM_VERS`.
fn versioned(key: &str) -> Option<&str> {
    key.strip_prefix("CCSDS_")?.strip_suffix("_VERS")
}

/// The kind of the first message, such as `OEM`.
pub(super) fn kind(text: &str) -> Option<String> {
    if xml::is_xml(text) {
        return xml::kind(text);
    }
    let mut keys = text::lines(text)
        .take(100)
        .filter_map(|(_, line)| line.split_once('='));
    keys.find_map(|(key, _)| versioned(&key.trim().to_ascii_uppercase()).map(str::to_owned))
}

/// Reads each message in `text`, which must all be of this `kind`, from its items after the version.
pub(super) fn messages<T>(
    text: &str,
    kind: &str,
    read: impl Fn(Keywords, &[Item]) -> Result<T, Error>,
) -> Result<Vec<T>, Error> {
    let text = &*epicycle_text::normalize(text);
    let begins = |line: &str| line.to_ascii_uppercase().contains("CCSDS_");
    let text = &*text::without_title(text, begins);
    let items = if xml::is_xml(text) {
        xml::items(text)?
    } else {
        kvn(text)?
    };
    let is_start = |item: &Item| versioned(&item.key).is_some();
    let Some(start) = items.iter().position(is_start) else {
        fail!("this is not an {kind}: it has no CCSDS_{kind}_VERS");
    };
    let message = |items: &[Item]| {
        let version = &items[0];
        let found = versioned(&version.key).unwrap_or("");
        if found != kind {
            return Err(
                Error::new(format!("the message is of the kind {found}, not {kind}"))
                    .at(version.line),
            );
        }
        if !matches!(version.value.split('.').next(), Some("1" | "2" | "3")) {
            let cause = format!(
                "version {} is not read: only 1 to 3 are",
                text::quoted(&version.value)
            );
            return Err(Error::new(cause).at(version.line));
        }
        let mut header = Keywords::default();
        header.set("VERSION", &version.value);
        read(header, &items[1..])
    };
    let all = items[start..]
        .chunk_by(|_, next| !is_start(next))
        .map(message);
    all.collect::<Result<_, _>>()
        .map_err(|error| text::blame_end(text, error))
}

/// The same where there can be only one.
pub(super) fn message<T>(
    text: &str,
    kind: &str,
    read: impl Fn(Keywords, &[Item]) -> Result<T, Error>,
) -> Result<T, Error> {
    match <[T; 1]>::try_from(messages(text, kind, read)?) {
        Ok([only]) => Ok(only),
        Err(all) => fail!(
            "the file has {} messages, and one {kind} is read at a time",
            all.len()
        ),
    }
}

/// Hands each item to `take`, and gives its errors their line.
pub(super) fn each<'a>(
    items: &'a [Item],
    mut take: impl FnMut(&'a Item) -> Result<(), Error>,
) -> Result<(), Error> {
    items
        .iter()
        .try_for_each(|item| take(item).map_err(|error| error.at(item.line)))
}

/// The error of a message that ends too early.
pub(super) fn truncated(items: &[Item], missing: &str) -> Error {
    let line = items.last().map_or(0, |item| item.line);
    Error::new(format!("the file is truncated: it ends without {missing}")).at(line)
}

pub(super) fn upper(key: &str) -> Cow<'_, str> {
    match key.bytes().any(|byte| byte.is_ascii_lowercase()) {
        true => key.to_ascii_uppercase().into(),
        false => key.into(),
    }
}

fn kvn(text: &str) -> Result<Vec<Item<'_>>, Error> {
    let mut items = Vec::new();
    text::each_line(text, |at, line| {
        let line = line.trim_start();
        let comment = line
            .split_at_checked(7)
            .filter(|(word, _)| word.eq_ignore_ascii_case("COMMENT"));
        let (key, mut value) = match (comment, line.split_once('=')) {
            (Some((word, rest)), _) => (word, rest.trim_start()),
            (None, Some((key, value))) => (key.trim_end(), value.trim_start()),
            _ if line.starts_with(|c: char| c.is_ascii_alphabetic()) => (line, ""),
            _ => ("", line),
        };
        let key = upper(key);
        if !key
            .bytes()
            .all(|byte| byte.is_ascii_alphanumeric() || byte == b'_')
        {
            fail!(
                "{} should be KEYWORD = value, or begin with COMMENT",
                text::quoted(line)
            );
        }
        if let Some((number, unit)) = value
            .strip_suffix(']')
            .and_then(|rest| rest.split_once('['))
            && vocabulary::check_unit(&key, unit)?
        {
            value = number.trim_end();
        }
        items.push(Item {
            line: at,
            key,
            value: value.into(),
        });
        Ok(())
    })?;
    Ok(items)
}
