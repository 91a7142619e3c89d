//! The equations that are integrated beside the orbit, built on the model's graph.

use std::f64::consts::TAU;

use epicycle_model::Model;
use epicycle_model::graph::{Id, Symbol, Unary};
use epicycle_ode::{Direction, Event};

use super::canonical::Canonical;
use super::term::{Algebra, Term};

/// The place of the action in the state of [`reduced`], after the orbit and the matrizant's rows.
pub(super) const ACTION: usize = 8;

/// The model with the four equations (A.6) of the reduced matrizant and, if asked for, the action's.
pub(super) fn reduced(model: &Model, canonical: &Canonical, action: bool) -> Model {
    let algebra = Algebra::new(&canonical.graph);
    let gradient = canonical.gradient.map(|id| algebra.term(id));
    let hessian = canonical.hessian.map(|row| row.map(|id| algebra.term(id)));
    let [l11, l12, l21] = match canonical.cyclotron {
        Some(frequency) => in_uniform_field(gradient, hessian, algebra.term(frequency)),
        None => general(gradient, hessian),
    };
    let [m11, m12, m21, m22] = [4, 5, 6, 7].map(|i| algebra.state(i));
    let [.., u, v] = canonical.coordinates.map(|id| algebra.term(id));
    let equations = [
        ("matrizant 11", l11 * m11 + l12 * m21),
        ("matrizant 12", l11 * m12 + l12 * m22),
        ("matrizant 21", l21 * m11 - l11 * m21),
        ("matrizant 22", l21 * m12 - l11 * m22),
        ("action", u * gradient[2] + v * gradient[3]),
    ]
    .map(|(name, rate)| (name.to_owned(), rate.id));
    model.with_equations(&algebra.graph(), &equations[..4 + usize::from(action)])
}

/// The generator (A.7) for any H. The part of l11 in H_xu has the opposite sign to the printed one.
fn general<'a>([x, y, u, v]: [Term<'a>; 4], hessian: [[Term<'a>; 4]; 4]) -> [Term<'a>; 3] {
    let [[xx, xy, xu, xv], [_, yy, yu, yv], [_, _, uu, uv], [.., vv]] = hessian;
    let [x2, y2, u2, v2] = [x, y, u, v].map(Term::square);
    let speed2 = x2 + y2 + u2 + v2;
    let (along, mixed) = (x * u + y * v, x * y - u * v);
    let l11 =
        (uu + vv - xx - yy) * along + (x2 - y2 - u2 + v2) * (xu - yv) + mixed * (xv + yu) * 2.0;
    let l12 = (xx + vv) * (y2 + u2) + (yy + uu) * (x2 + v2)
        - (along * (xu + yv) + mixed * (xy - uv)) * 2.0;
    let l21 = ((x * v + y * u) * (xv + yu) + (x * u - y * v) * (xu - yv)) * 2.0
        - (xx + yy) * (u2 + v2)
        - (uu + vv) * (x2 + y2);
    [l11 / speed2, l12 / speed2.square(), l21]
}

/// The generator (A.8) for a unit mass in a potential and a uniform field, which may be zero.
fn in_uniform_field<'a>(
    [alpha, beta, vx, vy]: [Term<'a>; 4],
    hessian: [[Term<'a>; 4]; 4],
    frequency: Term<'a>,
) -> [Term<'a>; 3] {
    let larmor2 = frequency.square() * 0.25;
    // The potential's second derivatives.
    let [xx, xy, yy] = [
        hessian[0][0] - larmor2,
        hessian[0][1],
        hessian[1][1] - larmor2,
    ];
    let [alpha2, beta2, vx2, vy2] = [alpha, beta, vx, vy].map(Term::square);
    let speed2 = (vx2 + vy2) + (alpha2 + beta2);
    let stiffness = xx + yy + larmor2 * 2.0;
    let bending = xx * (vx2 + beta2) + yy * (vy2 + alpha2) + xy * (vx * vy - alpha * beta) * 2.0;
    [
        -(stiffness - 2.0) * (vx * alpha + vy * beta) / speed2,
        (larmor2 + 1.0 + bending / speed2) / speed2,
        -(stiffness * (vx2 + vy2) + (alpha2 + beta2) * 2.0),
    ]
}

/// Rising crossings of a plane, whose normal and origin are the event's eight constants. An angle
/// enters by its sine, so that the plane is met again after whole turns.
pub(super) fn crossing(model: &Model) -> Event {
    let algebra = Algebra::new(model.graph());
    let constant = |index| algebra.make(|graph| graph.symbol(Symbol::Free(index)));
    let height = (0..4).fold(algebra.term(Id::ZERO), |sum, i| {
        let offset = algebra.state(i) - constant(4 + i);
        let angle = model.angles().iter().find(|angle| angle.variable() == i);
        let offset = angle.map_or(offset, |angle| {
            let radius = angle.period() / TAU;
            (offset / radius).apply(Unary::Sin) * radius
        });
        sum + constant(i) * offset
    });
    Event::from_graph(&algebra.graph(), height.id).direction(Direction::Rising)
}
