//! A whole Taylor step through the interpreter, on the same memory as the machine code.

use epicycle_kernel::{Lanes, Number};
use epicycle_model::Inputs;
use epicycle_model::series::Jet;

use super::control::{Floats, powers, sum_series};
use super::layout::{CHECKSUM, LIMIT, Layout, REACH, STATE, TIME, UNIT};
use super::plan::Plan;
use crate::memory::{Memory, WIDE, Width};

#[derive(Clone, Debug)]
pub(super) struct Interpreter<T> {
    main: Expander<T>,
    columns: Expander<Lanes<WIDE>>,
}

impl<T: Width> Interpreter<T> {
    pub fn new(order: usize) -> Self {
        Self {
            main: Expander::new(order),
            columns: Expander::new(order),
        }
    }

    /// Each group of columns repeats the orbit's own series in all its lanes.
    pub fn expand(&mut self, plan: &Plan, main: &mut Memory, groups: &mut [Memory]) {
        if groups.is_empty() {
            self.main.expand(plan, |slot| main.get(slot), None);
            let reach = main.get(REACH);
            self.main.store(
                plan,
                plan.main_series(),
                true,
                reach,
                main.floats_mut(),
                T::LANES,
            );
            return;
        }
        let reach = Lanes::from_f64(main.get(REACH));
        for group in groups {
            self.columns
                .expand(plan, |slot| Lanes::from_f64(main.get(slot)), Some(group));
            self.columns.store(
                plan,
                plan.column_series(),
                false,
                reach,
                group.floats_mut(),
                WIDE,
            );
        }
        self.columns
            .store(plan, plan.main_series(), true, reach, main.floats_mut(), 1);
    }
}

/// Sums the series in a region with one step for each of its lanes.
pub(super) fn advance<T: Width>(layout: Layout, region: &mut Memory, step: T) {
    let floats = region.floats_mut();
    for (lane, &step) in lanes(step)[..T::LANES].iter().enumerate() {
        let (powers, mut checksum) = (powers(&mut Floats, step), 0.0);
        for index in 0..layout.variables {
            let coefficient = |k| floats[layout.coefficient(index, k) * T::LANES + lane];
            let value = sum_series(&mut Floats, coefficient, layout.order, powers);
            floats[(STATE + index) * T::LANES + lane] = value;
            checksum += value;
        }
        floats[CHECKSUM * T::LANES + lane] = checksum;
    }
}

#[derive(Clone, Debug)]
struct Expander<T> {
    jet: Jet<T>,
    /// The state and the parameters.
    point: Vec<T>,
    /// A column and the rates of the varied parameters.
    free: Vec<T>,
}

impl<T: Width> Expander<T> {
    fn new(order: usize) -> Self {
        Self {
            jet: Jet::new(order),
            point: Vec::new(),
            free: Vec::new(),
        }
    }

    fn expand(&mut self, plan: &Plan, main: impl Fn(usize) -> T, group: Option<&Memory>) {
        let slots = STATE..plan.layout.parameter(plan.layout.parameters);
        self.point.clear();
        self.point.extend(slots.clone().map(&main));
        self.free.clear();
        if let Some(group) = group {
            self.free.extend(slots.map(|slot| group.get::<T>(slot)));
        }
        let (state, parameters) = self.point.split_at(plan.layout.variables);
        let inputs = Inputs {
            time: main(TIME),
            state,
            parameters,
            free: &self.free,
        };
        self.jet.expand(&plan.recurrence, &inputs, &main(UNIT));
    }

    /// Writes the first `width` lanes of `series`, and their step limit, into a region.
    fn store(
        &self,
        plan: &Plan,
        series: impl Iterator<Item = (usize, usize)> + Clone,
        with_arguments: bool,
        reach: T,
        region: &mut [f64],
        width: usize,
    ) {
        let layout = plan.layout;
        let coefficient = |(head, series): (usize, usize), k| match k {
            0 => lanes(self.jet.heads()[head]),
            _ => lanes(self.jet.series(series)[k]),
        };
        for (index, series) in series.clone().enumerate() {
            for k in 0..=layout.order {
                let place = &mut region[layout.coefficient(index, k) * width..][..width];
                place.copy_from_slice(&coefficient(series, k)[..width]);
            }
        }
        for (lane, &reach) in lanes(reach)[..width].iter().enumerate() {
            let ends = series.clone().map(|u| move |k| coefficient(u, k)[lane]);
            let arguments = plan.arguments().take_while(|_| with_arguments);
            let arguments = arguments.map(|u| [0, 1, 2].map(|k| coefficient(u, k)[lane]));
            region[LIMIT * width + lane] =
                plan.control
                    .limit(&mut Floats, ends, layout.variables, arguments, reach);
        }
    }
}

fn lanes<T: Width>(number: T) -> [f64; WIDE] {
    let mut lanes = [0.0; WIDE];
    number.write(&mut lanes);
    lanes
}
