//! Many comets, a block at a time, so that memory does not grow with their number.

use std::ops::Range;
use std::path::{Path, PathBuf};

use astro_propagators::tide::{Arrival, Cloud};
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::report::{CometEnd, CometReport, CometRow, CometTally, rows_table};
use super::{Run, picture};
use crate::cluster::Answers;
use crate::input::states;
use crate::output::TextFile;
use crate::{Context, Error};

/// The first block is small and the next ones grow, so that a slow run soon shows progress.
const BLOCKS: Range<u64> = 256..16_384;
/// The rows that a report holds, unless it is the only place for those of a file.
const KEPT_ROWS: u64 = 10_000;
const KEPT_FAILURES: usize = 1000;

type Sink<'a> = &'a mut (dyn FnMut(&str) -> Result<(), Error> + Send);

/// One comet: its line and name in a file, and its state or what is wrong with it.
struct Start {
    line: Option<u64>,
    name: Option<String>,
    state: Result<[f64; 6], String>,
}

/// What became of some comets in a row.
#[derive(Default, Serialize, Deserialize)]
struct Block {
    batch: CometTally,
    /// Those that lpv2 should not have been given.
    too_wide: u64,
    /// Their rows of a CSV file, if one is wanted.
    text: String,
}

/// Gives the blocks, with their text if it is wanted.
type Blocks<'a> = Box<dyn FnOnce(bool) -> Result<Answers<'a, Block>, Error> + Send + 'a>;

/// Where comets come from.
struct Source<'a> {
    blocks: Blocks<'a>,
    /// How many there are, or for a file at most.
    count: u64,
    inputs: Vec<PathBuf>,
}

/// The numbers in each block of so many comets.
fn numbers(count: u64) -> impl Iterator<Item = Range<u64>> {
    let block = move |first: u64| {
        (first < count).then(|| first..count.min(first + first.clamp(BLOCKS.start, BLOCKS.end)))
    };
    std::iter::successors(block(0), move |last| block(last.end))
}

impl CometTally {
    fn append(&mut self, mut later: Self) {
        (self.count, self.failed) = (self.count + later.count, self.failed + later.failed);
        (self.averaged, self.unbound) =
            (self.averaged + later.averaged, self.unbound + later.unbound);
        self.least_perihelion = self
            .least_perihelion
            .into_iter()
            .chain(later.least_perihelion)
            .reduce(f64::min);
        self.failures.append(&mut later.failures);
        self.failures.truncate(KEPT_FAILURES);
        self.rows.append(&mut later.rows);
    }
}

impl Run {
    pub(super) fn file(
        &self,
        path: &Path,
        rows: Option<&Path>,
        context: &Context,
    ) -> Result<CometReport, Error> {
        let text = epicycle_text::read(path, states::MOST_BYTES)?;
        let mut starts =
            states::stream(&text, path, ["au", "au/yr"], Some(self.tide.gm()))?.map(|row| Start {
                line: Some(row.line),
                name: row.name,
                state: row.state,
            });
        let blocks = Box::new(move |wants_text| {
            let kept = if wants_text { KEPT_ROWS } else { u64::MAX };
            let block = move |numbers: Range<u64>| {
                let starts = Vec::from_iter(starts.by_ref().take(numbers.clone().count()));
                (!starts.is_empty() && !context.interrupted())
                    .then(|| Ok(self.block(starts, numbers.start, kept, wants_text)))
            };
            Ok(Box::new(numbers(u64::MAX).map_while(block)) as Answers<Block>)
        });
        self.many(
            Source {
                blocks,
                count: text.lines().count() as u64,
                inputs: vec![path.to_owned()],
            },
            rows,
            context,
        )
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
        let start = |index| Start {
            line: None,
            name: None,
            state: Ok(cloud.state(&self.tide, context.random_seed(), index)),
        };
        let blocks = Box::new(move |wants_text| {
            let wants_text = context.common()?.unwrap_or(wants_text);
            let block = move |numbers: Range<u64>| {
                Ok(self.block(
                    numbers.clone().into_par_iter().map(start).collect(),
                    numbers.start,
                    KEPT_ROWS,
                    wants_text,
                ))
            };
            context.spread(&wants_text, numbers(count), block)
        });
        self.many(
            Source {
                blocks,
                count,
                inputs: Vec::new(),
            },
            rows,
            context,
        )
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
                context.parallel(|| Self::gather(source, Some(sink), context))?
            })?,
            None => context.parallel(|| Self::gather(source, None, context))??,
        };
        if rows.is_none() && batch.count > batch.rows.len() as u64 {
            context.observer.warning(&format!(
                "only the first {KEPT_ROWS} comets are listed; --out FILE.csv takes them all"
            ));
        }
        report.streamed = rows.map(Path::to_owned);
        report.figure = (context.curves).then(|| {
            picture::many(
                self,
                &batch.rows[..batch.rows.len().min(KEPT_ROWS as usize)],
            )
        });
        report.batch = Some(batch);
        Ok(report)
    }

    fn gather(
        source: Source,
        mut sink: Option<Sink>,
        context: &Context,
    ) -> Result<CometTally, Error> {
        let (mut batch, mut too_wide) = (CometTally::default(), 0);
        for block in (source.blocks)(sink.is_some())? {
            let block = block?;
            sink.iter_mut().try_for_each(|sink| sink(&block.text))?;
            batch.append(block.batch);
            too_wide += block.too_wide;
            context
                .observer
                .progress((batch.count as f64 / source.count as f64).min(1.0));
        }
        batch.interrupted = batch.count < source.count && context.interrupted();
        if too_wide > 0 {
            context.observer.warning(&format!(
                "{too_wide} of the orbits are too wide or too eccentric for lpv2 to keep their perihelia \
                 within 1% over a period; combined would"
            ));
        }
        Ok(batch)
    }

    /// The comets from number `first` on. Those up to number `kept` are listed.
    fn block(&self, starts: Vec<Start>, first: u64, kept: u64, wants_text: bool) -> Block {
        let (rows, mut block) = (self.rows(starts, first), Block::default());
        if wants_text {
            let parts = rows
                .par_chunks(256)
                .map(|rows| rows_table(rows, self.chaos).csv());
            for (index, text) in parts.collect::<Vec<_>>().iter().enumerate() {
                let body = text.split_once('\n').map_or("", |parts| parts.1);
                block.text += if first == 0 && index == 0 { text } else { body };
            }
        }
        let batch = &mut block.batch;
        for row in rows {
            batch.count += 1;
            if let Some(end) = &row.end {
                batch.averaged += u64::from(end.lpv2_steps > 0);
                batch.unbound += u64::from(end.a.is_none_or(|a| a < 0.0));
                batch.least_perihelion = Some(
                    end.perihelion
                        .min(batch.least_perihelion.unwrap_or(f64::MAX)),
                );
                block.too_wide +=
                    u64::from(self.is_too_wide(end.initial_a, end.initial_e.max(end.e)));
            } else {
                batch.failed += 1;
                batch
                    .failures
                    .extend((batch.failures.len() < KEPT_FAILURES).then(|| row.clone()));
            }
            batch.rows.extend(Some(row).filter(|row| row.row <= kept));
        }
        block
    }

    fn rows(&self, starts: Vec<Start>, before: u64) -> Vec<CometRow> {
        // A row that could not be read goes through as NaN, which is refused at no cost.
        let states: Vec<_> = (starts.iter())
            .map(|start| *start.state.as_ref().unwrap_or(&[f64::NAN; 6]))
            .collect();
        let arrivals = self.propagator.batch(&states, self.span);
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
                failure: end.as_ref().err().cloned(),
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
