//! Cycles of maps.

use std::f64::consts::{PI, TAU};

use epicycle_model::Model;
use po_continuation::Criticality::Supercritical;
use po_continuation::SpecialKind::*;
use po_continuation::{Continuation, Diagram, End};
use po_core::{Guess, Shooting};

use crate::common::{assert_special, diagram};
use crate::planes::{assert_plane, plane};

const UNIT: [f64; 2] = [-1.0, 1.0];

fn from_cycle(text: &str, [low, high]: [f64; 2], period: f64, depth: usize) -> Diagram {
    let model = Model::parse(text).unwrap();
    let guess = Guess::new(model.initial_state()).with_period(period);
    let orbit = Shooting::new(&model).unwrap().solve(&guess).unwrap();
    Continuation::new(&model, "a", low, high)
        .unwrap()
        .depth(depth)
        .run_from_orbit(&orbit)
        .unwrap()
}

#[test]
fn the_logistic_cascade_ignores_units() {
    let flips = [
        3.0,
        1.0 + 6f64.sqrt(),
        3.5440903596,
        3.5644072661,
        3.5687594195,
        3.5696916098,
    ];
    for unit in [1.0, 1e6, 1e-6] {
        let model = Model::parse(&format!("par a=2.8\nx(t+1)=a*x*(1-x/{unit})")).unwrap();
        let found = Continuation::new(&model, "a", 2.0, 4.0)
            .unwrap()
            .depth(5)
            .run_from_equilibrium(&[0.6 * unit])
            .unwrap();
        assert_special(&found, &flips.map(|a| (Flip, a)), 2e-10);
        assert!(
            found
                .special
                .iter()
                .all(|flip| flip.normal_form.criticality == Some(Supercritical))
        );
        // f'''/6 + (f''/2)² is 9.
        assert!((found.special[0].normal_form.c.unwrap() * unit * unit + 9.0).abs() < 1e-9);
        assert_eq!(found.special[5].point.period, Some(32.0));
    }
}

#[test]
fn a_doubled_cycle_leads_back_to_its_parents() {
    let found = from_cycle(
        "par a=3.5\nx(t+1)=a*x*(1-x)\ninit x=0.5",
        [2.5, 3.54],
        4.0,
        2,
    );
    assert_special(&found, &[(Flip, 3.0), (Flip, 1.0 + 6f64.sqrt())], 1e-9);
    assert_eq!(
        (found.branches.len(), &found.branches[0].end),
        (3, &End::Joins)
    );
}

#[test]
fn the_cycle_of_period_three_is_born_in_a_fold() {
    let found = from_cycle(
        "par a=3.84\nx(t+1)=a*x*(1-x)\ninit x=0.15",
        [3.5, 3.841],
        3.0,
        2,
    );
    assert_special(&found, &[(CycleFold, 1.0 + 8f64.sqrt())], 1e-10);
}

#[test]
fn a_start_on_a_bifurcation_finds_it() {
    let logistic = |a| format!("par a={a}\nx(t+1)=a*x*(1-x)\ninit x={}", 1.0 - 1.0 / a);
    for start in [1.0, 3.0] {
        let found = diagram(&logistic(start), "a", 0.5, 3.2);
        assert_special(&found, &[(CycleBranch, 1.0), (Flip, 3.0)], 1e-9);
    }
    assert_special(
        &diagram("par a=0\nx(t+1)=x+a-x^2", "a", -0.5, 0.5),
        &[(CycleFold, 0.0)],
        1e-10,
    );
}

#[test]
fn the_standard_map_doubles_and_breaks_its_symmetry() {
    let found = diagram(
        "par a=1\nangle x\nx(t+1)=x+p+a*sin(x)\np(t+1)=p+a*sin(x)\ninit x=3",
        "a",
        0.1,
        6.5,
    );
    assert_special(&found, &[(Flip, 4.0), (CycleBranch, TAU)], 1e-9);
    assert!(found.special[0].normal_form.caveat.is_some());
    let unstable = |index: usize| found.branches[0].points[index].unstable;
    assert_eq!(
        [unstable(0), unstable(found.branches[0].points.len() - 1)],
        [Some(0), Some(1)]
    );
}

#[test]
fn a_winding_cycle_lives_in_its_tongue() {
    let text = "par a=1\nangle x=1\nx(t+1)=x+a-0.9/(2*pi)*sin(2*pi*x)\ninit x=0.01";
    let (found, width) = (from_cycle(text, [0.5, 1.5], 1.0, 2), 0.9 / TAU);
    assert_special(
        &found,
        &[(CycleFold, 1.0 - width), (CycleFold, 1.0 + width)],
        1e-10,
    );
    assert_eq!(found.branches[0].end, End::ClosedLoop);
}

#[test]
fn a_conserved_total_is_held() {
    let text = "par a=2.8\nf=a*x*y\nx(t+1)=f\ny(t+1)=x+y-f\ninit x=0.6,y=0.4";
    let found = diagram(text, "a", 2.0, 3.5);
    assert_special(&found, &[(Flip, 3.0), (Flip, 1.0 + 6f64.sqrt())], 1e-9);
    assert!((found.special[0].normal_form.c.unwrap() + 4.5).abs() < 1e-9);
}

#[test]
fn the_delayed_logistic_map_has_kuznetsovs_coefficient() {
    let found = diagram(
        "par a=1.5\nx(t+1)=a*x*(1-y)\ny(t+1)=x\ninit x=0.3,y=0.3",
        "a",
        1.1,
        3.0,
    );
    assert_special(&found, &[(Torus, 2.0)], 1e-10);
    // His -2 is for a mode of squared length 2.
    let form = &found.special[0].normal_form;
    assert!(
        (form.d.unwrap().re + 1.0).abs() < 1e-9 && (form.angle.unwrap() - PI / 3.0).abs() < 1e-10
    );
}

