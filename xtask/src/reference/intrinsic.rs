//! The families that leave Strömgren's family m, by intrinsic continuation.

use std::ops::ControlFlow::Continue;

use anyhow::{Context, Result};
use epicycle_model::Model;
use epicycle_ode::{Event, Integrator};
use po_continuation::intrinsic::{CriticalKind, Cycle, Family, Follower, Indices, Method};

use super::sheet::Sheet;
use super::sheet::Tolerance::Absolute;
use super::{Check, Suite};

pub const SUITES: &[Suite] = &[Suite {
    title: "Intrinsic continuation",
    source: "The three-body orbits of Lara and Peláez (Astronomy & Astrophysics 389, 2002), with mu = 1/2 and h = -jacobi/2. Two of their\n\
             entries are corrected: the y of m1, where its energy is printed, and the first digit of the vx of m2v. Values that they do\n\
             not print were recomputed independently. Orbits are compared where x = 0. Their L1 family is the halo family,\n\
             which reaches L1 only by way of the planar Lyapunov family; its own end is on that family.",
    check: Check::Alone(all),
}];

/// y, vx and vz where x = z = vy = 0, and the period.
type Orbit = [f64; 4];

const ROUGH: Orbit = [4.0, 4.5, 0.0, 5.585];
const M1: Orbit = [0.430165127290399, 1.957971157274867, 0.0, 1.425241167993047];
const M1V: Orbit = [1.215282306063897, 2.142289266036791, 0.0, 3.531452892246346];
const M2V: Orbit = [0.775716002198331, 1.938881706201847, 0.0, 2.467621780342713];
const L4_STABLE: Orbit = [
    1.174109021245709,
    1.972301154871868,
    0.495891121768287,
    7.063185569369677,
];
const L4_UNSTABLE: Orbit = [
    0.850091106717253,
    0.111468952994908,
    0.519684176787866,
    6.363331100559023,
];
const L1_STABLE: Orbit = [
    0.772133837453028,
    1.913885053382574,
    0.18470229943002,
    2.47495611538052,
];
const L1_UNSTABLE: Orbit = [
    0.63064439343246,
    1.116409595398506,
    0.828732085352047,
    2.722825258179725,
];
const MU_START: Orbit = [
    0.8500912035204521,
    0.1114681281729226,
    0.5196824227332966,
    6.363330478421584,
];

fn model() -> Result<Model> {
    Ok(Model::builtin("cr3bp")?.with_parameter("mu", 0.5)?)
}

fn correct(follower: &mut Follower, [y, vx, vz, period]: Orbit) -> Result<Cycle> {
    Ok(follower.correct(&[0.0, y, 0.0, vx, 0.0, vz], period)?)
}

fn indices(cycle: &Cycle) -> Result<&Indices> {
    cycle.indices().context("there are no indices")
}

fn energy(cycle: &Cycle) -> f64 {
    -cycle.value() / 2.0
}

/// The orbit at the crossing of x = 0 that is nearest its start.
fn on_section(cycle: &Cycle) -> Result<Orbit> {
    let (model, lead) = (model()?, cycle.period() / 20.0);
    let before = Integrator::new(&model)?.integrate(cycle.state(), 0.0, -lead)?;
    let mut integrator = Integrator::builder(&model)
        .event(Event::new("x").terminal())
        .build()?;
    let solution = integrator.integrate(before.state(), 0.0, 2.0 * lead)?;
    let state = solution.state();
    Ok([state[1], state[3], state[5], cycle.period()])
}

fn compare(
    sheet: &mut Sheet,
    case: &str,
    expected: Orbit,
    cycle: &Cycle,
    tolerance: f64,
) -> Result<()> {
    let pairs = expected.into_iter().zip(on_section(cycle)?);
    sheet.worst(
        format!("{case}: y, vx, vz and T"),
        pairs,
        Absolute(tolerance),
    );
    Ok(())
}

/// The closure before each correction must be below its bound.
fn closures(sheet: &mut Sheet, case: &str, cycle: &Cycle, printed: &[f64], factor: f64) {
    let text = |values: &[f64]| {
        values
            .iter()
            .map(|value| format!("{value:.1e}"))
            .collect::<Vec<_>>()
            .join(", ")
    };
    let found = &cycle.closures()[..printed.len().min(cycle.closures().len())];
    let holds = found
        .iter()
        .zip(printed)
        .all(|(found, printed)| *found <= factor * printed);
    sheet.record(
        format!("{case}: closures"),
        text(printed),
        text(found),
        format!("at most {factor} times"),
        holds,
    );
}

