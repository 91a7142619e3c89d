//! The commands, run from their words, alone or on a cluster.

use std::ffi::OsString;
use std::ops::Range;
use std::path::PathBuf;
use std::sync::{Arc, Mutex};

use epicycle::output::{Cell, PlotFile};
use epicycle::{Assignment, Cluster, Context, Observer};
use epicycle_cli::{AnyReport, Outcome, execute};
use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;
use pyo3::types::PyBytes;

use crate::errors::{ComputationError, Raise, exception};
use crate::waiting::{Watch, lock, own_pool, wait};

#[pyclass(frozen)]
pub struct Report(Box<dyn AnyReport>);

type Rows = Vec<Vec<Py<PyAny>>>;

#[pymethods]
impl Report {
    fn json(&self, py: Python) -> PyResult<String> {
        py.detach(|| self.0.json()).raise()
    }

    fn summary(&self) -> String {
        self.0.summary()
    }

    fn failure(&self) -> Option<String> {
        self.0.failure()
    }

    fn table(&self, py: Python) -> PyResult<(Vec<String>, Rows)> {
        let table = py.detach(|| self.0.table());
        let cell = |cell: &Cell| match cell {
            Cell::Number(number) => number.into_py_any(py),
            Cell::Text(text) => text.into_py_any(py),
            _ => Ok(py.None()),
        };
        Ok((
            table.columns().to_vec(),
            table
                .rows()
                .iter()
                .map(|row| row.iter().map(cell).collect())
                .collect::<PyResult<_>>()?,
        ))
    }

    fn figure(&self) -> Option<String> {
        serde_json::to_string(self.0.figure()?).ok()
    }

    fn save(&self, py: Python, path: PathBuf) -> PyResult<()> {
        py.detach(|| self.0.save(&path)).raise()
    }
}

/// A Python function of the common bytes and the chunks, which yields their answers, or `None` while it waits.
struct Scheduler<'a> {
    function: Py<PyAny>,
    watch: &'a Watch,
    fault: &'a Mutex<Option<PyErr>>,
}

impl Cluster for Scheduler<'_> {
    fn start(
        &self,
        common: Vec<u8>,
        chunks: Vec<Range<u64>>,
    ) -> Box<dyn Iterator<Item = Result<Vec<u8>, String>> + '_> {
        let chunks = Vec::from_iter(chunks.into_iter().map(|chunk| (chunk.start, chunk.end)));
        let mut answers = Some(Python::attach(|py| {
            PyResult::Ok(
                self.function
                    .bind(py)
                    .call1((PyBytes::new(py, &common), chunks))?
                    .try_iter()?
                    .unbind(),
            )
        }));
        let mut next = move |py: Python| -> PyResult<Option<Vec<u8>>> {
            let Some(iterator) = answers.take().transpose()? else {
                return Ok(None);
            };
            for answer in iterator.bind(py).clone() {
                if self.watch.interrupted() {
                    break;
                }
                if let Some(bytes) = answer?.extract::<Option<Bound<PyBytes>>>()? {
                    answers = Some(Ok(iterator));
                    return Ok(Some(bytes.as_bytes().to_vec()));
                }
            }
            // Dropping the generator here cancels what it has sent out.
            Ok(None)
        };
        let keep = |error: PyErr| {
            *lock(self.fault) = Some(error);
            "the cluster failed".to_owned()
        };
        Box::new(std::iter::from_fn(move || {
            Python::attach(&mut next).map_err(keep).transpose()
        }))
    }
}

/// The report, and an exception that came with it. Without a report that is raised.
#[pyfunction]
pub fn run(
    words: Vec<OsString>,
    draws: bool,
    listener: &Bound<PyAny>,
    scheduler: Option<Py<PyAny>>,
) -> PyResult<(Report, Option<PyErr>)> {
    let fault = Arc::new(Mutex::new(None));
    let shared = fault.clone();
    let (outcome, heard) = wait(listener, &*own_pool(0)?, move |watch| {
        let scheduler = scheduler.map(|function| Scheduler {
            function,
            watch,
            fault: &shared,
        });
        let context = scheduler
            .iter()
            .fold(Context::default().observer(watch), |context, scheduler| {
                context.cluster(scheduler)
            });
        execute(&words, context, draws)
    });
    let first = heard.err().or(lock(&fault).take());
    match outcome {
        Some(Ok(Outcome { report, errors })) => Ok((
            Report(report),
            first.or(errors.into_iter().next().map(exception)),
        )),
        Some(Err(error)) => Err(first.unwrap_or_else(|| exception(error))),
        None => {
            Err(first
                .unwrap_or_else(|| ComputationError::new_err("the work ended without a result")))
        }
    }
}

/// A worker's answers for some chunks of a command.
#[pyfunction]
pub fn work<'py>(
    py: Python<'py>,
    words: Vec<OsString>,
    common: &[u8],
    chunks: Vec<(u64, u64)>,
    threads: usize,
) -> PyResult<Vec<Bound<'py, PyBytes>>> {
    let (assignment, pool) = (
        Assignment::new(
            common.to_vec(),
            chunks.into_iter().map(|chunk| chunk.0..chunk.1).collect(),
        ),
        own_pool(threads)?,
    );
    let error = py.detach(|| {
        pool.install(|| execute(&words, Context::default().assignment(&assignment), false).err())
    });
    let answers = assignment.answers().ok_or_else(|| {
        error.map_or_else(
            || ComputationError::new_err("this command has no work to share"),
            exception,
        )
    })?;
    Ok(answers
        .iter()
        .map(|answer| PyBytes::new(py, answer))
        .collect())
}

/// Writes a report's figure as `.svg` or `.png`.
#[pyfunction]
pub fn draw(py: Python, figure: &str, path: PathBuf) -> PyResult<()> {
    let figure = serde_json::from_str(figure)
        .map_err(|cause| epicycle::Error::Input(cause.to_string()))
        .raise()?;
    py.detach(|| PlotFile::new(path)?.write(&figure)).raise()
}

/// The `epicycle` command.
#[pyfunction]
pub fn main(py: Python, words: Vec<OsString>) -> u8 {
    py.detach(|| epicycle_cli::main(words))
}
