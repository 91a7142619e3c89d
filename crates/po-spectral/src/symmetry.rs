//! Linear symmetries that are imposed on a loop.

use epicycle_kernel::DoubleDouble;
use epicycle_kernel::linalg::add_multiple;
use epicycle_model::{Inputs, Model, Tape};
use ndarray::{Array2, ArrayView1};
use po_core::{Curve, Error};

/// A linear map that carries each fundamental segment of a loop to the next.
#[derive(Clone, Debug)]
pub(crate) struct Symmetry {
    /// Its powers, from the identity to its inverse.
    pub powers: Vec<Array2<f64>>,
    /// Its nonzero entries with their rows and columns, to all their digits.
    pub entries: Vec<(usize, usize, DoubleDouble)>,
}

impl Symmetry {
    pub fn new(matrix: Array2<f64>, dimension: usize) -> Result<Self, Error> {
        const MOST_COPIES: usize = 64;
        Error::unless(matrix.dim() == (dimension, dimension), || {
            format!("the symmetry must be a matrix of {dimension} rows and columns")
        })?;
        let (mut powers, mut power) = (vec![Array2::eye(dimension)], matrix.clone());
        while !(&power - &powers[0]).iter().all(|gap| gap.abs() < 1e-12) {
            Error::unless(powers.len() < MOST_COPIES, || {
                format!(
                    "no power of the symmetry up to {MOST_COPIES} is the identity, to 12 digits"
                )
            })?;
            let next = power.dot(&matrix);
            powers.push(std::mem::replace(&mut power, next));
        }
        Error::unless(powers.len() > 1, || "the symmetry is the identity".into())?;
        let nonzero = matrix.indexed_iter().filter(|entry| *entry.1 != 0.0);
        let entries = nonzero
            .map(|((i, j), &value)| (i, j, value.into()))
            .collect();
        Ok(Self { powers, entries })
    }

    /// The model's own symmetry of this name.
    pub fn declared(model: &Model, name: &str) -> Result<Self, Error> {
        let assignments = find(model, name)?.assignments();
        let outputs = Vec::from_iter(assignments.iter().map(|assignment| assignment.1));
        let (tape, n) = (Tape::new(model.graph(), &outputs), model.dimension());
        let image = |state: Vec<f64>| {
            let mut state = Vec::from_iter(state.into_iter().map(DoubleDouble::from));
            let values = tape.values(&Inputs {
                time: model.initial_time().into(),
                state: &state,
                parameters: model.extended_parameters(),
                free: &[],
            });
            for (&(variable, _), value) in assignments.iter().zip(values) {
                state[variable] = value;
            }
            state
        };
        let column = |j: usize| image((0..n).map(|i| f64::from(i == j)).collect());
        let columns = Vec::from_iter((0..n).map(column));
        let matrix = Array2::from_shape_fn((n, n), |(i, j)| columns[j][i].hi());
        let probe = Vec::from_iter((0..n).map(|i| -0.37 - 0.61 * i as f64));
        let linear = matrix.dot(&ArrayView1::from(&probe)).to_vec();
        let actual = Vec::from_iter(image(probe).into_iter().map(DoubleDouble::hi));
        Error::unless(agree(&linear, &actual), || {
            format!("the symmetry `{name}` is not linear in the state, so it cannot be imposed")
        })?;
        let mut symmetry = Self::new(matrix, n)?;
        for (i, j, value) in &mut symmetry.entries {
            *value = columns[*j][*i];
        }
        Ok(symmetry)
    }

    pub fn image(&self, power: usize, state: &[f64]) -> Vec<f64> {
        self.powers[power % self.powers.len()]
            .dot(&ArrayView1::from(state))
            .to_vec()
    }

    /// Checks that the equations have this symmetry, and gives the conserved quantities that share it.
    /// Each segment also moves on by an equal share of `advance`.
    pub fn invariants(
        &self,
        model: &Model,
        start: &dyn Curve,
        advance: &[f64],
    ) -> Result<Vec<usize>, Error> {
        let (share, mut kept) = (
            1.0 / self.powers.len() as f64,
            vec![true; model.conserved().len()],
        );
        for time in [0.1, 0.37, 0.71].map(|place| place * start.duration()) {
            let (state, time) = (start.state(time), model.initial_time() + time);
            let (mut image, later) = (self.image(1, &state), time + share * start.duration());
            add_multiple(&mut image, share, advance);
            let rates = self.image(1, &model.evaluate(time, &state)?);
            Error::unless(
                agree(&rates, &model.evaluate(later, &image)?)
                    && agree(advance, &self.image(1, advance)),
                || {
                    match advance.iter().all(|&rise| rise == 0.0) {
                    true => "the equations do not have the given symmetry".into(),
                    false => "the equations do not have the given symmetry with each segment taking an equal share of the angles' turns; the method lindstedt needs no such shares".into(),
                }
                },
            )?;
            let [before, after] = [
                model.conserved_values(time, &state)?,
                model.conserved_values(later, &image)?,
            ];
            for (i, kept) in kept.iter_mut().enumerate() {
                *kept &= agree(&before[i..=i], &after[i..=i]);
            }
        }
        Ok((0..kept.len()).filter(|&i| kept[i]).collect())
    }
}

fn agree(a: &[f64], b: &[f64]) -> bool {
    let size = a.iter().fold(0.0, |size, x| x.abs().max(size));
    a.iter().zip(b).all(|(a, b)| (a - b).abs() <= 1e-8 * size)
}

/// By its exact name, or else in any case.
fn find<'a>(model: &'a Model, name: &str) -> Result<&'a epicycle_model::Symmetry, Error> {
    let all = || model.symmetries().iter();
    let exact = all().find(|symmetry| symmetry.name() == name);
    let found = exact.or_else(|| all().find(|symmetry| symmetry.name().eq_ignore_ascii_case(name)));
    found.ok_or_else(|| {
        let known = Vec::from_iter(all().map(epicycle_model::Symmetry::name)).join(", ");
        Error::Input(match known.is_empty() {
            true => format!("the model declares no symmetry; add a line such as `symmetry {name} {{x=-x; y=-y}}`"),
            false => format!("there is no symmetry `{name}`; choose from {known}"),
        })
    })
}
