//! Lambert's problem between uncertain ends: the `[lambert]` table.

use astro_core::Body;
use astro_core::vector::{cross, split};
use astro_propagators::lambert::{Lambert, Transfer};
use epicycle_kernel::linalg::norm;
use ndarray::{Array2, ArrayView2, arr1};
use uq_filters::chaos::Chaos;
use uq_filters::{Outcome, Tangent};

use super::flow::Flow;
use super::inputs::Inputs;
use super::problem::{Axes, Problem, Span};
use crate::Error;
use crate::input::scenario::{Entry, Section};
use crate::jobs::elements::COMPONENTS;

const ENDS: [&str; 6] = ["x1", "y1", "z1", "x2", "y2", "z2"];
/// The step of differences, as a fraction of the distance of an end from the line through the other and the centre.
const STEP: f64 = 1e-5;

/// From the two positions to the state at departure, on one branch.
struct Departure {
    solver: Lambert,
    time: f64,
    /// Among the solver's answers.
    branch: usize,
}

impl Departure {
    fn solve(&self, ends: &[f64; 6]) -> Result<Transfer, Error> {
        let (start, target) = split(ends);
        let transfer = self
            .solver
            .solve(start, target, self.time)?
            .into_iter()
            .nth(self.branch);
        transfer.ok_or_else(|| Error::input("the time is too short for so many revolutions"))
    }
}

impl Flow for Departure {
    fn dimension(&self) -> usize {
        6
    }

    fn run(&self, points: ArrayView2<f64>, times: &[f64]) -> Result<Vec<Outcome>, Error> {
        let outcome = |point: ndarray::ArrayView1<f64>| {
            let ends = std::array::from_fn(|i| point[i]);
            let transfer = self.solve(&ends).map_err(|error| error.to_string())?;
            Ok([split(&ends).0, transfer.departure]
                .concat()
                .repeat(times.len()))
        };
        Ok(points.rows().into_iter().map(outcome).collect())
    }

    /// By differences on the scale of the geometry, which serve however small the spread is.
    fn linearise(&self, point: &[f64], times: &[f64]) -> Result<Option<Tangent>, Error> {
        let (start, target) = split(&std::array::from_fn(|i| point[i]));
        let step = STEP * norm(&cross(&start, &target)) / norm(&start).max(norm(&target));
        let points = Array2::from_shape_fn((13, 6), |(row, k)| {
            point[k] + step * (f64::from(row == 2 * k + 1) - f64::from(row == 2 * k + 2))
        });
        let images: Result<Vec<_>, _> = self.run(points.view(), times)?.into_iter().collect();
        let images = images.map_err(Error::Failed)?;
        let mut slopes = Array2::zeros((images[0].len(), 6));
        for (k, mut column) in slopes.columns_mut().into_iter().enumerate() {
            let [ahead, behind] = [2 * k + 1, 2 * k + 2];
            let width = points[[ahead, k]] - points[[behind, k]];
            column.assign(&((arr1(&images[ahead]) - arr1(&images[behind])) / width));
        }
        Ok(Some((images[0].clone(), slopes)))
    }

    fn expand(&self, _: &[Chaos], _: &[f64]) -> Result<Vec<Chaos>, Error> {
        Err(Error::input(
            "Lambert's problem is solved by iteration, and has no polynomial arithmetic: use cut or least-squares",
        ))
    }
}

pub fn read(top: &Section, entry: &Entry, table: &Section) -> Result<Problem, Error> {
    top.forbid(
        &["orbit", "forces", "burns", "model", "propagate"],
        "[lambert]",
    )?;
    table.forbid(
        &[super::SPACECRAFT_KEYS, &["low", "medium", "parameters"]].concat(),
        "[lambert]",
    )?;
    let given = entry.section(&[
        "start",
        "target",
        "time",
        "mu",
        "retrograde",
        "revolutions",
        "larger",
    ])?;
    let [start, target] = [
        given.require("start")?.vector()?,
        given.require("target")?.vector()?,
    ];
    let (ends, revolutions) = (
        astro_core::vector::join(start, target),
        given
            .optional("revolutions", Entry::count)?
            .unwrap_or(0)
            .min(1 << 20),
    );
    let solver = Lambert::new(
        given
            .optional("mu", Entry::positive)?
            .unwrap_or(Body::Earth.gm()),
    )
    .revolutions(revolutions as u32);
    let mut flow = Departure {
        solver: solver.retrograde(given.flag("retrograde")?),
        time: given.require("time")?.duration()?,
        branch: (2 * revolutions).saturating_sub(usize::from(!given.flag("larger")?)),
    };
    // Every sample goes round the way that the nominal transfer does.
    let normal = cross(&start, &entry.blame(flow.solve(&ends))?.departure);
    flow.solver = flow.solver.retrograde(false).normal(normal);
    let inputs = Inputs::read(table, &ENDS, &ends)?;
    Ok(Problem {
        title: "The departure of a transfer".into(),
        density: table.entry.blame(inputs.density())?,
        sizes: [start, target].map(|end| [norm(&end); 3]).concat(),
        inputs: inputs.names,
        variables: COMPONENTS.map(String::from).into(),
        span: Span {
            start: 0.0,
            duration: 0.0,
            step: None,
            spacing: 1.0,
            is_discrete: false,
        },
        high: Box::new(flow),
        medium: None,
        low: Err("Lambert's problem has no cheaper form: use cut".into()),
        unfelt: None,
        is_dear: false,
        axes: Some(Axes {
            frame: None,
            epoch: None,
        }),
    })
}
