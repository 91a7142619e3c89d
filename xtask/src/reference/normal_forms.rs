//! Bifurcations of cycles, their normal forms, and their curves in two parameters.

use anyhow::{Context, Result};
use epicycle_model::Model;
use po_collocation::PeriodicNormalForm;
use po_continuation::SpecialKind::*;
use po_continuation::{Continuation, Diagram, Special, SpecialKind};
use po_core::{Guess, Shooting};

use super::sheet::Sheet;
use super::sheet::Tolerance::{self, Absolute, Relative};
use super::{Check, Suite};

pub const SUITES: &[Suite] = &[
    Suite {
        title: "Normal forms: folds of the reactor",
        source: "The model is (7.1) of Kuznetsov, Govaerts, Doedel and Dhooge (2005), who show these points in figures only.\n\
                 Expected values are from an independent computation. Here all come from one diagram of `abc-reactor`.",
        check: Check::Alone(reactor),
    },
    Suite {
        title: "Normal forms: flips of the feedback system",
        source: "Their model (7.2), `feedback`. The parameter and period are as printed. The printed sizes of c do not follow from\n\
                 the paper's definitions; the expected ones are from two independent computations.",
        check: Check::Alone(feedback),
    },
    Suite {
        title: "Normal forms: tori of the peroxidase reaction",
        source: "Their model (7.3), `peroxidase`. The Hopf and torus points are as printed. The printed size of Re d does not follow\n\
                 from the paper's definitions; it and the points of codimension 2 are from independent computations.",
        check: Check::Alone(peroxidase),
    },
];

/// A default diagram from a model's initial values.
fn diagram(model: &Model, [first, second]: [(&str, f64, f64); 2]) -> Result<Diagram> {
    let continuation = Continuation::new(model, first.0, first.1, first.2)?;
    Ok(continuation
        .second_parameter(second.0, second.1, second.2)?
        .run_from_equilibrium(model.initial_state())?)
}

fn count(diagram: &Diagram, kind: SpecialKind) -> usize {
    diagram
        .special
        .iter()
        .filter(|special| special.kind == kind)
        .count()
}

/// Checks the place and any period of the point of this kind that is nearest to `place`.
fn point<'a>(
    sheet: &mut Sheet,
    (diagram, name): (&'a Diagram, &str),
    kind: SpecialKind,
    (place, period): ([f64; 2], Option<f64>),
    tolerance: Tolerance,
) -> Result<&'a Special> {
    let gap = |special: &&Special| {
        special
            .point
            .coordinates
            .iter()
            .zip(place)
            .map(|(a, b)| (a - b).abs())
            .sum::<f64>()
    };
    let candidates = diagram
        .special
        .iter()
        .filter(|special| special.kind == kind);
    let special = candidates
        .min_by(|a, b| gap(a).total_cmp(&gap(b)))
        .with_context(|| format!("no {kind} was found"))?;
    for (axis, &expected) in place[..kind.codimension()].iter().enumerate() {
        sheet.number(
            format!("{name}: {}", diagram.axes[axis]),
            expected,
            special.point.coordinates[axis],
            tolerance,
        );
    }
    if let Some(period) = period {
        sheet.number(
            format!("{name}: period"),
            period,
            number(special.point.period),
            tolerance,
        );
    }
    Ok(special)
}

fn number(value: Option<f64>) -> f64 {
    value.unwrap_or(f64::NAN)
}

fn criticality(special: &Special) -> &str {
    special
        .normal_form
        .criticality
        .map_or("none", |criticality| criticality.name())
}

/// The coefficients by shooting and the derivatives of the Poincaré map.
fn by_return_map(
    model: &Model,
    diagram: &Diagram,
    special: &Special,
) -> Result<PeriodicNormalForm> {
    let model = model
        .clone()
        .with_parameter(&diagram.axes[0], special.point.coordinates[0])?;
    let guess = Guess::new(special.point.state.clone()).with_period(number(special.point.period));
    Ok(PeriodicNormalForm::from_return_map(
        &Shooting::new(&model)?.solve(&guess)?,
    )?)
}

