//! The intrinsic variational equations (34) and (35), with the functions of Table 2.

use epicycle_ode::Dop853;

use super::frame::{Frame, Vector};
use super::mechanics::{Fields, Mechanics};
use super::scheme::{Bounds, MOST_STEPS, Trial, failed};
use crate::Error;

/// A variation as (q, r, q', r', p).
pub(super) type Reduced = [f64; 5];

/// The four unit starts (55) and (56), and the forced one.
pub(super) const STARTS: [Reduced; 5] = [
    [1.0, 0.0, 0.0, 0.0, 0.0],
    [0.0, 1.0, 0.0, 0.0, 0.0],
    [0.0, 0.0, 1.0, 0.0, 0.0],
    [0.0, 0.0, 0.0, 1.0, 0.0],
    [0.0; 5],
];

/// The end of a trajectory, with what has become of the [`STARTS`].
pub(super) struct Passage {
    pub end: Vec<f64>,
    pub variations: [Reduced; 5],
    pub bounds: Bounds,
}

/// V times the rate of p/V by (35), for a change `forcing` of σ. Where p = 0 it is p', as in (57).
pub(super) fn tangential(frame: &Frame, fields: &Fields, q: f64, r: f64, forcing: f64) -> f64 {
    let [_, normal, binormal] = fields.magnetic.under(&frame.axes).0;
    (2.0 * frame.turning + binormal) * q - normal * r
        + forcing * fields.potential_by_value / frame.speed
}

/// The coefficients of (q, r, q', r', δσ) in q'' and in r''.
fn coefficients(frame: &Frame, fields: &Fields) -> [[f64; 5]; 2] {
    let ([_, n, b], speed, turning, [twisting, twisting_rate]) =
        (frame.axes, frame.speed, frame.turning, frame.twisting);
    let [along, normal, binormal] = fields.magnetic.under(&frame.axes).0;
    let hessian = |u: Vector, w: Vector| u.under(&fields.hessian).dot(w);
    // The change of B along `u`, projected on `w`.
    let shear = |u: Vector, w: Vector| speed * u.under(&fields.magnetic_gradient).dot(w);
    let spin = twisting * (twisting - along);

    let q1 = spin - binormal.powi(2) + hessian(n, n)
        - shear(n, b)
        - 3.0 * turning * (turning + binormal);
    let q3 = (2.0 * turning + binormal) * normal - twisting_rate + hessian(n, b) - shear(b, b);
    let q4 = -(2.0 * turning + binormal) / speed;
    let q5 = n.dot(fields.force_by_value) - speed * b.dot(fields.magnetic_by_value);
    let r1 = spin - normal.powi(2) + hessian(b, b) + shear(b, n);
    let r2 = 2.0 * twisting - along;
    let r3 = (turning + binormal) * normal + twisting_rate + hessian(n, b) + shear(n, n);
    let r4 = normal / speed;
    let r5 = b.dot(fields.force_by_value) + speed * n.dot(fields.magnetic_by_value);
    [
        [q1, q3, 0.0, -r2, q4 * fields.potential_by_value + q5],
        [r3, r1, r2, 0.0, r4 * fields.potential_by_value + r5],
    ]
}

/// Integrates the orbit with (34) and (35). The frame must exist all along it.
pub(super) fn passage(
    mechanics: &mut Mechanics,
    trial: &Trial,
    plane: Option<Vector>,
) -> Result<Passage, Error> {
    let n = trial.state.len();
    let rates = |_: f64, state: &[f64], rates: &mut [f64]| {
        let fields = mechanics.fields(trial, &state[..n]);
        let frame = Frame::new(&fields.motion, plane);
        mechanics
            .layout
            .write([fields.motion[0], fields.motion[1]], rates);
        let rows = coefficients(&frame, &fields);
        let columns = state[n..]
            .chunks_exact(5)
            .zip(rates[n..].chunks_exact_mut(5));
        for (column, (s, rates)) in columns.enumerate() {
            let forcing = f64::from(column == 4);
            let [q, r] = rows
                .map(|c| c[0] * s[0] + c[1] * s[1] + c[2] * s[2] + c[3] * s[3] + c[4] * forcing);
            let lag = tangential(&frame, &fields, s[0], s[1], forcing) / frame.speed;
            rates.copy_from_slice(&[s[2], s[3], q, r, lag]);
        }
    };
    let singular = |error| {
        failed(format!(
            "the intrinsic equations could not be integrated ({error}); they are singular where the \
             speed or the curvature vanishes, and the practical route is not"
        ))
    };
    let start = [&trial.state[..], STARTS.as_flattened()].concat();
    let mut solver =
        Dop853::new(rates, 0.0, &start).map_err(|error| singular(error.to_string()))?;
    let (mut bounds, mut steps) = (Bounds::at(&trial.state), 0);
    while solver
        .step(trial.period)
        .map_err(|error| singular(error.to_string()))?
    {
        bounds.include(solver.state());
        steps += 1;
        if steps > MOST_STEPS {
            return Err(singular("too many steps".into()));
        }
    }
    let last = solver.state().to_vec();
    let speed = mechanics.layout.split(&last)[1].norm();
    let variations = [0, 1, 2, 3, 4].map(|column| {
        let s = &last[n + 5 * column..];
        [s[0], s[1], s[2], s[3], s[4] * speed]
    });
    Ok(Passage {
        end: last[..n].to_vec(),
        variations,
        bounds,
    })
}