fn all(sheet: &mut Sheet) -> Result<()> {
    for (name, method) in [
        ("practical route", Method::Practical),
        ("equations (34)", Method::Frenet),
        ("Cartesian scheme", Method::Cartesian),
    ] {
        let mut follower = Follower::new(&model()?, "jacobi", method)?;
        let first = correct(&mut follower, ROUGH)?;
        let expected = [3.96199469992294, 4.46677589984367, 0.0, 5.57243120610132];
        compare(
            sheet,
            &format!("corrector, {name}"),
            expected,
            &first,
            1e-11,
        )?;
        let next = follower.step(&first, 0.1)?;
        let expected = [3.784658995900823, 4.301325585104957, 0.0, 5.527607650605684];
        compare(sheet, &format!("one step, {name}"), expected, &next, 1e-10)?;
        if method == Method::Practical {
            sheet.number(
                "corrector: h",
                1.876930530821583,
                energy(&first),
                Absolute(1e-14),
            );
            closures(
                sheet,
                "corrector",
                &first,
                &[1.1e-2, 4.1e-4, 1.7e-7, 1e-13],
                3.0,
            );
            closures(
                sheet,
                "one step",
                &next,
                &[1.1e-2, 1.2e-4, 2.6e-11, 1e-14],
                10.0,
            );
        }
    }
    printed_orbits(sheet)?;
    kicks(sheet)?;
    families(sheet)?;
    mass_ratio(sheet)
}

fn printed_orbits(sheet: &mut Sheet) -> Result<()> {
    let mut follower = Follower::new(&model()?, "jacobi", Method::Practical)?;
    for (name, orbit, h, expected, tolerance) in [
        ("m1", M1, 0.308181675221049, [2.000001, 26.61538], 1e-5),
        ("m1v", M1V, 0.79528053082158, [-1.4493747, -2.0], 1e-6),
        ("m2v", M2V, 0.49521668082158, [-1.7640518, 2.0], 1e-6),
    ] {
        let cycle = correct(&mut follower, orbit)?;
        let found =
            [indices(&cycle)?.normal(), indices(&cycle)?.binormal()].map(|k| k.unwrap_or(f64::NAN));
        sheet.number(format!("{name}: h"), h, energy(&cycle), Absolute(1e-13));
        sheet.worst(
            format!("{name}: k_n and k_b"),
            expected.into_iter().zip(found),
            Absolute(tolerance),
        );
    }
    for (name, orbit, h, expected, tolerance) in [
        (
            "L4 family",
            L4_STABLE,
            0.595060530821579,
            [-2.510082512, 3.575128554],
            1e-8,
        ),
        (
            "L1 family",
            L1_STABLE,
            0.463349173821579,
            [1.750821649, 2.766344111],
            1e-8,
        ),
        (
            "L1 family",
            L1_UNSTABLE,
            -0.474808349178421,
            [-10.12391749, 27.62342538],
            1e-7,
        ),
    ] {
        let cycle = correct(&mut follower, orbit)?;
        let found = indices(&cycle)?
            .coefficients()
            .context("the model is in space")?;
        sheet.number(
            format!("{name}, k1 near k2: h"),
            h,
            energy(&cycle),
            Absolute(1e-13),
        );
        sheet.worst(
            "there, a1 and a2",
            expected.into_iter().zip(found),
            Absolute(tolerance),
        );
    }
    for (name, orbit, h, expected) in [
        (
            "L4 family, k1 near k2",
            L4_UNSTABLE,
            -1.23403846917842,
            [36.87476, 0.0, 36.80360, 0.0],
        ),
        (
            "start of the family in mu",
            MU_START,
            -1.23403946917842,
            [36.83925, 0.03388, 36.83925, -0.03388],
        ),
    ] {
        let cycle = correct(&mut follower, orbit)?;
        let found = indices(&cycle)?
            .values()
            .into_iter()
            .flat_map(|k| [k.re, k.im]);
        sheet.number(format!("{name}: h"), h, energy(&cycle), Absolute(1e-13));
        sheet.worst(
            "there, k1 and k2",
            expected.into_iter().zip(found),
            Absolute(1e-4),
        );
    }
    Ok(())
}

fn kicks(sheet: &mut Sheet) -> Result<()> {
    let mut follower = Follower::new(&model()?, "jacobi", Method::Practical)?;
    for (name, planar, slowed, expected, tolerance) in [
        (
            "kick onto the L4 family",
            [
                1.209894432634087,
                2.139024877316912,
                0.0,
                7.041614672725651 / 2.0,
            ],
            2.138,
            [
                1.21460588387117,
                2.1395077659058,
                0.06550552583774,
                7.06289508950945,
            ],
            1e-9,
        ),
        (
            "kick onto the L1 family",
            [0.775707482134065, 1.9388794620508, 0.0, 2.467597374742529],
            1.93887,
            [
                0.775715315248107,
                1.938876894065857,
                0.002578829806,
                2.4676231846873,
            ],
            1e-8,
        ),
    ] {
        let cycle = correct(&mut follower, planar)?;
        let kicked = follower.kick(&cycle, f64::acos(slowed / planar[1]))?;
        compare(sheet, name, expected, &kicked, tolerance)?;
    }
    Ok(())
}