fn reactor(sheet: &mut Sheet) -> Result<()> {
    let model = Model::builtin("abc-reactor")?;
    let diagram = diagram(&model, [("p1", 0.1, 0.4), ("p2", 0.5, 2.0)])?;
    for (p1, index) in [0.1954711131, 0.2187162667, 0.2394617047, 0.3130470516]
        .into_iter()
        .zip(1..)
    {
        point(
            sheet,
            (&diagram, &format!("Hopf point {index}")),
            Hopf,
            ([p1, 1.0], None),
            Absolute(1e-8),
        )?;
    }
    let folds = [
        (0.1954457822, 8.76044852, 0.2672798),
        (0.2003456751, 8.83382913, 0.9042723),
        (0.1997238484, 9.41865339, 2.948323),
    ];
    for ((p1, period, b), index) in folds.into_iter().zip(1..) {
        let name = format!("fold {index}");
        let fold = point(
            sheet,
            (&diagram, &name),
            CycleFold,
            ([p1, 1.0], Some(period)),
            Absolute(1e-8),
        )?;
        sheet.number(
            format!("{name}: b"),
            b,
            number(fold.normal_form.b),
            Relative(1e-5),
        );
        if index == 1 {
            sheet.number(
                format!("{name}: b by the Poincaré map"),
                b,
                by_return_map(&model, &diagram, fold)?.deciding(),
                Relative(1e-5),
            );
        }
    }
    point(
        sheet,
        (&diagram, "cusp"),
        CycleCusp,
        ([0.19024833, 1.21980587], Some(11.494044)),
        Absolute(1e-5),
    )?;
    sheet.exact("cusps of cycles", 1, count(&diagram, CycleCusp));
    Ok(())
}

fn feedback(sheet: &mut Sheet) -> Result<()> {
    let model = Model::builtin("feedback")?;
    let diagram = diagram(&model, [("alpha", -1.2, 1.2), ("beta", 0.3, 2.5)])?;
    for (name, side, words) in [
        ("flip", 1.0, "supercritical"),
        ("mirror flip", -1.0, "subcritical"),
    ] {
        let flip = point(
            sheet,
            (&diagram, name),
            Flip,
            ([side * 0.6303020062, 1.0], Some(6.3640713394)),
            Absolute(1e-8),
        )?;
        let (form, map) = (&flip.normal_form, by_return_map(&model, &diagram, flip)?);
        for (way, a, c) in [
            ("", form.a, form.c),
            (" by the Poincaré map", map.a(), map.c()),
        ] {
            sheet.number(
                format!("{name}: c{way}"),
                side * -0.3051280732,
                number(c),
                Relative(1e-6),
            );
            sheet.number(
                format!("{name}: a{way}"),
                0.003296634325,
                number(a),
                Relative(1e-6),
            );
        }
        sheet.number(
            format!("{name}: c/a"),
            side * -92.557452,
            number(form.c) / number(form.a),
            Relative(1e-6),
        );
        sheet.exact(name, words, criticality(flip));
        if side > 0.0 {
            let exponents = flip
                .point
                .exponents
                .as_ref()
                .context("the flip has no multipliers")?;
            sheet.number(
                "flip: third multiplier",
                -0.01811007,
                exponents[1].exp().re,
                Absolute(1e-8),
            );
        }
    }
    for (name, beta, period) in [
        ("upper 1:2 resonance", 1.6987106923, 4.8418351163),
        ("lower 1:2 resonance", 0.6782783151, 9.0583182206),
    ] {
        point(
            sheet,
            (&diagram, name),
            Resonance2,
            ([0.0, beta], Some(period)),
            Absolute(1e-6),
        )?;
    }
    Ok(())
}

fn peroxidase(sheet: &mut Sheet) -> Result<()> {
    let model = Model::builtin("peroxidase")?;
    let diagram = diagram(&model, [("k7", 0.1, 3.0), ("k8", 0.1, 1.5)])?;
    point(
        sheet,
        (&diagram, "Hopf point"),
        Hopf,
        ([0.7124753726, 0.5], None),
        Absolute(1e-8),
    )?;
    let torus = point(
        sheet,
        (&diagram, "torus point"),
        Torus,
        ([0.7164335644, 0.5], Some(10.91212688)),
        Absolute(1e-7),
    )?;
    let (form, map) = (&torus.normal_form, by_return_map(&model, &diagram, torus)?);
    sheet.number("angle", 0.08302666, number(form.angle), Absolute(1e-7));
    for (way, a, d) in [
        ("", form.a, form.d),
        (" by the Poincaré map", map.a(), map.d()),
    ] {
        let d = d.context("the torus point has no coefficient")?;
        sheet.number(format!("Re d{way}"), -2.854723e-5, d.re, Relative(1e-4));
        sheet.number(format!("Im d{way}"), -3.477493e-4, d.im, Relative(1e-4));
        sheet.number(format!("a{way}"), 2.355235e-4, number(a), Relative(1e-4));
        sheet.number(
            format!("Re d/a{way}"),
            -0.1212075,
            d.re / number(a),
            Relative(1e-4),
        );
    }
    sheet.exact("torus point", "supercritical", criticality(torus));
    point(
        sheet,
        (&diagram, "1:1 resonance"),
        Resonance1,
        ([1.179554, 0.723957], Some(12.39456)),
        Absolute(1e-4),
    )?;
    point(
        sheet,
        (&diagram, "Chenciner point"),
        Chenciner,
        ([1.75736, 0.912578], Some(14.3041)),
        Absolute(1e-4),
    )?;
    sheet.exact("1:1 resonances", 2, count(&diagram, Resonance1));
    sheet.exact("Chenciner points", 1, count(&diagram, Chenciner));
    Ok(())
}
