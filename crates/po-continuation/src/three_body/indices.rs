//! The stability of an orbit, from the transition matrices of its legs.
//!
//! Besides the double 1, the multipliers come in two pairs m and 1/m. Each pair has an index m + 1/m.

use epicycle_kernel::linalg::{Complex64, Lu, dot, norm};
use po_core::continuation::Test;
use po_core::{Floquet, Multiplier};

use super::State;
use super::chart::{Chart, Mirror, Pose, Shape};
use super::legs::{Leg, Matrix};
use super::system::{Local, System};
use crate::SpecialKind;

/// The symplectic form in positions and rotating velocities, and its inverse.
const FORM: Matrix = [
    [0.0, -2.0, 0.0, 1.0, 0.0, 0.0],
    [2.0, 0.0, 0.0, 0.0, 1.0, 0.0],
    [0.0, 0.0, 0.0, 0.0, 0.0, 1.0],
    [-1.0, 0.0, 0.0, 0.0, 0.0, 0.0],
    [0.0, -1.0, 0.0, 0.0, 0.0, 0.0],
    [0.0, 0.0, -1.0, 0.0, 0.0, 0.0],
];
const INVERSE_FORM: Matrix = [
    [0.0, 0.0, 0.0, -1.0, 0.0, 0.0],
    [0.0, 0.0, 0.0, 0.0, -1.0, 0.0],
    [0.0, 0.0, 0.0, 0.0, 0.0, -1.0],
    [1.0, 0.0, 0.0, 0.0, -2.0, 0.0],
    [0.0, 1.0, 0.0, 2.0, 0.0, 0.0],
    [0.0, 0.0, 1.0, 0.0, 0.0, 0.0],
];

pub const TESTS: usize = 6;
/// Among the [tests](Indices::tests) of a flat orbit, those at which a family leaves the plane.
pub const HALO_TEST: usize = 2;
pub const AXIAL_TEST: usize = 3;

#[derive(Clone, Copy, Debug)]
pub struct Indices {
    shape: Shape,
    /// Those of the map over two arcs. For a planar orbit: in the plane, then out of it.
    values: [Complex64; 2],
    /// The error of their sum.
    noise: f64,
    /// The map of z and vz along the arc, row by row and in the scales of its ends.
    vertical: [f64; 4],
}

impl Indices {
    pub fn new(system: &System, chart: &Chart, pose: &Pose, legs: &[Leg; 2]) -> Self {
        let (shape, middle, [out, back]) = (
            chart.shape,
            &legs[0].end,
            legs.each_ref().map(|leg| &leg.transition),
        );
        let (arc, [from, to]) = (
            product(&inverse(back), out),
            pose.ends.map(|end| system.scales(&end)),
        );
        let vertical = [(2, 2), (2, 5), (5, 2), (5, 5)].map(|(i, j)| arc[i][j] * from[j] / to[i]);
        let map = match shape.mirrors() {
            Some(mirrors) => {
                let [first, second] = [0, 1].map(|end| {
                    let careful = chart.traded(end).and_then(|speed| {
                        close_reflection(system, &pose.ends[end], &legs[end], mirrors[end], speed)
                    });
                    careful.unwrap_or_else(|| reflection(&legs[end].transition, mirrors[end]))
                });
                product(&first, &second)
            }
            None => product(out, &inverse(back)),
        };
        let sum = trace(&map) - 2.0;
        let values = if shape.is_planar() {
            let out_of_plane = map[2][2] + map[5][5];
            [sum - out_of_plane, out_of_plane].map(Complex64::from)
        } else {
            let squares = trace(&product(&map, &map)) + 2.0;
            let gap = Complex64::from(2.0 * squares - sum * sum).sqrt() * 1f64.copysign(sum);
            [(sum + gap) / 2.0, (sum - gap) / 2.0]
        };
        // The map must keep the flow's direction and the Jacobi constant. How far it does not shows its error.
        let scales = system.scales(middle);
        let defect = |map: &Matrix, kept: State, power: i32| {
            let size = |vector: State| {
                norm(&std::array::from_fn::<_, 6, _>(|i| {
                    vector[i] * scales[i].powi(power)
                }))
            };
            size(std::array::from_fn(|i| dot(&map[i], &kept) - kept[i]))
                / size(kept).max(f64::MIN_POSITIVE)
        };
        let defects = defect(&map, system.rates(middle), -1)
            + defect(&transposed(&map), system.jacobi_gradient(middle), 1);
        let tide = pose
            .ends
            .iter()
            .map(|end| system.tide(end))
            .fold(0.0, f64::max)
            / system.tide(middle);
        let noise = (1e-13 + 1e-15 * tide.sqrt()) * (10.0 + sum.abs()) + 10.0 * defects;
        Self {
            shape,
            values,
            noise,
            vertical,
        }
    }

    /// Whether the map covers only half of the period.
    fn is_halved(&self) -> bool {
        self.shape.arc() == 0.25
    }

    /// The indices of the whole period.
    pub fn values(&self) -> [Complex64; 2] {
        self.values.map(|index| {
            if self.is_halved() {
                index * index - 2.0
            } else {
                index
            }
        })
    }

