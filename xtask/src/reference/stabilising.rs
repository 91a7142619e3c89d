//! Stabilising transformations: their basins on Ikeda's map, and Kuramoto-Sivashinsky orbits.

use anyhow::{Context, Result};
use epicycle_kernel::linalg::{Eigen, add_multiple, eigenvalues, norm};
use epicycle_model::Model;
use ndarray::{Array2, ArrayView2};
use po_search::solvers::{self, CloseReturn, Seed, Stabiliser, Subspace, Transformation};
use po_search::{Cycle, Evolution, KuramotoSivashinsky, System};

use super::sheet::Sheet;
use super::sheet::Tolerance::Absolute;
use super::{Check, Suite};

pub const SUITES: &[Suite] = &[Suite {
    title: "Stabilising transformations",
    source: "Crofts and Davidchack, figures 1 to 4, with further digits from an independent computation. Their figure 3 has its\n\
             two signs swapped. The paper's grid is 15 modes on 32 points, with steps of 0.25, at L = 38.5.",
    check: Check::Alone(all),
}];

const ORBITS: [[f64; 15]; 2] = [
    [
        0.246055, -0.003147, -0.145824, 0.795963, -0.047905, -0.036010, -0.115190, 0.307435,
        -0.004918, -0.005822, -0.031452, 0.047860, -0.003839, -0.000588, -0.005812,
    ],
    [
        0.224950, 0.087816, -0.279844, 0.229990, 0.246289, 0.750510, 0.121168, 0.039317, -0.077197,
        0.060206, 0.051626, 0.065432, 0.012811, 0.009270, 0.001571,
    ],
];

fn all(sheet: &mut Sheet) -> Result<()> {
    let mut ikeda = System::of(&Model::builtin("ikeda")?)?;
    rest_points(sheet, &mut ikeda)?;
    basins(sheet, &mut ikeda)?;
    kuramoto(sheet)
}

/// Points of a square grid over the attractor.
fn grid(count: u32) -> impl Iterator<Item = [f64; 2]> {
    let part = move |index: u32| f64::from(index) / f64::from(count - 1);
    (0..count * count).map(move |k| [-0.5 + 2.5 * part(k / count), -2.5 + 3.5 * part(k % count)])
}

fn preimage([x, y]: [f64; 2]) -> [f64; 2] {
    let (x, y) = ((x - 1.0) / 0.9, y / 0.9);
    let (sin, cos) = (0.4 - 6.0 / (1.0 + x * x + y * y)).sin_cos();
    [x * cos + y * sin, y * cos - x * sin]
}

/// The identity, and the reversal of the leading direction.
fn signs(subspace: &Subspace) -> Vec<Transformation> {
    subspace.reflections().into_iter().take(2).collect()
}

fn rest_points(sheet: &mut Sheet, system: &mut System) -> Result<()> {
    let cases = [
        (
            "+1",
            [0.5327546229, 0.2468967727],
            [0.7779689819, 0.7671690703],
        ),
        (
            "-1",
            [1.1142696146, -2.2856944610],
            [1.3297165103, -0.1427472467],
        ),
    ];
    for (sign, (name, fixed, cyclic)) in cases.into_iter().enumerate() {
        let mut points: Vec<Vec<f64>> = Vec::new();
        for start in grid(16) {
            let Some(transformation) = signs(&Subspace::arriving(system, &preimage(start), 1.0)?)
                .into_iter()
                .nth(sign)
            else {
                continue;
            };
            let orbit = Stabiliser::new(0.5)
                .solve(system, &Seed::new(start, 3.0), &transformation)?
                .orbit;
            // The sink, outside the grid, attracts too.
            let point = orbit
                .map(|orbit| orbit.state().to_vec())
                .filter(|point| point[1] < 2.0);
            points.extend(
                point.filter(|point| points.iter().all(|known| distance(known, point) > 1e-6)),
            );
        }
        sheet.exact(
            format!("Ikeda, p = 3, sign {name}: rest points"),
            4,
            points.len(),
        );
        let expected = [fixed, cyclic, preimage(cyclic), preimage(preimage(cyclic))];
        let nearest = |expected: &[f64; 2]| {
            points
                .iter()
                .map(|point| distance(point, expected))
                .fold(f64::INFINITY, f64::min)
        };
        sheet.worst(
            "their distances from the expected",
            expected.iter().map(|point| (0.0, nearest(point))),
            Absolute(1e-9),
        );
    }
    Ok(())
}

fn distance(a: &[f64], b: &[f64]) -> f64 {
    (a[0] - b[0]).hypot(a[1] - b[1])
}

/// Of the third iterate's Jacobian, whether it is unstable or not. Of a complex one, the real part.
fn leading_eigenvector(model: &Model, start: [f64; 2]) -> Result<Vec<f64>> {
    let (mut state, mut product) = (start.to_vec(), Array2::eye(2));
    for _ in 0..3 {
        product = model.jacobian(0.0, &state)?.dot(&product);
        state = model.evaluate(0.0, &state)?;
    }
    let eigen = Eigen::new(product.view())?;
    let leading = usize::from(eigen.values()[1].norm() > eigen.values()[0].norm());
    Ok(eigen
        .vectors()
        .column(leading)
        .iter()
        .map(|entry| entry.re)
        .collect())
}

