//! Functions of the radius that are written as text.

use std::cell::RefCell;

use epicycle_model::graph::Symbol;
use epicycle_model::{Inputs, Model, Tape};

use super::{G, KM_PER_S};
use crate::Error;

/// A function of `r`, and its first three derivatives.
#[derive(Clone, Debug)]
pub struct Formula(Tape);

const CONSTANTS: [f64; 2] = [G, KM_PER_S];

fn fault(error: epicycle_model::Error) -> Error {
    Error::Input(error.to_string())
}

/// The names that a formula may use.
fn names() -> Result<Model, Error> {
    Model::parse(&format!("par G={G}, kms={KM_PER_S}\nr' = 0")).map_err(fault)
}

/// The value of a formula without `r`.
pub fn constant(text: &str) -> Result<f64, Error> {
    Ok(names()?.constant(text).map_err(fault)?.hi())
}

impl Formula {
    pub fn new(text: &str) -> Result<Self, Error> {
        let expression = names()?.expression(text).map_err(fault)?;
        let (mut graph, mut ids) = (expression.graph().clone(), [expression.id(); 4]);
        Error::unless(
            !graph.dependence(|symbol| symbol == Symbol::Time)[ids[0].index()],
            || format!("`{text}` depends on time; it may depend only on r"),
        )?;
        for order in 1..4 {
            ids[order] = graph.partial(ids[order - 1], Symbol::State(0));
        }
        Ok(Self(Tape::new(&graph, &ids)))
    }

    pub fn at(&self, radius: f64) -> [f64; 4] {
        thread_local!(static WORK: RefCell<Vec<f64>> = const { RefCell::new(Vec::new()) });
        let inputs = Inputs {
            time: 0.0,
            state: &[radius],
            parameters: &CONSTANTS,
            free: &[],
        };
        let mut values = [0.0; 4];
        WORK.with_borrow_mut(|work| self.0.evaluate(&inputs, &mut values, work));
        values
    }
}

/// The parts of `text` between those `separator`s that stand outside all parentheses.
pub fn split(text: &str, separator: char) -> Vec<&str> {
    let mut depth = 0;
    text.split(|letter| {
        depth += i32::from(letter == '(') - i32::from(letter == ')');
        depth == 0 && letter == separator
    })
    .collect()
}
