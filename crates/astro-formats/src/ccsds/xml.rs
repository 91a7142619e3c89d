//! XML as the row of keywords that KVN would have.

use std::borrow::Cow;

use quick_xml::Reader;
use quick_xml::escape::unescape;
use quick_xml::events::{BytesStart, Event};

use super::items::{Item, upper};
use super::vocabulary;
use crate::Error;
use crate::error::fail;

const MESSAGES: [&str; 10] = [
    "OEM", "OPM", "OMM", "TDM", "OCM", "AEM", "APM", "ACM", "CDM", "RDM",
];

pub(super) fn is_xml(text: &str) -> bool {
    text.trim_start().starts_with('<')
}

/// The kind of the first message, which may lie inside an `ndm`.
pub(super) fn kind(text: &str) -> Option<String> {
    let mut reader = Reader::from_str(text);
    (0..1000).find_map(|_| match reader.read_event() {
        Ok(Event::Start(tag)) => {
            let name = tag.local_name().into_inner().to_ascii_uppercase();
            MESSAGES.contains(&&*name).then_some(name)
        }
        _ => None,
    })
}

fn malformed(error: impl std::fmt::Display) -> Error {
    Error::new(format!("the XML is malformed: {error}"))
}

fn attribute(tag: &BytesStart, name: &str) -> Result<Option<String>, Error> {
    let found = tag.try_get_attribute(name).map_err(malformed)?;
    let text = |found: &str| unescape(found).map(Cow::into_owned).map_err(malformed);
    found.map(|found| text(&found.value)).transpose()
}

/// The word of KVN that begins and ends what this element holds.
fn marker(name: &str) -> Option<&'static str> {
    match name {
        "METADATA" => Some("META"),
        "DATA" => Some("DATA"),
        "COVARIANCEMATRIX" => Some("COVARIANCE"),
        _ => None,
    }
}

#[derive(Default)]
struct Flattener {
    items: Vec<Item<'static>>,
    depth: usize,
    /// The element that is open, unless another was opened in it.
    leaf: Option<(usize, String)>,
    content: String,
}

impl Flattener {
    fn push(&mut self, line: usize, key: String, value: String) {
        let (key, value) = (key.into(), value.into());
        self.items.push(Item { line, key, value });
    }

    fn take(&mut self, line: usize, event: Event) -> Result<(), Error> {
        match event {
            Event::Start(tag) => {
                let mut name = tag.local_name().into_inner().to_ascii_uppercase();
                (self.depth, self.leaf) = (self.depth + 1, None);
                self.content.clear();
                if MESSAGES.contains(&&*name) {
                    let Some(version) = attribute(&tag, "version")? else {
                        fail!("the message has no `version`");
                    };
                    self.push(line, format!("CCSDS_{name}_VERS"), version);
                } else if let Some(marker) = marker(&name) {
                    self.push(line, format!("{marker}_START"), String::new());
                } else {
                    if let Some(parameter) = attribute(&tag, "parameter")? {
                        name = format!("{name}_{parameter}");
                    }
                    if let Some(unit) = attribute(&tag, "units")? {
                        vocabulary::check_unit(&name, &unit)?;
                    }
                    self.leaf = Some((line, name));
                }
            }
            Event::End(tag) => {
                self.depth = self.depth.saturating_sub(1);
                let value = self.content.trim().replace('\n', " ");
                if let Some(marker) = marker(&upper(tag.local_name().into_inner())) {
                    self.push(line, format!("{marker}_STOP"), String::new());
                } else if let Some((line, key)) = self.leaf.take()
                    && (!value.is_empty() || key == "COMMENT")
                {
                    self.push(line, key, value);
                }
            }
            Event::Text(text) => self.content += &text,
            Event::CData(text) => self.content += &text,
            Event::GeneralRef(name) => {
                self.content += &unescape(&format!("&{};", &*name)).map_err(malformed)?;
            }
            _ => {}
        }
        Ok(())
    }
}

pub(super) fn items(text: &str) -> Result<Vec<Item<'static>>, Error> {
    let mut reader = Reader::from_str(text);
    let mut flattener = Flattener::default();
    let (mut line, mut counted) = (1, 0);
    loop {
        let event = reader.read_event();
        let position = (reader.buffer_position() as usize).clamp(counted, text.len());
        let passed = &text.as_bytes()[counted..position];
        (line, counted) = (
            line + passed.iter().filter(|&&byte| byte == b'\n').count(),
            position,
        );
        let outcome = match event {
            Ok(Event::Eof) if flattener.depth == 0 => return Ok(flattener.items),
            Ok(Event::Eof) | Err(quick_xml::Error::Syntax(_)) if position == text.len() => {
                let cause = "the file is truncated: it ends inside an XML element";
                return Err(Error::new(cause).at(text.lines().count()));
            }
            Ok(Event::Eof) => Err(malformed("it ends early")),
            Ok(event) => flattener.take(line, event),
            Err(error) => Err(malformed(error)),
        };
        outcome.map_err(|error| error.at(line))?;
    }
}