/// The critical orbit of this kind whose varied quantity is nearest `value`.
fn critical(family: &Family, kind: CriticalKind, value: f64) -> Result<&Cycle> {
    let of_kind = family
        .critical
        .iter()
        .filter(|critical| critical.kind == kind);
    let miss = |cycle: &Cycle| (cycle.value() - value).abs();
    let nearest = of_kind
        .map(|critical| &family.members[critical.member])
        .min_by(|a, b| miss(a).total_cmp(&miss(b)));
    nearest.with_context(|| format!("the family has no {}", kind.name()))
}

/// The printed critical orbits are those of a grid in h, so each holds to the spacing that its digits show.
fn families(sheet: &mut Sheet) -> Result<()> {
    use CriticalKind::{Branch, Collision, Flip, Fold};
    let mut follower = Follower::new(&model()?, "jacobi", Method::Practical)?;
    let first = correct(&mut follower, ROUGH)?;
    let planar = follower.family(&first, -4.0, -0.6, |_| Continue(()))?;
    let mut locate = |case: &str, family: &Family, kind, h: f64, tolerance| {
        let cycle = critical(family, kind, -2.0 * h)?;
        sheet.number(
            format!("located {case}: h"),
            h,
            energy(cycle),
            Absolute(tolerance),
        );
        anyhow::Ok(cycle.clone())
    };
    // The energy is least at m1, so the printed orbit has it to second order.
    locate("m1, a fold", &planar, Fold, 0.308181675221049, 1e-10)?;
    let m1v = locate("m1v", &planar, Flip, 0.79528, 1e-5)?;
    let m2v = locate("m2v", &planar, Branch, 0.4952167, 1e-7)?;
    let mut leave = |cycle| -> Result<Family> {
        let born = follower.spatial_families(cycle, -4.0, 5.0, |_| Continue(()))?;
        born.into_iter()
            .next()
            .context("no family leaves the plane")
    };
    let (l4, l1) = (leave(&m1v)?, leave(&m2v)?);
    locate("k1 = k2, L4 family", &l4, Collision, 0.59506, 1e-5)?;
    locate("k1 = k2, L4 family", &l4, Collision, -1.234039, 1e-6)?;
    locate("k1 = k2, L1 family", &l1, Collision, 0.46334917, 1e-8)?;
    locate("k1 = k2, L1 family", &l1, Collision, -0.47480835, 1e-8)?;
    let regular = |index: &usize| l1.critical.iter().all(|critical| critical.member != *index);
    let regions = (0..l1.members.len())
        .filter(regular)
        .filter_map(|index| l1.members[index].indices());
    let mut regions: Vec<_> = regions.map(|indices| indices.region().number()).collect();
    regions.dedup();
    sheet.exact(
        "L1 family: Broucke's regions",
        "[1, 2, 4, 6]".into(),
        format!("{regions:?}"),
    );
    // The energy of L4 is in closed form. That of the planar orbit about L1 from which the halo family
    // branches is from symmetric shooting with SciPy's DOP853.
    for (name, family, end, h, tolerance) in [
        ("L4", &l4, "equilibrium", -1.375, 1e-4),
        ("L1", &l1, "branch", -1.961536465963, 1e-8),
    ] {
        sheet.exact(
            format!("{name} family: its end"),
            end,
            family.endings[1].name(),
        );
        sheet.number(
            "there, h",
            h,
            family.members.last().map_or(f64::NAN, energy),
            Absolute(tolerance),
        );
    }
    Ok(())
}

fn mass_ratio(sheet: &mut Sheet) -> Result<()> {
    let mut follower = Follower::new(&model()?, "mu", Method::Practical)?;
    let first = correct(&mut follower, MU_START)?;
    closures(
        sheet,
        "a step of -0.003 in mu",
        &follower.step(&first, -0.003)?,
        &[1e-3, 1e-7, 1e-13],
        10.0,
    );
    let tenth = (0..4).try_fold(first.clone(), |cycle, _| follower.step(&cycle, -0.1))?;
    sheet.number(
        "mu = 0.1, by steps of -0.1: T",
        6.329693119416168,
        tenth.period(),
        Absolute(1e-8),
    );
    let k = indices(&tenth)?.values()[0];
    sheet.worst(
        "there, k1",
        [(1.486027354, k.re), (5.244500907, k.im)],
        Absolute(1e-8),
    );
    let family = follower.family(&first, 0.01, 0.5, |_| Continue(()))?;
    let krein = critical(&family, CriticalKind::Collision, 0.0)?;
    sheet.number(
        "the family turns stable: mu",
        0.057246492698,
        krein.value(),
        Absolute(1e-9),
    );
    sheet.number("there, T", 6.3131524604, krein.period(), Absolute(1e-9));
    let [a1, _] = indices(krein)?
        .coefficients()
        .context("the model is in space")?;
    sheet.number("there, k1 = k2", -0.2601627, -a1 / 2.0, Absolute(1e-7));
    Ok(())
}
