//! Tables: values at equal spacing, joined by straight lines and continued beyond both ends.

use std::path::Path;
use std::rc::Rc;

use epicycle_kernel::DoubleDouble;

use super::declare::{Formula, Function};
use super::limits;
use super::lower::{Lowering, Scope, Stop};
use super::source::{Fault, Span};
use crate::graph::Id;

#[derive(Clone, Debug)]
pub enum Table {
    /// Number of points, first and last abscissa, and the formula in `t`.
    Formula(Box<[Formula; 4]>),
    /// First and last abscissa, then the values.
    Numbers(Vec<DoubleDouble>),
}

/// A table in the graph.
pub struct Points {
    first: Id,
    spacing: Id,
    pub values: Vec<Id>,
}

impl Table {
    /// Reads XPPAUT's table file: the number of points, the two ends, then the values.
    /// `total` counts the points of all files.
    pub fn read(path: &Path, span: Span, total: &mut usize) -> Result<Self, Fault> {
        let text = epicycle_text::read(path, limits::BYTES)
            .map_err(|error| span.fault(error.to_string()))?;
        let file = path.display();
        let mut numbers = Vec::new();
        for (index, line) in text.lines().enumerate() {
            for word in line
                .split('#')
                .next()
                .unwrap_or_default()
                .split_whitespace()
            {
                if numbers.is_empty() && word.starts_with(['i', 's']) {
                    return Err(span.unsupported("tables with step or spline interpolation"));
                }
                let number = epicycle_text::number(word).ok_or_else(|| {
                    span.fault(format!(
                        "line {} of {file} holds something that is not a number",
                        index + 1
                    ))
                })?;
                numbers.push(DoubleDouble::from(number));
            }
        }
        let count = check_count(numbers.first().map_or(0, |count| count.hi() as i64), span)?;
        *total += numbers.len();
        if *total > limits::NODES {
            return Err(span.fault(format!(
                "the tables hold more than {} numbers",
                limits::NODES
            )));
        }
        match numbers.get(1..count + 3) {
            Some(numbers) => Ok(Self::Numbers(numbers.to_vec())),
            None => Err(span.fault(format!(
                "{file} has fewer than the {count} values that it announces"
            ))),
        }
    }
}

fn check_count(count: i64, span: Span) -> Result<usize, Fault> {
    let count = usize::try_from(count)
        .ok()
        .filter(|count| (2..=limits::TABLE).contains(count));
    count.ok_or_else(|| span.fault(format!("a table needs from 2 to {} points", limits::TABLE)))
}

impl Lowering<'_> {
    /// The points of the table at `position` among the functions.
    pub fn points(&mut self, position: usize, span: Span) -> Result<Rc<Points>, Stop> {
        if let Some(points) = self.tables.get(&position) {
            return Ok(points.clone());
        }
        let Function::Table(table) = &self.names.bodies[position] else {
            return Err(span.fault("this must be the name of a table").into());
        };
        let (count, first, last) = match table {
            Table::Numbers(numbers) => (
                numbers.len() - 2,
                self.graph.constant(numbers[0]),
                self.graph.constant(numbers[1]),
            ),
            Table::Formula(formulas) => {
                let mut header =
                    |i: usize| self.run(&formulas[i].code, Scope::at(formulas[i].index));
                let (count, first, last) = (header(0)?, header(1)?, header(2)?);
                let span = formulas[0].code.span;
                (
                    check_count(self.whole(count, "the size of a table", span)?, span)?,
                    first,
                    last,
                )
            }
        };
        let width = self.graph.sub(last, first);
        if self
            .graph
            .as_constant(width)
            .is_some_and(|width| width.hi() <= 0.0)
        {
            return Err(span
                .fault("this table's last abscissa is not above its first")
                .into());
        }
        let intervals = self.graph.constant((count - 1) as f64);
        let spacing = self.graph.div(width, intervals);
        let mut values = Vec::with_capacity(count);
        for point in 0..count {
            values.push(match table {
                Table::Numbers(numbers) => self.graph.constant(numbers[point + 2]),
                Table::Formula(formulas) => {
                    let offset = self.graph.scale(point as f64, spacing);
                    let time = Some(self.graph.add(first, offset));
                    self.run(
                        &formulas[3].code,
                        Scope {
                            time,
                            ..Scope::at(formulas[3].index)
                        },
                    )?
                }
            });
        }
        let points = Rc::new(Points {
            first,
            spacing,
            values,
        });
        self.tables.insert(position, points.clone());
        Ok(points)
    }

    pub fn interpolate(&mut self, position: usize, abscissa: Id, span: Span) -> Result<Id, Stop> {
        let points = self.points(position, span)?;
        let values = &points.values;
        let offset = self.graph.sub(abscissa, points.first);
        let place = self.graph.div(offset, points.spacing);
        let interval = self.floor(place);
        let last = self.graph.constant((values.len() - 2) as f64);
        let interval = self.graph.min(interval, last);
        let interval = self.graph.max(interval, Id::ZERO);
        let (left, right) = match self.graph.as_constant(interval) {
            Some(known) => (values[known.hi() as usize], values[known.hi() as usize + 1]),
            None => {
                self.spend(8 * values.len(), span)?;
                (
                    self.pick(interval, &values[..values.len() - 1]),
                    self.pick(interval, &values[1..]),
                )
            }
        };
        let (rise, fraction) = (self.graph.sub(right, left), self.graph.sub(place, interval));
        let change = self.graph.mul(rise, fraction);
        Ok(self.graph.add(left, change))
    }
}