/// By Euler's method, as the expected shares were found.
fn basins(sheet: &mut Sheet, system: &mut System) -> Result<()> {
    let model = Model::builtin("ikeda")?;
    for (name, share, by_svd) in [
        ("singular vector", 0.80, true),
        ("eigenvector", 0.47, false),
    ] {
        let mut converged = 0;
        for mut x in grid(40) {
            let subspace = match by_svd {
                true => Subspace::arriving(system, &preimage(x), 1.0)?,
                false => Subspace::spanned_by(2, &[&leading_eigenvector(&model, x)?])?,
            };
            let (Some(reversal), mut gap) = (signs(&subspace).pop(), vec![1.0]) else {
                continue;
            };
            for _ in 0..1500 {
                gap = system.state_after(&x, 3.0)?;
                add_multiple(&mut gap, -1.0, &x);
                add_multiple(&mut x, 0.02, &reversal.apply(&gap));
            }
            converged += u32::from(norm(&gap) < 1e-3);
        }
        sheet.number(
            format!("sign -1 on the leading {name}: share that converges"),
            share,
            f64::from(converged) / 1600.0,
            Absolute(0.05),
        );
    }
    Ok(())
}

fn leading_multiplier(equation: &mut KuramotoSivashinsky, orbit: &Cycle) -> Result<f64> {
    let n = equation.dimension();
    let mut matrix = vec![0.0; n * n];
    equation.linearise(&mut orbit.state().to_vec(), orbit.period(), &mut matrix)?;
    let values = eigenvalues(ArrayView2::from_shape((n, n), &matrix)?)?;
    Ok(values
        .iter()
        .max_by(|a, b| a.norm().total_cmp(&b.norm()))
        .map_or(f64::NAN, |value| value.re))
}

fn kuramoto(sheet: &mut Sheet) -> Result<()> {
    let mut coarse = KuramotoSivashinsky::new(38.5, 15, 32, 0.25)?;
    let mut fine = KuramotoSivashinsky::new(38.5, 31, 96, 1.0 / 256.0)?;
    let (mut system, mut resolved) = (System::new(coarse.clone()), System::new(fine.clone()));
    let expected = [
        ([25.848928, -7.0894], [25.628598, -6.59476], "+1"),
        ([36.926602, 13.0229], [36.711166, 7.60639], "-1"),
    ];
    for (state, (on_grid, exact, sign)) in ORBITS.into_iter().zip(expected) {
        let name = format!("Kuramoto-Sivashinsky, T = {:.1}", on_grid[0]);
        let orbit = solvers::newton_armijo(&mut system, &Seed::new(state, on_grid[0] + 0.01))?
            .orbit
            .context("no orbit on the paper's grid")?;
        sheet.number(
            format!("{name}: period on the paper's grid"),
            on_grid[0],
            orbit.period(),
            Absolute(1e-4),
        );
        sheet.number(
            "its multiplier",
            on_grid[1],
            leading_multiplier(&mut coarse, &orbit)?,
            Absolute(1e-4),
        );

        let rough = Seed::new(
            state.map(|mode| (mode * 100.0).round() / 100.0),
            on_grid[0].round(),
        );
        let mut attracting = Vec::new();
        let subspace = Subspace::arriving(&mut system, orbit.state(), 2.0 * orbit.period())?;
        for (transformation, sign) in signs(&subspace).iter().zip(["+1", "-1"]) {
            let found = Stabiliser::new(0.05)
                .alpha(0.25)
                .solve(&mut system, &rough, transformation)?
                .orbit;
            attracting.extend(
                found
                    .filter(|found| (found.period() - on_grid[0]).abs() < 1e-3)
                    .map(|_| sign),
            );
        }
        sheet.exact("the signs that attract to it", sign, &attracting.join(", "));

        let seed = Seed::new([&state[..], &[0.0; 16]].concat(), exact[0]);
        let orbit = solvers::newton_armijo(&mut resolved, &seed)?
            .orbit
            .context("no resolved orbit")?;
        sheet.number(
            "its period, resolved",
            exact[0],
            orbit.period(),
            Absolute(1e-5),
        );
        sheet.number(
            "its multiplier, resolved",
            exact[1],
            leading_multiplier(&mut fine, &orbit)?,
            Absolute(1e-5),
        );
    }

    let (mut state, mut periods) = (ORBITS[0].map(|mode| 0.9 * mode).to_vec(), Vec::new());
    for _ in 0..12 {
        let found =
            CloseReturn::after(&mut system, &state, 50.0..54.0)?.context("no close return")?;
        periods.extend(
            solvers::newton_armijo(&mut system, &found.seed)?
                .orbit
                .map(|orbit| orbit.period()),
        );
        state = system.state_after(found.seed.state(), 500.0)?;
    }
    let nearest = periods
        .into_iter()
        .min_by(|a, b| (a - 52.167).abs().total_cmp(&(b - 52.167).abs()));
    sheet.number(
        "figure 4, from close returns: period",
        52.167119,
        nearest.unwrap_or(f64::NAN),
        Absolute(1e-4),
    );
    Ok(())
}
