//! A model's files joined into one text, and the way back from a place in it to a file and line.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::limits;
use crate::{Diagnostic, Error};

/// Bytes of the joined text.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Span {
    pub start: usize,
    pub end: usize,
}

impl Span {
    pub fn fault(self, message: impl Into<String>) -> Fault {
        Fault(Box::new((self, message.into(), None)))
    }

    /// The refusal of something that XPPAUT has and Epicycle does not.
    pub fn unsupported(self, feature: &str) -> Fault {
        self.fault(format!("{feature} are not supported"))
    }
}

/// A place, a message and what to try. Boxed, because recursive functions return it.
#[derive(Debug)]
pub struct Fault(Box<(Span, String, Option<String>)>);

impl Fault {
    pub fn help(mut self, help: impl Into<String>) -> Self {
        self.0.2 = Some(help.into());
        self
    }

    /// Adds the likely spelling of `name`, if there is one.
    pub fn suggest<'a>(self, name: &str, known: impl IntoIterator<Item = &'a str>) -> Self {
        match epicycle_text::closest(name, known) {
            Some(close) => self.help(format!("did you mean `{close}`?")),
            None => self,
        }
    }
}

#[derive(Clone, Debug)]
struct File {
    name: Arc<str>,
    text: Arc<str>,
}

/// A run of the joined text that was copied from one place.
#[derive(Clone, Copy, Debug)]
struct Piece {
    start: usize,
    file: usize,
    offset: usize,
}

/// The text up to `done`, with included files in place and continued lines joined.
#[derive(Clone, Debug, Default)]
pub struct Source {
    code: String,
    files: Vec<File>,
    pieces: Vec<Piece>,
    folder: PathBuf,
}

impl Source {
    pub fn from_text(name: &str, text: &str) -> Result<Self, Error> {
        let mut source = Self::default();
        source.append(name, plain(text)?, Path::new(""))?;
        Ok(source)
    }

    pub fn from_file(path: &Path) -> Result<Self, Error> {
        let text = epicycle_text::read(path, limits::BYTES)?;
        let folder = path.parent().unwrap_or(path);
        let mut source = Self {
            folder: folder.to_owned(),
            ..Self::default()
        };
        source.append(&path.to_string_lossy(), text.into(), folder)?;
        Ok(source)
    }

    /// A copy with `formula` at its end, and where that starts.
    pub fn with_formula(&self, formula: &str) -> Result<(Self, usize), Error> {
        let mut source = self.clone();
        let text = plain(formula)?;
        source.copy(self.files.len(), 0, &text);
        source.files.push(File {
            name: "formula".into(),
            text,
        });
        Ok((source, self.code.len()))
    }

    pub fn code(&self) -> &str {
        &self.code
    }

    /// The main file as it was given.
    pub fn text(&self) -> Arc<str> {
        self.files[0].text.clone()
    }

    /// The folder that tables' files are relative to.
    pub fn folder(&self) -> &Path {
        &self.folder
    }

    pub fn error(&self, fault: Fault) -> Error {
        Error::Text(Box::new(self.locate(fault)))
    }

    pub fn locate(&self, fault: Fault) -> Diagnostic {
        let (span, message, help) = *fault.0;
        let after = self
            .pieces
            .partition_point(|piece| piece.start <= span.start);
        let piece = self.pieces[after - 1];
        let File { name, text } = self.files[piece.file].clone();
        let start = text.floor_char_boundary(piece.offset + span.start - piece.start);
        let line_end = text[start..]
            .find('\n')
            .map_or(text.len(), |length| start + length);
        let end =
            text.floor_char_boundary(line_end.min(start + span.end.saturating_sub(span.start)));
        Diagnostic {
            file: name,
            text,
            span: start..end,
            message,
            help,
        }
    }

    fn copy(&mut self, file: usize, offset: usize, text: &str) {
        let start = self.code.len();
        let continues =
            |last: &Piece| last.file == file && last.offset + start - last.start == offset;
        if !self.pieces.last().is_some_and(continues) {
            self.pieces.push(Piece {
                start,
                file,
                offset,
            });
        }
        self.code.push_str(text);
    }

    fn append(&mut self, name: &str, text: Arc<str>, folder: &Path) -> Result<(), Error> {
        let file = self.files.len();
        self.files.push(File {
            name: name.into(),
            text: text.clone(),
        });
        self.copy(file, 0, "");
        let (mut offset, mut continued) = (0, false);
        for line in text.split_inclusive('\n') {
            let words = line.trim();
            if !continued && (is_done(words) || (file > 0 && words == "#done")) {
                break;
            }
            let statement = line.split('#').next().unwrap_or_default().trim_end();
            let head = statement
                .strip_suffix('\\')
                .filter(|_| !words.starts_with(['%', '"']));
            continued = head.is_some();
            let start = self.code.len();
            self.copy(file, offset, head.unwrap_or(line));
            offset += line.len();
            if let Some(included) = words
                .strip_prefix("#include")
                .filter(|s| s.starts_with([' ', '\t']))
            {
                let span = Span {
                    start,
                    end: self.code.len(),
                };
                self.code.push('\n');
                self.include(&folder.join(included.trim().trim_matches('"')), span)?;
            }
        }
        self.code.push('\n');
        Ok(())
    }

    fn include(&mut self, path: &Path, span: Span) -> Result<(), Error> {
        if self.files.len() > limits::INCLUDES {
            let fault = span.fault(format!("more than {} files are included", limits::INCLUDES));
            return Err(self.error(fault.help("does a file include itself?")));
        }
        let used: usize = self.files.iter().map(|file| file.text.len()).sum();
        let text = epicycle_text::read(path, limits::BYTES.saturating_sub(used))
            .map_err(|error| self.error(span.fault(error.to_string())))?;
        self.append(
            &path.to_string_lossy(),
            text.into(),
            path.parent().unwrap_or(path),
        )
    }
}

fn plain(text: &str) -> Result<Arc<str>, Error> {
    if text.len() > limits::BYTES {
        let message = format!(
            "the text is larger than the limit of {} bytes",
            limits::BYTES
        );
        return Err(Error::Invalid(message));
    }
    Ok(epicycle_text::normalize(text).into())
}

/// Whether a line is `done` or an abbreviation of it.
fn is_done(line: &str) -> bool {
    let line = line.split('#').next().unwrap_or_default().trim_end();
    let word = line.trim_end_matches(['.', ';', '!']);
    !word.is_empty()
        && "done"
            .get(..word.len())
            .is_some_and(|head| head.eq_ignore_ascii_case(word))
}