#[test]
fn a_cycle_has_the_coefficient_of_the_iterated_map() {
    let cases = [
        (
            "par a=3.1\nf(u,v)=a*u*(1-u)+0.1*(v-u)\n",
            [3.05, 3.6],
            "\ninit x=0.76,y=0.56",
        ),
        (
            "par a=0.8\nf(u,v)=1-a*u^2+0.2*(v-u)\n",
            [0.7, 1.3],
            "\ninit x=1,y=-0.1",
        ),
    ];
    for (step, range, start) in cases {
        let cycle = from_cycle(
            &format!("{step}x(t+1)=f(x,y)\ny(t+1)=f(y,x){start}"),
            range,
            2.0,
            0,
        );
        let special = cycle
            .special
            .iter()
            .find(|special| {
                matches!(special.kind, Flip | Torus) && special.point.period == Some(2.0)
            })
            .unwrap();
        let iterated = format!("{step}x(t+1)=f(f(x,y),f(y,x))\ny(t+1)=f(f(y,x),f(x,y))");
        let a = special.point.coordinates[0];
        let model = Model::parse(&iterated)
            .unwrap()
            .with_parameter("a", a - 1e-4)
            .unwrap();
        let fixed = Continuation::new(&model, "a", a - 1e-3, a + 1e-3)
            .unwrap()
            .depth(0)
            .run_from_equilibrium(&special.point.state)
            .unwrap();
        let [ours, theirs] = [special, &fixed.special[0]].map(|special| {
            special
                .normal_form
                .d
                .or(special.normal_form.c.map(Into::into))
                .unwrap()
        });
        assert!((ours / theirs - 1.0).norm() < 1e-7, "{ours} {theirs}");
    }
}

#[test]
fn henon_has_its_strong_resonances_where_it_preserves_area() {
    let text = "par a=0.2,b=0.3\nx(t+1)=1-a*x^2+y\ny(t+1)=b*x\ninit x=1,y=0.3";
    let points = [
        (Resonance1, -1.0),
        (Resonance4, 0.0),
        (Resonance3, 1.25),
        (Resonance2, 3.0),
        (Resonance4, 3.5),
        (Resonance3, 3.75),
        (Resonance2, 4.0),
    ];
    let curves = ["cycle-fold", "flip", "flip", "torus", "torus"];
    assert_plane(
        &plane(text, [-1.5, 5.0], [-1.5, 0.5], 1),
        &curves,
        &points.map(|(kind, a)| (kind, a, -1.0)),
        1e-8,
    );
}

#[test]
fn unfoldings_have_their_points_at_the_origin() {
    let turn = "\nx(t+1)=g*(x*cos(1)-y*sin(1))\ny(t+1)=g*(x*sin(1)+y*cos(1))";
    let cases: [(String, &[&str], _); 6] = [
        (
            "x(t+1)=x+0.1*(a+b*x-x^3)\ninit x=-1".into(),
            &["cycle-fold"],
            CycleCusp,
        ),
        (
            format!("r=x^2+y^2\ng=1+a+b*r-r^2{turn}"),
            &["torus"],
            Chenciner,
        ),
        (
            "x(t+1)=x+a+x^2+y^2\ny(t+1)=(b-1+x)*y\ninit x=-0.6".into(),
            &["cycle-fold", "flip"],
            FoldFlip,
        ),
        (
            format!("z(t+1)=z+0.3*(a+z^2+x^2+y^2)\ng=exp(b+z){turn}\ninit z=-0.6"),
            &["cycle-fold", "torus"],
            FoldTorus,
        ),
        (
            format!("z(t+1)=-(1+b)*z+z^3\ng=1+a-x^2-y^2{turn}"),
            &["flip", "torus"],
            FlipTorus,
        ),
        (
            format!("u(t+1)=(1+b)*(v-u^3)\nv(t+1)=0.5*v-u\ng=1+a-x^2-y^2{turn}"),
            &["torus", "torus"],
            DoubleTorus,
        ),
    ];
    for (text, curves, kind) in cases {
        let found = plane(
            &format!("par a=-0.4,b=0.2\n{text}"),
            [-0.5, 0.5],
            [-0.3, 0.3],
            0,
        );
        assert_plane(&found, curves, &[(kind, 0.0, 0.0)], 1e-9);
    }
}

#[test]
fn folds_of_doubled_cycles_end_at_a_degenerate_flip() {
    let text = "par a=-0.4,b=-0.5\nx(t+1)=-(1+a)*x+b*x^3+x^5";
    let found = plane(text, [-0.5, 0.1], UNIT, 1);
    assert_plane(
        &found,
        &["cycle-fold", "flip"],
        &[(DegenerateFlip, 0.0, 0.0)],
        1e-8,
    );
}

#[test]
fn a_ring_of_three_doubles_in_every_symmetric_way() {
    let text = "par a=2.5\nx0=x3\nx4=x1\nx[1..3](t+1)=a*x[j]*(1-x[j])+0.05*(x[j-1]+x[j+1]-2*x[j])\ninit x[1..3]=0.6";
    let found = diagram(text, "a", 2.0, 2.9);
    assert_special(&found, &[(Flip, 2.85)], 1e-9);
    assert_eq!(found.special[0].multiplicity, 2);
    // Each of three reflections either fixes the cycle or shifts it by a step.
    assert_eq!(crate::common::ends(&found), ["range"; 7]);
}
