//! Files that are written whole or not at all, and are checked before any work is done.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicU32, Ordering};

use crate::figure::Figure;
use crate::{Error, Report};

/// A file that a report can be written to.
#[derive(Clone, Debug)]
pub struct ResultFile(Destination);

impl ResultFile {
    /// Checks that the extension is `.json` or `.csv`, and that the file can be written.
    pub fn new(path: impl AsRef<Path>) -> Result<Self, Error> {
        Destination::new(path.as_ref(), &["json", "csv"]).map(Self)
    }

    /// The same for any of the [extensions](Report::EXTENSIONS) of one kind of report.
    pub fn of<R: Report>(path: impl AsRef<Path>) -> Result<Self, Error> {
        Destination::new(path.as_ref(), R::EXTENSIONS).map(Self)
    }

    /// Whether the file shows curves, so that the job must [keep them](crate::Context::curves).
    pub fn needs_curves(&self) -> bool {
        matches!(self.0.extension, "csv" | "oem")
    }

    /// Writes the report.
    pub fn write(&self, report: &impl Report) -> Result<(), Error> {
        if report.streamed() == Some(&self.0.path) {
            return Ok(());
        }
        self.0.spare(report.inputs())?;
        match self.0.extension {
            "csv" => self.0.write(report.table().csv().as_bytes()),
            "json" => self.0.write(super::json(report)?.as_bytes()),
            other => self.0.write(report.export(other)?.as_bytes()),
        }
    }
}

/// An `.svg` or `.png` file that a figure can be written to.
#[derive(Clone, Debug)]
pub struct PlotFile(Destination);

impl PlotFile {
    /// Checks the extension, and that the file can be written.
    pub fn new(path: impl AsRef<Path>) -> Result<Self, Error> {
        Destination::new(path.as_ref(), &["svg", "png"]).map(Self)
    }

    /// Writes the figure.
    pub fn write(&self, figure: &Figure) -> Result<(), Error> {
        match self.0.extension {
            "png" => self.0.write(&figure.png()?),
            _ => self.0.write(figure.svg()?.as_bytes()),
        }
    }
}

/// A file that a job writes itself.
pub(crate) struct TextFile(Destination);

impl TextFile {
    /// Checks that the extension is among the `known`, and that the file can be written.
    pub(crate) fn new(path: &Path, known: &[&'static str]) -> Result<Self, Error> {
        Destination::new(path, known).map(Self)
    }

    pub(crate) fn extension(&self) -> &'static str {
        self.0.extension
    }

    /// Whether writing would replace the existing file at `other`.
    pub(crate) fn replaces(&self, other: &Path) -> bool {
        fs::canonicalize(other).is_ok_and(|other| other == self.0.target())
    }

    pub(crate) fn write(&self, text: &str) -> Result<(), Error> {
        self.0.write(text.as_bytes())
    }

    /// Writes the text that `work` hands over in parts, whole or not at all, unless that would
    /// replace one of `inputs`.
    pub(crate) fn stream<T>(
        &self,
        inputs: &[PathBuf],
        work: impl FnOnce(&mut (dyn FnMut(&str) -> Result<(), Error> + Send)) -> Result<T, Error>,
    ) -> Result<T, Error> {
        self.0.spare(inputs)?;
        self.0.replace(|file| {
            work(&mut |text| (file.write_all(text.as_bytes())).map_err(|cause| self.0.fault(cause)))
        })
    }
}

#[derive(Clone, Debug)]
struct Destination {
    path: PathBuf,
    extension: &'static str,
}

impl Destination {
    fn new(path: &Path, known: &[&'static str]) -> Result<Self, Error> {
        let refuse =
            |cause: String| Error::input(format!("cannot write {}: {cause}", path.display()));
        let given = path.extension().unwrap_or_default();
        let Some(extension) = known
            .iter()
            .copied()
            .find(|known| given.eq_ignore_ascii_case(known))
        else {
            let endings = super::alternatives(known.iter().map(|known| format!(".{known}")));
            return Err(refuse(format!("the name must end in {endings}")));
        };
        let destination = Self {
            path: path.to_owned(),
            extension,
        };
        match fs::metadata(path) {
            Ok(existing) if !existing.is_file() => {
                return Err(refuse("it is not an ordinary file".into()));
            }
            Ok(existing) if existing.permissions().readonly() => {
                return Err(refuse("it is read-only".into()));
            }
            Err(cause) if cause.kind() != io::ErrorKind::NotFound => {
                return Err(refuse(cause.to_string()));
            }
            _ => {}
        }
        match Scratch::beside(&destination.target()) {
            Ok(_) => Ok(destination),
            Err(cause) if cause.kind() == io::ErrorKind::NotFound => {
                Err(refuse("its folder does not exist".into()))
            }
            Err(cause) => Err(refuse(cause.to_string())),
        }
    }

    /// The file behind any links.
    fn target(&self) -> PathBuf {
        fs::canonicalize(&self.path).unwrap_or_else(|_| self.path.clone())
    }

    /// Refuses to be one of `inputs`.
    fn spare(&self, inputs: &[PathBuf]) -> Result<(), Error> {
        let is_target =
            |input: &&PathBuf| fs::canonicalize(input).is_ok_and(|input| input == self.target());
        if let Some(input) = inputs.iter().find(is_target) {
            return Err(Error::input(format!(
                "--out would replace the input {}; choose another name",
                input.display()
            )));
        }
        Ok(())
    }

    fn fault(&self, cause: io::Error) -> Error {
        Error::Write {
            path: self.path.clone(),
            cause,
        }
    }

    fn write(&self, bytes: &[u8]) -> Result<(), Error> {
        self.replace(|file| file.write_all(bytes).map_err(|cause| self.fault(cause)))
    }

    /// Puts what `fill` writes in the file's place, if it succeeds.
    fn replace<T>(&self, fill: impl FnOnce(&mut File) -> Result<T, Error>) -> Result<T, Error> {
        let (target, fault) = (self.target(), |cause| self.fault(cause));
        let (scratch, mut file) = Scratch::beside(&target).map_err(fault)?;
        if let Ok(existing) = fs::metadata(&target) {
            file.set_permissions(existing.permissions())
                .map_err(fault)?;
        }
        let result = fill(&mut file)?;
        file.sync_all().map_err(fault)?;
        drop(file);
        fs::rename(&scratch.0, &target).map_err(fault)?;
        Ok(result)
    }
}

/// A new file in the target's folder, from where renaming it is atomic. It is removed on drop.
struct Scratch(PathBuf);

impl Scratch {
    fn beside(target: &Path) -> io::Result<(Self, File)> {
        static COUNT: AtomicU32 = AtomicU32::new(0);
        loop {
            let count = COUNT.fetch_add(1, Ordering::Relaxed);
            let path =
                target.with_file_name(format!(".epicycle-{}-{count}.tmp", std::process::id()));
            match File::create_new(&path) {
                Err(cause) if cause.kind() == io::ErrorKind::AlreadyExists => {}
                file => return file.map(|file| (Self(path), file)),
            }
        }
    }
}

impl Drop for Scratch {
    fn drop(&mut self) {
        // After a successful rename there is nothing to remove.
        let _ = fs::remove_file(&self.0);
    }
}
