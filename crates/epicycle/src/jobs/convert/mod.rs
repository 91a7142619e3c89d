//! `convert`: an orbit or tracking file in another format, frame or time scale.

mod states;

use std::path::PathBuf;

use astro_formats::ccsds::{Encoding, Oem, Omm};
use astro_formats::{Content, tle};
use serde::{Deserialize, Serialize};

use crate::output::{Cell, Table, TextFile};
use crate::{Context, Error, Job, Report, Value};

/// What can be written.
const KINDS: [&str; 6] = ["oem", "opm", "omm", "tdm", "tle", "csv"];
/// The same, and the extensions that name no kind.
const EXTENSIONS: [&str; 9] = [
    "oem", "opm", "omm", "tdm", "tle", "csv", "xml", "kvn", "txt",
];

/// Writes an OEM, OPM, OMM, TDM, TLE, SP3 or CPF file again in another form.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Convert {
    /// The file to read.
    pub input: PathBuf,
    /// The file to write, whole or not at all. A name in `.xml` gives XML.
    pub output: PathBuf,
    /// `oem`, `opm`, `omm`, `tdm`, `tle` or `csv`. The default is the output's extension, or else
    /// the message nearest to the input.
    pub to: Option<String>,
    /// The name or number of the object, in a file of several.
    pub object: Option<String>,
    /// The axes of the states, if not the input's.
    pub frame: Option<String>,
    /// The scale of the epochs, if not the input's.
    pub time_scale: Option<String>,
    /// The epoch of an OPM, or the first of an ephemeris.
    pub epoch: Option<String>,
    /// The length of an ephemeris, in seconds or as `2 h`. The default is all, or a day of an
    /// element set.
    pub duration: Option<Value>,
    /// The time between its states. The default is the input's states, or 60 for an element set.
    pub step: Option<Value>,
    /// An IERS finals file, for changes to or from the ITRF.
    pub eop: Option<PathBuf>,
}

/// The result of [`Convert`].
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct ConvertReport {
    /// The file that was read.
    pub input: PathBuf,
    /// Its kind.
    pub from: String,
    /// The file that was written.
    pub output: PathBuf,
    /// Its kind.
    pub kind: String,
    /// The frame of its states, if it has any.
    pub frame: Option<String>,
    /// The number of its states, element sets or observations.
    pub count: usize,
}

impl Convert {
    /// A request with all else at its default.
    pub fn new(input: impl Into<PathBuf>, output: impl Into<PathBuf>) -> Self {
        Self {
            input: input.into(),
            output: output.into(),
            ..Self::default()
        }
    }

    /// A fault of the input's content.
    fn fault(&self, error: astro_formats::Error) -> Error {
        error.in_file(&self.input).into()
    }

    fn kind(&self, extension: &'static str, content: &Content) -> Result<&'static str, Error> {
        let Some(to) = &self.to else {
            return Ok(match content.kind() {
                _ if KINDS.contains(&extension) => extension,
                "sp3" | "cpf" => "oem",
                "tle" => "omm",
                same => same,
            });
        };
        match KINDS.into_iter().find(|kind| kind.eq_ignore_ascii_case(to)) {
            None => Err(Error::input(format!(
                "cannot convert to `{to}`: use one of {}",
                KINDS.join(", ")
            ))),
            Some(kind) if KINDS.contains(&extension) && kind != extension => Err(Error::input(
                format!("the kind is to be {kind}, but the name ends in .{extension}"),
            )),
            Some(kind @ ("tle" | "csv")) if extension == "xml" => {
                Err(Error::input(format!("{kind} has no form in XML")))
            }
            Some(kind) => Ok(kind),
        }
    }

    /// Refuses the options that would do nothing for this kind.
    fn check_options(&self, kind: &str) -> Result<(), Error> {
        let ephemeris = matches!(kind, "oem" | "csv");
        let states = ephemeris || kind == "opm";
        let options = [
            ("step", self.step.is_some(), ephemeris),
            ("duration", self.duration.is_some(), ephemeris),
            ("epoch", self.epoch.is_some(), states),
            ("frame", self.frame.is_some(), states),
            ("time-scale", self.time_scale.is_some(), states),
            ("object", self.object.is_some(), kind != "tdm"),
        ];
        match options
            .into_iter()
            .find(|&(_, given, applies)| given && !applies)
        {
            Some((name, ..)) => Err(Error::input(format!(
                "--{name} does not apply to the kind {kind}"
            ))),
            None => Ok(()),
        }
    }

    fn sets(&self, sets: &[Omm]) -> Result<Vec<Omm>, Error> {
        let Some(object) = &self.object else {
            return Ok(sets.to_vec());
        };
        let chosen = Omm::select(sets, Some(object)).map_err(|error| self.fault(error))?;
        Ok(chosen.into_iter().cloned().collect())
    }
}

impl Job for Convert {
    type Report = ConvertReport;