    /// Functions that vanish at the bifurcations, which [`kind`](Self::kind) names.
    /// The first is for a multiplier 1 that may be a fold.
    pub fn tests(&self) -> [Test; TESTS] {
        let ([first, second], none) = (self.values, Test::UNDEFINED);
        let test = |value: Complex64| Test::new(value.re, self.noise);
        let size = 1.0 + (first + second).norm();
        let either = |level: f64| test((first - level) * (second - level) / size);
        match self.shape {
            Shape::Lopsided => [
                test(first - 2.0),
                test(first + 2.0),
                test(second - 2.0),
                none,
                test(second + 2.0),
                none,
            ],
            Shape::Flat => {
                // The index out of the plane is 2 + 4bc, and also 4ad - 2. Each factor has its own zeros,
                // which for a small mass ratio their product would lose in rounding.
                let [a, b, c, d] = self.vertical.map(|entry| Test::new(entry, 1e-11));
                [test(first - 2.0), test(first + 2.0), c, b, a, d]
            }
            Shape::Spatial(_) => {
                let apart = test(((first - second) / size).powi(2));
                match self.is_halved() {
                    true => [either(2.0), either(0.0), either(-2.0), none, none, apart],
                    false => [either(2.0), either(-2.0), none, none, none, apart],
                }
            }
        }
    }

    /// What happens where a test vanishes. Indices that meet off the unit circle are no bifurcation.
    pub fn kind(&self, test: usize) -> Option<SpecialKind> {
        match test {
            0 | 2 | 3 => Some(SpecialKind::CycleBranch),
            5 if !self.shape.is_planar() => {
                (self.values[0].re.abs() < 2.0).then_some(SpecialKind::Torus)
            }
            _ => Some(SpecialKind::Flip),
        }
    }

    pub fn floquet(&self) -> Floquet {
        let power = if self.is_halved() { 2 } else { 1 };
        // Where two indices meet, each is known only to the root of the error.
        let [first, second] = self.values;
        let (size, apart) = (1.0 + (first + second).norm(), (first - second).norm());
        let noise = match self.shape.is_planar() {
            true => self.noise,
            false => self.noise * size / apart.max((self.noise * size).sqrt()).min(size),
        };
        let pair = |index: Complex64| {
            let root = ((index - 2.0) * (index + 2.0)).sqrt();
            let outer = std::cmp::max_by(index + root, index - root, |a, b| {
                a.norm().total_cmp(&b.norm())
            }) / 2.0;
            let error = f64::from(power) * noise / root.norm().max(noise.sqrt());
            [outer, outer.inv()].map(|value| Multiplier::new(value.powi(power), error, false))
        };
        let trivial = [Multiplier::new(1.0, self.noise, true); 2];
        Floquet::new([pair(first), pair(second), trivial].concat())
    }
}

fn product(a: &Matrix, b: &Matrix) -> Matrix {
    a.map(|row| std::array::from_fn(|j| (0..6).map(|k| row[k] * b[k][j]).sum()))
}

fn trace(matrix: &Matrix) -> f64 {
    (0..6).map(|i| matrix[i][i]).sum()
}

/// The inverse of a symplectic matrix, which needs no division.
fn inverse(matrix: &Matrix) -> Matrix {
    product(&product(&INVERSE_FORM, &transposed(matrix)), &FORM)
}

/// A mirror at the start of a leg, as it acts on deviations at the leg's end.
fn reflection(leg: &Matrix, mirror: Mirror) -> Matrix {
    let signs = mirror.signs();
    product(
        &leg.map(|row| std::array::from_fn(|j| row[j] * signs[j])),
        &inverse(leg),
    )
}

/// The same for a start close to a primary, where the leg's columns are huge and nearly parallel. The
/// mirror is rebuilt from deviations that stay moderate: those that keep the Jacobi constant by
/// changing the velocity component `speed`, and the flow itself.
fn close_reflection(
    system: &System,
    start: &Local,
    leg: &Leg,
    mirror: Mirror,
    speed: usize,
) -> Option<Matrix> {
    let (signs, gradient, columns) = (
        mirror.signs(),
        system.jacobi_gradient(start),
        transposed(&leg.transition),
    );
    let basis: Matrix = std::array::from_fn(|j| match j {
        _ if j == speed - 3 => system.rates(&leg.end),
        _ if j == speed => columns[j],
        _ => std::array::from_fn(|i| {
            columns[j][i] - gradient[j] / gradient[speed] * columns[speed][i]
        }),
    });
    let basis = basis.map(|vector| vector.map(|entry| entry / norm(&vector)));
    let mut lu = Lu::new(6);
    lu.factor(basis.as_flattened()).ok()?;
    Some(std::array::from_fn(|i| {
        let mut row: State = std::array::from_fn(|j| signs[j] * basis[j][i]);
        lu.solve(&mut row);
        row
    }))
}

fn transposed(matrix: &Matrix) -> Matrix {
    std::array::from_fn(|i| matrix.map(|row| row[i]))
}
