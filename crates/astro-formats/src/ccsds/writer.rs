//! Writing KVN and XML through the same calls.

use std::time::{SystemTime, UNIX_EPOCH};

use astro_core::{Epoch, TimeScale};
use quick_xml::escape::escape;

use super::{Keywords, vocabulary};
use crate::Error;
use crate::error::fail;
use crate::text::one_line;

/// The modified Julian date from which Unix counts.
const UNIX_START: i64 = 40_587;

/// How a message is written.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Encoding {
    /// Lines of `KEYWORD = value`.
    #[default]
    Kvn,
    /// XML.
    Xml,
}

/// The shortest digits that read back as `value`, always with a decimal point.
pub(super) fn decimal(value: f64) -> String {
    let text = format!("{value:?}");
    if text.contains('.') {
        text
    } else {
        text.replace('e', ".0e")
    }
}

/// With six decimals, or as many more as it has.
pub(super) fn time(epoch: Epoch, scale: TimeScale) -> String {
    let text = epoch.format(scale);
    let (whole, fraction) = text.split_once('.').unwrap_or((&text, ""));
    format!("{whole}.{fraction:0<6}")
}

pub(super) struct Writer {
    encoding: Encoding,
    kind: &'static str,
    text: String,
    depth: usize,
    finite: bool,
}

impl Writer {
    pub fn new(kind: &'static str, encoding: Encoding) -> Self {
        let mut writer = Self {
            encoding,
            kind,
            text: String::new(),
            depth: 0,
            finite: true,
        };
        if !writer.is_kvn() {
            writer.line(r#"<?xml version="1.0" encoding="UTF-8"?>"#);
        }
        writer
    }

    pub fn is_kvn(&self) -> bool {
        self.encoding == Encoding::Kvn
    }

    pub fn line(&mut self, line: &str) {
        self.text.extend(std::iter::repeat_n("  ", self.depth));
        self.text += line;
        self.text.push('\n');
    }

    /// A line that only KVN has.
    pub fn marker(&mut self, marker: &str) {
        if self.is_kvn() {
            self.line(marker);
        }
    }

    pub fn open(&mut self, tag: &str) {
        if !self.is_kvn() {
            self.line(&format!("<{tag}>"));
            self.depth += 1;
        }
    }

    pub fn close(&mut self, tag: &str) {
        if !self.is_kvn() {
            self.depth -= 1;
            self.line(&format!("</{tag}>"));
        }
    }

    pub fn field(&mut self, key: &str, value: &str) {
        let value = one_line(value);
        let key = &*key.replace(|c: char| !c.is_ascii_alphanumeric(), "_");
        self.line(&match (self.encoding, key.strip_prefix("USER_DEFINED_")) {
            (Encoding::Kvn, _) if key == "COMMENT" => format!("COMMENT {value}"),
            (Encoding::Kvn, _) => format!("{key} = {value}"),
            (Encoding::Xml, None) => format!("<{key}>{}</{key}>", escape(&value)),
            (Encoding::Xml, Some(name)) => format!(
                r#"<USER_DEFINED parameter="{}">{}</USER_DEFINED>"#,
                escape(name),
                escape(&value)
            ),
        });
    }

    /// Notes whether these are numbers.
    pub fn check(&mut self, values: &[f64]) {
        self.finite &= values.iter().all(|value| value.is_finite());
    }

    pub fn number(&mut self, key: &str, value: f64) {
        self.check(&[value]);
        self.field(key, &decimal(value));
    }

    pub fn comments(&mut self, comments: &[String]) {
        let lines = comments.iter().flat_map(|comment| comment.split('\n'));
        lines.for_each(|line| self.field("COMMENT", line));
    }

    /// Writes keywords in the `order` of the standard, and any others after them.
    pub fn block(&mut self, tag: &str, keywords: &Keywords, order: &str) {
        if keywords.is_empty() {
            return;
        }
        self.open(tag);
        self.comments(&keywords.comments);
        self.fields(keywords, order);
        self.close(tag);
    }

    pub fn fields(&mut self, keywords: &Keywords, order: &str) {
        let mut entries: Vec<_> = keywords.iter().collect();
        entries.sort_by_key(|&(key, _)| match vocabulary::place(order, key) {
            Some(place) => (place, key),
            None => (usize::MAX, ""),
        });
        entries
            .into_iter()
            .for_each(|(key, value)| self.field(key, value));
    }

    /// Writes the header, with the present time and our name where it has none, and opens the body.
    pub fn begin(&mut self, header: &Keywords) {
        let mut header = header.clone();
        // Version 2 has all that 1 has, and covariances and accelerations too.
        let version = if header
            .get("VERSION")
            .is_some_and(|version| version.starts_with('3'))
        {
            "3.0"
        } else {
            "2.0"
        };
        header.set("VERSION", "");
        if header.get("CREATION_DATE").is_none() {
            let now = SystemTime::now()
                .duration_since(UNIX_EPOCH)
                .map_or(0, |time| time.as_secs());
            let now = Epoch::from_mjd(
                TimeScale::Utc,
                UNIX_START + (now / 86_400) as i64,
                (now % 86_400) as f64,
            );
            header.set("CREATION_DATE", &now.format(TimeScale::Utc));
        }
        if header.get("ORIGINATOR").is_none() {
            header.set("ORIGINATOR", "EPICYCLE");
        }
        let (key, tag) = (
            format!("CCSDS_{}_VERS", self.kind),
            self.kind.to_ascii_lowercase(),
        );
        self.marker(&format!("{key} = {version}"));
        self.open(&format!(
            r#"{tag} xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance" id="{key}" version="{version}""#
        ));
        self.block("header", &header, vocabulary::HEADER);
        self.open("body");
    }

    /// Closes what [`begin`](Self::begin) opened.
    pub fn end(&mut self) {
        self.close("body");
        self.close(&self.kind.to_ascii_lowercase());
    }

    pub fn finish(self) -> Result<String, Error> {
        if !self.finite {
            fail!(
                "the {} cannot be written: one of its values is not a number",
                self.kind
            );
        }
        Ok(self.text)
    }
}
