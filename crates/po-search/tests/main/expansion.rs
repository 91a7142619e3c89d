//! Averages that are known in closed form.

use epicycle_model::Model;
use po_core::Shooting;
use po_search::expansion::{Expansion, Formula, Term};
use po_search::{Lyapunov, System};

use crate::{builtin, census};

fn expand(model: &Model, max_period: f64, formula: &str) -> Expansion {
    let (mut shooting, formulas) = (
        Shooting::new(model).unwrap(),
        [model.expression(formula).unwrap()],
    );
    let census = census(model, max_period);
    let orbits = census
        .catalogue()
        .entries()
        .iter()
        .map(|entry| shooting.solve(&entry.cycle().guess().unwrap()).unwrap());
    Expansion::new(
        orbits
            .map(|orbit| Term::of(&orbit, &formulas).unwrap())
            .collect(),
        max_period,
    )
    .unwrap()
}

#[test]
fn a_skew_tent_repeller_has_its_rates_by_every_formula() {
    let model = Model::parse("x(t+1) = min(3*x, 2*(1 - x))\ninit x=0.3").unwrap();
    let expansion = expand(&model, 8.0, "x < 0.4");
    // Of the survivors, 2/5 are on the left.
    let expected = [1.2f64.ln(), 0.4 * 3f64.ln() + 0.6 * 2f64.ln(), 0.4];
    for (formula, tolerance) in [
        (Formula::Zeta, 1e-12),
        (Formula::Determinant, 1e-10),
        (Formula::Trace, 1e-3),
    ] {
        let last = expansion.estimates(formula).pop().unwrap();
        let found = [last.escape_rate, last.lyapunov, last.averages[0]];
        assert!(
            found
                .iter()
                .zip(expected)
                .all(|(a, b)| (a - b).abs() < tolerance),
            "{formula:?}: {found:?}"
        );
        assert_eq!((last.length, last.orbits), (8, 71));
    }
    assert_eq!(expansion.steadiest(), Formula::Zeta);
}

#[test]
fn a_flow_is_ordered_by_its_turns() {
    let expansion = expand(&builtin("lorenz", &[]), 4.0, "x*y - b*z");
    assert_eq!(expansion.counted_variable(), Some(2));
    let estimates = expansion.estimates(Formula::Trace);
    assert_eq!(
        Vec::from_iter(estimates.iter().map(|estimate| estimate.orbits)),
        [1, 3, 6, 12]
    );
    // That formula is the rate of z, so it averages to zero on every orbit.
    assert!(
        estimates
            .iter()
            .all(|estimate| estimate.averages[0].abs() < 1e-9)
    );
}

#[test]
fn lyapunov_exponents_are_those_of_the_cat_map_and_sum_to_lorenzs_divergence() {
    let cat = Model::parse("x(t+1) = 2*x + y\ny(t+1) = x + y\nangle x=1, y=1").unwrap();
    let found =
        Lyapunov::measure(&mut System::of(&cat).unwrap(), &[0.1, 0.3], Some(2000.0), 2).unwrap();
    let golden = (1.5 + 1.25f64.sqrt()).ln();
    assert!(
        (found.exponents()[0] - golden).abs() < 1e-12
            && (found.exponents()[1] + golden).abs() < 1e-12
    );

    let mut lorenz = System::of(&builtin("lorenz", &[])).unwrap();
    let found = Lyapunov::measure(&mut lorenz, &[1.0; 3], Some(2000.0), 3).unwrap();
    assert!((found.exponents().iter().sum::<f64>() + 41.0 / 3.0).abs() < 1e-6);
    assert!(
        (found.exponents()[0] - 0.9056).abs() < 4.0 * found.errors()[0] && found.errors()[0] < 0.01
    );
}

#[test]
fn only_a_periodic_function_of_an_angle_has_an_average() {
    let model = Model::parse("x(t+1) = 3*x\nangle x\ninit x=1").unwrap();
    let census = census(&model, 1.0);
    let guess = census.catalogue().entries()[0].cycle().guess().unwrap();
    let orbit = Shooting::new(&model).unwrap().solve(&guess).unwrap();
    let term = |text| Term::of(&orbit, &[model.expression(text).unwrap()]);
    assert!(term("cos(x)").is_ok() && term("mod(x, 2*pi)").is_ok());
    let message = term("x^2").unwrap_err().to_string();
    assert!(message.contains("not periodic in the angle x"), "{message}");
}
