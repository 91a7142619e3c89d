//! Pictures of a family: its orbits with the primaries, and its stability.

use po_continuation::three_body::{Family, Member, Primary, Quantity, System};
use po_core::PeriodicOrbit;

use super::FamilyReport;
use super::selection::QUANTITIES;
use crate::Error;
use crate::figure::{Figure, Panel, Series, Style};

const COORDINATES: [&str; 3] = ["x", "y", "z"];
/// The most orbits drawn of a whole family, and the points on each.
const MOST_ORBITS: usize = 40;
const POINTS: usize = 400;
/// Landmarks are shown up to this share of the orbits' extent away from them.
const REACH: f64 = 0.6;
const STABLE: usize = 2;
const UNSTABLE: usize = 0;
const BELOW_SURFACE: usize = 1;
const LANDMARK: usize = 3;

type Members<'a> = (&'a [Member], &'a [PeriodicOrbit]);

#[derive(Clone, Copy)]
pub enum Axes {
    Automatic,
    Coordinates([usize; 2]),
    /// `None` stands for the stability index.
    Quantities([Option<Quantity>; 2]),
}

impl Axes {
    pub fn parse(names: &[String]) -> Result<Self, Error> {
        let names = Vec::from_iter(names.iter().map(|name| name.to_lowercase()));
        let coordinate = |name: &str| COORDINATES.iter().position(|known| *known == name);
        let quantity = |name: &str| match QUANTITIES.iter().find(|known| known.0 == name) {
            Some(known) => Some(Some(known.1)),
            None => (name == "stability").then_some(None),
        };
        match &names[..] {
            [] => Some(Self::Automatic),
            [a, b] => coordinate(a).zip(coordinate(b)).map(|pair| Self::Coordinates(pair.into()))
                .or(quantity(a).zip(quantity(b)).map(|pair| Self::Quantities(pair.into()))),
            _ => None,
        }
        .ok_or_else(|| Error::input("the axes must be two of x, y and z, or two of period, jacobi, perilune and stability"))
    }
}

pub fn figure(report: &FamilyReport, family: &Family, members: Members, axes: Axes) -> Figure {
    let view = |plane| projection(family.system(), members, plane, report.is_whole);
    let is_planar = members
        .0
        .iter()
        .all(|member| member.state()[2] == 0.0 && member.state()[5] == 0.0);
    let chart = |axes| characteristic(family, members.0, axes, report.is_whole);
    let panels = match axes {
        Axes::Coordinates(plane) => vec![view(plane)],
        Axes::Quantities(axes) => vec![chart(axes)],
        Axes::Automatic => {
            let planes: &[_] = match (is_planar, report.is_whole) {
                (true, _) => &[[0, 1]],
                (false, true) => &[[0, 1], [0, 2]],
                (false, false) => &[[0, 1], [0, 2], [1, 2]],
            };
            let overview = report
                .is_whole
                .then(|| chart([Some(Quantity::Period), Some(Quantity::Jacobi)]));
            planes
                .iter()
                .map(|&plane| view(plane))
                .chain(overview)
                .collect()
        }
    };
    panels
        .into_iter()
        .fold(Figure::new(report.title()), |figure, panel| {
            figure.column([panel])
        })
}

fn line(system: &System, member: &Member, points: impl IntoIterator<Item = [f64; 2]>) -> Series {
    let enters = |body| {
        system
            .radius(body)
            .is_some_and(|radius| member.closest_approach(body) < radius)
    };
    let (colour, name) = match Primary::BOTH.into_iter().any(enters) {
        true => (BELOW_SURFACE, "below a surface"),
        false if member.floquet().is_stable() => (STABLE, "stable"),
        false => (UNSTABLE, "unstable"),
    };
    Series::new(Style::Solid, points)
        .colour(colour)
        .legend(name)
}

