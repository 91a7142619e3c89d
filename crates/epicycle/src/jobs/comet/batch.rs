//! Many comets, a block at a time, so that memory does not grow with their number.

use std::ops::Range;
use std::path::{Path, PathBuf};

use astro_propagators::tide::{Arrival, Cloud};
use rayon::prelude::*;

use super::report::{CometBatch, CometEnd, CometReport, CometRow, rows_table};
use super::{Run, picture};
use crate::input::states;
use crate::output::TextFile;
use crate::{Context, Error};

/// The first block is small and the next ones grow, so that a slow run soon shows progress.
const BLOCKS: Range<u64> = 256..16_384;
/// The rows that a report holds, unless it is the only place for those of a file.
const KEPT_ROWS: usize = 10_000;
const KEPT_FAILURES: usize = 1000;

type Sink<'a> = &'a mut (dyn FnMut(&str) -> Result<(), Error> + Send);

/// One comet: its line and name in a file, and its state or what is wrong with it.
struct Start {
    line: Option<u64>,
    name: Option<String>,
    state: Result<[f64; 6], String>,
}

/// Where comets come from.
struct Source<'a> {
    /// The comets with these numbers; fewer at the end.
    block: &'a mut (dyn FnMut(Range<u64>) -> Vec<Start> + Send),
    /// About how many there are.
    count: u64,
    inputs: Vec<PathBuf>,
    kept: usize,
}

impl Run {
    pub(super) fn file(
        &self,
        path: &Path,
        rows: Option<&Path>,
        context: &Context,
    ) -> Result<CometReport, Error> {
        let text = epicycle_text::read(path, states::MOST_BYTES)?;
        let mut starts = states::stream(&text, path, Some(self.tide.gm()))?.map(|row| Start {
            line: Some(row.line),
            name: row.name,
            state: row.state,
        });
        let source = Source {
            block: &mut |numbers| starts.by_ref().take(numbers.count()).collect(),
            count: text.lines().count() as u64,
            inputs: vec![path.to_owned()],
            kept: if rows.is_some() {
                KEPT_ROWS
            } else {
                usize::MAX
            },
        };
        self.many(source, rows, context)
    }

    pub(super) fn cloud(
        &self,
        cloud: Cloud,
        count: u64,
        rows: Option<&Path>,
        context: &Context,
    ) -> Result<CometReport, Error> {
        if count == 0 {
            return Err(Error::input("a cloud needs at least one comet"));
        }
        let seed = context.random_seed();
        let start = |index| Start {
            line: None,
            name: None,
            state: Ok(cloud.state(&self.tide, seed, index)),
        };
        let source = Source {
            block: &mut |numbers| {
                (numbers.start..numbers.end.min(count))
                    .into_par_iter()
                    .map(start)
                    .collect()
            },
            count,
            inputs: Vec::new(),
            kept: KEPT_ROWS,
        };
        self.many(source, rows, context)
    }

    fn many(
        &self,
        source: Source,
        rows: Option<&Path>,
        context: &Context,
    ) -> Result<CometReport, Error> {
        let mut report = CometReport::new(self);
        report.inputs = source.inputs.clone();
        let batch = match rows {
            Some(path) => TextFile::new(path, &["csv"])?.stream(&report.inputs, |sink| {
                context.parallel(|| self.blocks(source, Some(sink), context))?
            })?,
            None => context.parallel(|| self.blocks(source, None, context))??,
        };
        if rows.is_none() && batch.count > batch.comets.len() as u64 {
            context.observer.warning(&format!(
                "only the first {KEPT_ROWS} comets are listed; --out FILE.csv takes them all"
            ));
        }
        report.streamed = rows.map(Path::to_owned);
        report.figure = (context.curves)
            .then(|| picture::many(self, &batch.comets[..batch.comets.len().min(KEPT_ROWS)]));
        report.batch = Some(batch);
        Ok(report)
    }

    fn blocks(
        &self,
        source: Source,
        mut sink: Option<Sink>,
        context: &Context,
    ) -> Result<CometBatch, Error> {
        let (mut batch, mut too_wide) = (CometBatch::default(), 0_u64);
        loop {
            let first = batch.count;
            let starts = (source.block)(first..first + first.clamp(BLOCKS.start, BLOCKS.end));
            if starts.is_empty() {
                break;
            }
            if context.interrupted() {
                batch.interrupted = true;
                break;
            }
            let rows = self.rows(starts, first);
            if let Some(sink) = &mut sink {
                let parts = rows
                    .par_chunks(256)
                    .map(|rows| rows_table(rows, self.chaos).csv());
                for (index, text) in parts.collect::<Vec<_>>().iter().enumerate() {
                    let body = text.split_once('\n').map_or("", |parts| parts.1);
                    sink(if first == 0 && index == 0 { text } else { body })?;
                }
            }
            for row in rows {
                batch.count += 1;
                if let Some(end) = &row.end {
                    batch.averaged += u64::from(end.lpv2_steps > 0);
                    batch.unbound += u64::from(end.a.is_none_or(|a| a < 0.0));
                    batch.least_perihelion = Some(
                        end.perihelion
                            .min(batch.least_perihelion.unwrap_or(f64::MAX)),
                    );
                    too_wide +=
                        u64::from(self.is_too_wide(end.initial_a, end.initial_e.max(end.e)));
                } else {
                    batch.failed += 1;
                    if batch.failures.len() < KEPT_FAILURES {
                        batch.failures.push(row.clone());
                    }
                }
                if batch.comets.len() < source.kept {
                    batch.comets.push(row);
                }
            }
            context
                .observer
                .progress((batch.count as f64 / source.count as f64).min(1.0));
        }
        if too_wide > 0 {
            context.observer.warning(&format!(
                "{too_wide} of the orbits are too wide or too eccentric for lpv2 to keep their perihelia \
                 within 1% over a period; combined would"
            ));
        }
        Ok(batch)
    }

    fn rows(&self, starts: Vec<Start>, before: u64) -> Vec<CometRow> {
        // A row that could not be read goes through as NaN, which is refused at no cost.
        let states: Vec<_> = (starts.iter())
            .map(|start| *start.state.as_ref().unwrap_or(&[f64::NAN; 6]))
            .collect();
        let arrivals = self.propagator.propagate_all(&states, self.span);
        let row = |(index, (start, arrival)): (
            usize,
            (Start, Result<Arrival, astro_propagators::Error>),
        )| {
            let end = start.state.and_then(|state| match arrival {
                Ok(arrival) => Ok(CometEnd::new(&self.tide, &state, &arrival)),
                Err(error) => Err(error.to_string()),
            });
            CometRow {
                row: before + index as u64 + 1,
                line: start.line,
                name: start.name,
                error: end.as_ref().err().cloned(),
                end: end.ok(),
            }
        };
        starts
            .into_par_iter()
            .zip(arrivals)
            .enumerate()
            .map(row)
            .collect()
    }
}