    fn run(&self, context: &Context) -> Result<ConvertReport, Error> {
        let file = TextFile::new(&self.output, &EXTENSIONS)?;
        if let Some(input) = [&self.input]
            .into_iter()
            .chain(&self.eop)
            .find(|input| file.replaces(input))
        {
            return Err(Error::input(format!(
                "the output would replace the input {}; choose another name",
                input.display()
            )));
        }
        let content = astro_formats::read(&self.input)?;
        for warning in content.warnings() {
            context
                .observer
                .warning(&format!("{}: {warning}", self.input.display()));
        }
        let kind = self.kind(file.extension(), &content)?;
        self.check_options(kind)?;
        let encoding = if file.extension() == "xml" {
            Encoding::Xml
        } else {
            Encoding::Kvn
        };
        let (text, count, metadata) = match (kind, &content) {
            ("oem" | "csv", _) => {
                let oem = states::Source::new(self, &content, context)?.oem()?;
                let count = oem
                    .segments
                    .iter()
                    .map(|segment| segment.samples.len())
                    .sum();
                let text = if kind == "csv" {
                    Ok(table(&oem).csv())
                } else {
                    oem.write(encoding)
                };
                (
                    text,
                    count,
                    oem.segments.first().map(|segment| segment.metadata.clone()),
                )
            }
            ("opm", _) => {
                let opm = states::Source::new(self, &content, context)?.opm()?;
                (opm.write(encoding), 1, Some(opm.metadata))
            }
            ("omm" | "tle", Content::Tle(sets) | Content::Omm(sets)) => {
                let sets = self.sets(sets)?;
                let text = if kind == "tle" {
                    tle::write(&sets)
                } else {
                    Omm::write_all(&sets, encoding)
                };
                (text, sets.len(), None)
            }
            ("tdm", Content::Tdm(tdm)) => {
                let counts = tdm
                    .segments
                    .iter()
                    .map(|segment| segment.observations.len());
                (tdm.write(encoding), counts.sum(), None)
            }
            _ => {
                return Err(Error::input(format!(
                    "{} is of the kind {}, which cannot be written as {kind}",
                    self.input.display(),
                    content.kind()
                )));
            }
        };
        file.write(&text.map_err(|error| self.fault(error))?)?;
        Ok(ConvertReport {
            input: self.input.clone(),
            from: content.kind().into(),
            output: self.output.clone(),
            kind: kind.into(),
            frame: metadata
                .and_then(|metadata| metadata.keywords.get("REF_FRAME").map(str::to_owned)),
            count,
        })
    }
}

fn table(oem: &Oem) -> Table {
    let mut table = Table::new([
        "epoch", "x", "y", "z", "vx", "vy", "vz", "frame", "centre", "object",
    ]);
    for segment in &oem.segments {
        let scale = segment.metadata.time_scale;
        let labels = ["REF_FRAME", "CENTER_NAME", "OBJECT_NAME"]
            .map(|key| segment.metadata.keywords.get(key));
        for sample in &segment.samples {
            let epoch = Cell::from(format!("{} {scale}", sample.epoch.format(scale)));
            table.push(
                [epoch]
                    .into_iter()
                    .chain(sample.state.map(Cell::from))
                    .chain(labels.map(Cell::from)),
            );
        }
    }
    table
}

impl Report for ConvertReport {
    const COMMAND: &'static str = "convert";

    fn summary(&self) -> String {
        let what = match &*self.kind {
            "omm" | "tle" => "element set",
            "tdm" => "observation",
            _ => "state",
        };
        format!(
            "{}: {} with {} {what}{}{}\n",
            self.output.display(),
            self.kind.to_uppercase(),
            self.count,
            if self.count == 1 { "" } else { "s" },
            self.frame
                .as_ref()
                .map(|frame| format!(" in {frame}"))
                .unwrap_or_default()
        )
    }

    fn table(&self) -> Table {
        Table::of_rows([vec![
            ("output", self.output.display().to_string().into()),
            ("kind", self.kind.as_str().into()),
            ("frame", self.frame.clone().into()),
            ("count", (self.count as f64).into()),
        ]])
    }
}
