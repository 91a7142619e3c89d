//! A whole Taylor step as a program.

use epicycle_model::graph::Symbol;

use super::control::{Arithmetic, powers, sum_series};
use super::layout::{CHECKSUM, LIMIT, REACH, STATE, STEP, TIME, UNIT};
use super::plan::Plan;
use super::unroll::unroll;
use crate::lower::lower;
use crate::memory::Width;
use crate::program::{Program, Stage, Value};
use crate::x86::{self, Executable};

pub(super) fn compile<T: Width>(plan: &Plan) -> Option<Executable> {
    if plan.operations() > x86::LONGEST_PROGRAM as f64 {
        return None;
    }
    let (layout, n) = (plan.layout, plan.layout.variables);
    let mut program = Program::new(layout.slots(), layout.slots());
    program.instructions.reserve(plan.operations() as usize);
    let heads = lower(
        &mut program,
        plan.recurrence.heads(),
        |program, symbol| match symbol {
            Symbol::Time => program.input(Stage::STATE, TIME),
            Symbol::State(index) => program.input(Stage::STATE, STATE + index),
            Symbol::Parameter(index) => program.input(Stage::FIXED, layout.parameter(index)),
            Symbol::Free(index) => program.input(Stage::COLUMNS, STATE + index),
        },
    );
    let unit = program.input(Stage::FIXED, UNIT);
    let reach = program.input(Stage::STATE, REACH);
    let step = program.input(Stage::STEP, STEP);
    let powers = powers(&mut program, step);
    let table = unroll(&mut program, &plan.recurrence, &heads, unit, layout.order);
    let zero = program.literal(0.0);
    let coefficient = |(head, series): (usize, usize), k| match k {
        0 => heads[head],
        _ => table.get(series, k).unwrap_or(zero),
    };

    let mut finish = |series: Vec<_>, arguments: Vec<_>, [expand, advance]: [Stage; 2]| {
        let stored = series.into_iter().enumerate().map(|(index, series)| {
            let store =
                |k| program.output(coefficient(series, k), expand, layout.coefficient(index, k));
            (0..=layout.order).map(store).collect()
        });
        let stored: Vec<Vec<Value>> = stored.collect();
        let ends = stored.iter().map(|series| move |k: usize| series[k]);
        let arguments = arguments
            .into_iter()
            .map(|u| [0, 1, 2].map(|k| coefficient(u, k)));
        let limit = plan.control.limit(&mut program, ends, n, arguments, reach);
        program.output(limit, expand, LIMIT);

        // The new state replaces the old, so only the stored copy of order 0 may be read here.
        let mut checksum = None;
        for (index, series) in stored[..n].iter().enumerate() {
            let value = sum_series(&mut program, |k| series[k], layout.order, powers);
            program.output(value, advance, STATE + index);
            checksum = Some(checksum.map_or(value, |sum| program.add(sum, value)));
        }
        program.output(checksum.unwrap_or(zero), advance, CHECKSUM);
    };
    finish(
        plan.main_series().collect(),
        plan.arguments().collect(),
        [Stage::STATE, Stage::STEP],
    );
    if plan.has_columns {
        finish(
            plan.column_series().collect(),
            Vec::new(),
            [Stage::COLUMNS, Stage::COLUMN_STEP],
        );
    }
    x86::compile::<T>(program)
}
