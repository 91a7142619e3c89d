//! Curves of equilibria in two parameters, and cascades of maps.

use anyhow::Result;
use epicycle_model::Model;
use po_continuation::Continuation;
use po_continuation::SpecialKind::{self, *};

use super::sheet::Sheet;
use super::sheet::Tolerance::Absolute;
use super::{Check, Suite};

pub const SUITES: &[Suite] = &[Suite {
    title: "Codimension-2 points of equilibria, and cycles of maps",
    source: "The oscillator of Bykov, Yablonskii and Kim has the values of MatCont's manual. The models of Bazykin, of Morris and Lecar,\n\
             and Lorenz's of 1984 as extended by Kuznetsov, Meijer and van Veen, were solved in 40 digits with mpmath. The flips of the\n\
             logistic map are the published ones, and those of Henon's map are in closed form.",
    check: Check::Alone(all),
}];

/// A model whose parameters `a` and `b` vary, and all its codimension-2 points in those ranges.
struct Plane {
    name: &'static str,
    text: &'static str,
    ranges: [[f64; 2]; 2],
    points: &'static [(SpecialKind, [f64; 2])],
    tolerance: f64,
}

const PLANES: &[Plane] = &[
    Plane {
        name: "Bykov",
        text: "par a=0.6, b=0.4\n z=1-x-y-s\n x'=5*z^2-2*x^2-10*x*y\n y'=a*z-0.1*y-10*x*y\n\
               s'=0.0675*(z-b*s)\n init x=0.15, y=0.02, s=0.6",
        ranges: [[0.5, 2.5], [0.05, 2.0]],
        points: &[
            (BogdanovTakens, [1.417628, 0.971397]),
            (BogdanovTakens, [1.161199, 0.722339]),
            (Cusp, [1.006408, 0.355991]),
            (GeneralisedHopf, [0.924255, 0.305879]),
            (GeneralisedHopf, [0.891319, 0.232487]),
        ],
        tolerance: 1e-6,
    },
    Plane {
        name: "Bazykin",
        text: "par a=0.1, b=0.2\n x'=x-x*y/(1+a*x)-0.01*x^2\n y'=-y+x*y/(1+a*x)-b*y^2\n init x=1.4, y=1.1",
        ranges: [[0.01, 1.0], [1e-4, 1.0]],
        points: &[
            (BogdanovTakens, [0.4536243277781, 0.1751275929502]),
            (BogdanovTakens, [0.8607044593099, 0.006058794394]),
            (Cusp, [0.901232691939, 0.003568419361]),
            (GeneralisedHopf, [0.9566231980353, 0.000950448248]),
        ],
        tolerance: 1e-9,
    },
    Plane {
        name: "Morris-Lecar",
        text: "par a=0, b=0.1\n v'=a-0.5*(v+0.5)-2*w*(v+0.7)-0.5*(1+tanh((v+0.01)/0.15))*(v-1)\n\
               w'=0.333*cosh((v-b)/0.29)*(0.5*(1+tanh((v-b)/0.145))-w)\n init v=-0.5",
        ranges: [[-0.3, 0.6], [-0.1, 0.3]],
        points: &[
            (BogdanovTakens, [0.095593272986, 0.042958424192]),
            (Cusp, [0.099726252381, 0.035760824934]),
            (GeneralisedHopf, [0.466092003177, 0.033871760781]),
        ],
        tolerance: 1e-9,
    },
    Plane {
        name: "Lorenz-84",
        text: "par a=2, b=0.04\n x'=-y^2-z^2+(a-x)/4-0.987*u^2\n y'=x*y-x*z-y+0.25\n z'=x*y+x*z-z\n\
               u'=-1.04*u+0.987*u*x+b\n init x=1, z=0.2, u=0.4",
        ranges: [[0.5, 4.0], [-0.2, 0.2]],
        points: &[
            (BogdanovTakens, [1.446716701115, 0.020940169683]),
            (BogdanovTakens, [1.446716701115, -0.020940169683]),
            (ZeroHopf, [1.283419296138, 0.000126540834]),
            (ZeroHopf, [1.283419296138, -0.000126540834]),
            (DoubleHopf, [2.53322110696, 0.026273942983]),
            (DoubleHopf, [2.53322110696, -0.026273942983]),
            (GeneralisedHopf, [2.376360088248, 0.050197432008]),
            (GeneralisedHopf, [2.376360088248, -0.050197432008]),
            (
                Cusp,
                [
                    PITCHFORK_X + 0.25 / (2.0 * PITCHFORK_X * (PITCHFORK_X - 1.0) + 1.0),
                    0.0,
                ],
            ),
        ],
        tolerance: 1e-9,
    },
];
/// Where Lorenz-84's equilibrium with u = 0 has its pitchfork.
const PITCHFORK_X: f64 = 1.04 / 0.987;

fn all(sheet: &mut Sheet) -> Result<()> {
    for plane in PLANES {
        check_plane(sheet, plane)?;
    }
    let logistic = [
        3.0,
        3.4494897428,
        3.5440903596,
        3.5644072661,
        3.5687594195,
        3.5696916098,
    ];
    cascade(sheet, "logistic", "r", [2.5, 4.0], 0.7, &logistic)?;
    let b: f64 = 0.3;
    let henon = [
        0.75 * (1.0 - b).powi(2),
        (1.0 - b).powi(2) + 0.25 * (1.0 + b).powi(2),
    ];
    cascade(sheet, "henon", "a", [0.1, 1.4], 0.6, &henon)
}

fn check_plane(sheet: &mut Sheet, plane: &Plane) -> Result<()> {
    let (model, [a, b], name) = (Model::parse(plane.text)?, plane.ranges, plane.name);
    let diagram = Continuation::new(&model, "a", a[0], a[1])?
        .second_parameter("b", b[0], b[1])?
        .depth(0)
        .run_from_equilibrium(model.initial_state())?;
    let found = Vec::from_iter(
        diagram
            .special
            .iter()
            .filter(|special| special.kind.codimension() == 2),
    );
    sheet.exact(
        format!("{name}: codimension-2 points"),
        plane.points.len(),
        found.len(),
    );
    for (kind, expected) in plane.points {
        let gap = |point: &[f64]| (point[0] - expected[0]).hypot(point[1] - expected[1]);
        let candidates = found
            .iter()
            .filter(|special| special.kind == *kind)
            .map(|special| &special.point.coordinates[..]);
        let nearest = candidates
            .min_by(|a, b| gap(a).total_cmp(&gap(b)))
            .unwrap_or_default();
        let pairs = expected.iter().copied().zip(nearest.iter().copied());
        sheet.worst(
            format!("{name}: {kind} at {expected:.4?}"),
            pairs,
            Absolute(plane.tolerance),
        );
    }
    Ok(())
}

/// The flips that follow each other from the fixed point whose variables are all near `guess`.
fn cascade(
    sheet: &mut Sheet,
    name: &str,
    parameter: &str,
    [low, high]: [f64; 2],
    guess: f64,
    flips: &[f64],
) -> Result<()> {
    let model = Model::builtin(name)?;
    let diagram = Continuation::new(&model, parameter, low, high)?
        .depth(5)
        .run_from_equilibrium(&vec![guess; model.dimension()])?;
    sheet.exact(
        format!("{name}: special points to depth 5"),
        6,
        diagram.special.len(),
    );
    for (doublings, (&expected, found)) in flips.iter().zip(&diagram.special).enumerate() {
        sheet.number(
            format!("{name}: flip of period {}", 1 << doublings),
            expected,
            found.point.coordinates[0],
            Absolute(1e-10),
        );
    }
    Ok(())
}
