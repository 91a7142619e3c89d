//! A right and a left null vector of the closed collocation operator P, by bordering.
//!
//! ```text
//! [ P  W ] [ v ]   [ 0 ]
//! [ R  0 ] [ g ] = [ 1 ]
//! ```
//!
//! is regular where P is singular, and there g = 0. The transpose of the same factors gives the left
//! vector. A complex closure has two real null vectors, and so two borders.

use epicycle_kernel::Error;
use epicycle_kernel::linalg::norm;

use crate::CycleSystem;
use crate::bordered::{Bordered, Closure};

/// Above this g, relative to v, the vectors would depend on the borders, which are then improved.
const SINGULAR: f64 = 1e-9;

/// The right and the left vector. With a `flow` column and its `phase` row, P has those too, and their
/// entries follow the profile. At the Gauss points the left vector has the Gauss weights in it.
pub(super) fn null_vectors(
    system: &CycleSystem,
    closure: Closure,
    flow: Option<[&[f64]; 2]>,
) -> Result<[Vec<f64>; 2], Error> {
    let parts = if matches!(closure, Closure::Real(_)) {
        1
    } else {
        2
    };
    let (length, operator) = (parts * system.mesh.length(), system.operator());
    let count = length + usize::from(flow.is_some()) + parts;
    let scaled = |vector: &[f64], power: i32| {
        Vec::from_iter(
            vector[..length]
                .iter()
                .zip(system.scales.iter().cycle())
                .map(|(entry, scale)| entry * scale.powi(power)),
        )
    };
    // From a vector of the scaled variables: its border, and for a complex one that of i times it.
    let borders = |guide: &[f64], power: i32, given: Option<&[f64]>| {
        let size = norm(guide);
        let first = Vec::from_iter(scaled(guide, power).iter().map(|entry| entry / size));
        let (re, im) = first.split_at(length / 2);
        let second = (parts == 2)
            .then(|| Vec::from_iter(im.iter().map(|entry| -entry).chain(re.iter().copied())));
        let mut all = Vec::from_iter(
            given
                .map(<[f64]>::to_vec)
                .into_iter()
                .chain([first])
                .chain(second),
        );
        all.iter_mut().for_each(|border| border.resize(count, 0.0));
        all
    };
    let mut guides = [0, 2].map(|side| {
        scaled(
            &Vec::from_iter((0..parts).flat_map(|part| system.generic_profile(side + part))),
            -1,
        )
    });
    let (mut bordered, mut unit) = (Bordered::default(), vec![0.0; count]);
    let [mut right, mut left] = [unit.clone(), unit.clone()];
    unit[count - 1] = 1.0;
    for _ in 0..2 {
        let [columns, rows] = [(1, 1, 0), (0, -1, 1)].map(|(side, power, given)| {
            borders(&guides[side], power, flow.map(|flow| flow[given]))
        });
        let [columns, rows] =
            [&columns, &rows].map(|all| Vec::from_iter(all.iter().map(Vec::as_slice)));
        bordered.factor(operator, closure, &columns, &rows, None)?;
        bordered.solve(operator, &unit, &mut right)?;
        bordered.solve_transposed(operator, &unit, &mut left)?;
        guides = [scaled(&right, -1), scaled(&left, 1)];
        if norm(&right[count - parts..]) * length as f64 <= SINGULAR * norm(&guides[0]) {
            break;
        }
    }
    Ok([right, left])
}