fn projection(system: &System, (members, orbits): Members, plane: [usize; 2], thin: bool) -> Panel {
    let (scale, unit) = system.length_unit().map_or((1.0, String::new()), |length| {
        let (size, name) = if length > 1e7 {
            (1e6, "million km")
        } else {
            (1e3, "1000 km")
        };
        (length / size, format!(" ({name})"))
    });
    let project = |position: &[f64]| plane.map(|i| position[i] * scale);
    let [across, up] = plane.map(|i| format!("{}{unit}", COORDINATES[i]));
    let (mut panel, mut bounds) = (
        Panel::new(across, up).equal_scales(),
        [[f64::INFINITY, f64::NEG_INFINITY]; 3],
    );
    let stride = if thin {
        members.len().div_ceil(MOST_ORBITS)
    } else {
        1
    };
    for (member, orbit) in members.iter().zip(orbits).rev().step_by(stride) {
        let states = Vec::from_iter(
            orbit
                .sample_times(POINTS)
                .into_iter()
                .map(|time| orbit.curve().state(time)),
        );
        for state in &states {
            bounds
                .iter_mut()
                .zip(state)
                .for_each(|(ends, &value)| *ends = [ends[0].min(value), ends[1].max(value)]);
        }
        panel = panel.series(line(
            system,
            member,
            states.iter().map(|state| project(state)),
        ));
    }

    let reach = REACH
        * bounds
            .iter()
            .map(|[low, high]| high - low)
            .fold(0.0, f64::max);
    let is_near = |position: &[f64; 3]| {
        position
            .iter()
            .zip(bounds)
            .all(|(value, [low, high])| (low - reach..high + reach).contains(value))
    };
    let bodies = Primary::BOTH.map(|body| (body, [system.position(body), 0.0, 0.0]));
    // The nearer primary is always shown.
    let distance = |position: &[f64; 3]| (position[0] - members[0].state()[0]).abs();
    let nearer = usize::from(distance(&bodies[1].1) < distance(&bodies[0].1));
    for (body, position) in bodies
        .into_iter()
        .filter(|(body, position)| *body == bodies[nearer].0 || is_near(position))
    {
        let centre = project(&position);
        let outline = system
            .radius(body)
            .map(|radius| Series::circle(centre, radius * scale));
        let marks = outline
            .into_iter()
            .chain([Series::new(Style::Circles, [centre])]);
        panel = marks
            .fold(panel, |panel, mark| panel.series(mark.colour(LANDMARK)))
            .label(centre, system.name(body));
    }
    for (number, [x, y]) in (1..).zip(system.libration_points()) {
        // Seen along an axis, they would hide one another.
        let is_distinct = plane.contains(&0) && (y == 0.0 || plane.contains(&1));
        if is_distinct && is_near(&[x, y, 0.0]) {
            let point = project(&[x, y, 0.0]);
            panel = panel
                .series(Series::new(Style::Diamonds, [point]).colour(LANDMARK))
                .label(point, format!("L{number}"));
        }
    }
    panel
}

/// One quantity against another along the whole family, with the bifurcations and any `chosen` members.
fn characteristic(
    family: &Family,
    chosen: &[Member],
    axes: [Option<Quantity>; 2],
    is_whole: bool,
) -> Panel {
    let name = |axis| {
        QUANTITIES
            .iter()
            .find(|known| Some(known.1) == axis)
            .map_or("log10 of the stability index", |known| known.0)
    };
    let point = |member: &Member| {
        axes.map(|axis| {
            axis.map_or_else(
                || member.floquet().stability_index().log10(),
                |quantity| quantity.of(member),
            )
        })
    };
    let members = if is_whole { chosen } else { family.members() };
    let mut panel = Panel::new(name(axes[0]), name(axes[1]));
    for pair in members.windows(2) {
        // A bifurcation is on the edge of stability, so the other end says what lies between.
        let typical = if pair[1].bifurcation().is_some() {
            &pair[0]
        } else {
            &pair[1]
        };
        panel = panel.series(line(family.system(), typical, pair.iter().map(point)));
    }
    let styles = [
        ("cycle-branch", Style::Squares),
        ("cycle-fold", Style::OpenCircles),
        ("flip", Style::Triangles),
        ("torus", Style::Diamonds),
    ];
    for (kind, style) in styles {
        let is_kind = |member: &&Member| {
            member
                .bifurcation()
                .is_some_and(|found| found.name() == kind)
        };
        let points = Vec::from_iter(members.iter().filter(is_kind).map(point));
        if !points.is_empty() {
            panel = panel.series(Series::new(style, points).colour(LANDMARK + 1).legend(kind));
        }
    }
    match is_whole {
        true => panel,
        false => panel.series(
            Series::new(Style::Circles, chosen.iter().map(point))
                .colour(LANDMARK)
                .legend("chosen"),
        ),
    }
}
