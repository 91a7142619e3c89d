//! The named families of the three-body problem.

use epicycle_ode::Integrator;
use po_continuation::SpecialKind;
use po_continuation::three_body::{Family, Limit, Member, Name, Primary, Quantity, System};
use po_core::{Guess, Shooting};

fn earth_moon(name: &str) -> Family {
    Family::trace(&System::earth_moon(), name.parse().unwrap()).unwrap()
}

fn last(family: &Family) -> &Member {
    family.members().last().unwrap()
}

#[test]
fn every_family_has_orbits_that_general_shooting_confirms() {
    let model = System::earth_moon().model().unwrap();
    let mut shooting = Shooting::new(&model)
        .unwrap()
        .fix_period()
        .simulation_fallback(false);
    for name in Name::all() {
        let family = Family::trace(&System::earth_moon(), name).unwrap();
        let end = &family.limits()[1];
        assert!(
            matches!(end, Limit::Family | Limit::Collision(_)),
            "{name}: {end:?}"
        );
        let is_plain = |member: &&Member| {
            member.bifurcation().is_none() && member.closest_approach(Primary::Smaller) > 0.01
        };
        let member = family.members().iter().filter(is_plain).nth(6).unwrap();
        let orbit = &family.orbits(std::slice::from_ref(member)).unwrap()[0];
        let other = shooting
            .solve(&Guess::new(member.state()).with_period(member.period()))
            .unwrap();
        let agreement = orbit.agreement(&other);
        assert!(
            agreement.state < 1e-8 && agreement.multipliers < 1e-6,
            "{name}: {agreement:?}"
        );
    }
}

#[test]
fn families_end_where_they_meet_one_another() {
    let meets = |traveller: &str, host: &str| {
        let (traveller, host) = (earth_moon(traveller), earth_moon(host));
        let is_there = |member: &Member| {
            member.bifurcation() == Some(SpecialKind::CycleBranch)
                && (member.jacobi() - last(&traveller).jacobi()).abs() < 1e-7
        };
        host.members().iter().any(is_there)
    };
    // Doedel and others, Int. J. Bifurcation and Chaos 17 (2007) 2625.
    assert!(meets("l1-axial", "l1-vertical") && meets("l2-axial", "l2-vertical"));
    assert!(meets("l4-short-period", "l3-lyapunov"));
    assert!(!meets("l1-axial", "l2-vertical"));
}

#[test]
fn a_small_mass_ratio_gives_no_false_branch_point_at_a_tip() {
    let [short, host] = ["l4-short-period", "l3-lyapunov"]
        .map(|name| Family::trace(&System::sun_earth(), name.parse().unwrap()).unwrap());
    let is_branch = |member: &&Member| member.bifurcation() == Some(SpecialKind::CycleBranch);
    let is_at_tip = |member: &Member| (member.jacobi() - last(&short).jacobi()).abs() < 1e-4;
    let count = |family: &Family| {
        family
            .members()
            .iter()
            .filter(is_branch)
            .filter(|member| is_at_tip(member))
            .count()
    };
    assert_eq!([count(&short), count(&host)], [0, 1]);
}

#[test]
fn a_vertical_family_ends_in_the_plane_though_its_period_hardly_changes() {
    // As the mass ratio vanishes, that orbit is the retrograde unit circle.
    let family = Family::trace(
        &System::new(3.2e-7).unwrap(),
        "l1-vertical".parse().unwrap(),
    )
    .unwrap();
    assert_eq!(family.limits()[1], Limit::Family);
    assert!((last(&family).jacobi() + 1.0).abs() < 2e-3);
}

#[test]
fn the_equal_mass_halo_family_has_the_critical_orbits_of_lara_and_pelaez() {
    let family =
        Family::trace(&System::new(0.5).unwrap(), "l1-halo-north".parse().unwrap()).unwrap();
    let torus = family
        .members()
        .iter()
        .find(|member| member.bifurcation() == Some(SpecialKind::Torus));
    assert!((torus.unwrap().period() - 2.474956).abs() < 1e-6);
    assert!((last(&family).period() - 2.467622).abs() < 1e-6);
}

#[test]
fn a_family_passes_under_the_surface_and_ends_at_the_point_mass() {
    let family = earth_moon("l2-halo-south");
    assert_eq!(family.limits()[1], Limit::Collision(Primary::Smaller));
    assert!(last(&family).closest_approach(Primary::Smaller) * 389_703.0 < 1.0);
    assert!(
        family.members()[1..]
            .iter()
            .all(|member| member.state()[2] < 0.0)
    );
}

#[test]
fn the_perilune_is_the_least_distance_even_between_the_mirror_points() {
    let (family, wanted) = (earth_moon("butterfly-north"), 0.02);
    let member = &family.members_at(Quantity::Perilune, wanted).unwrap()[0];
    let (system, count) = (family.system(), 200_000);
    let times =
        Vec::from_iter((1..=count).map(|k| member.period() * f64::from(k) / f64::from(2 * count)));
    let solution = Integrator::new(&system.model().unwrap())
        .unwrap()
        .sample(member.state(), 0.0, &times)
        .unwrap();
    let distance = |state: &[f64]| {
        (state[0] - 1.0 + system.mass_ratio())
            .hypot(state[1])
            .hypot(state[2])
    };
    let least = solution
        .samples()
        .iter()
        .map(|point| distance(point.state()))
        .fold(1.0, f64::min);
    assert!((least - wanted).abs() < 1e-8, "{least}");
}

#[test]
fn all_members_with_a_period_are_found_however_close_together_or_small() {
    let halo = earth_moon("l1-halo-north");
    let periods = Vec::from_iter(halo.members().iter().map(Member::period));
    let peak = periods.windows(2).find(|pair| pair[1] < pair[0]).unwrap()[0];
    let count = |period| halo.members_at(Quantity::Period, period).unwrap().len();
    assert_eq!(
        [count(peak - 1e-9), count(peak + 1e-9), count(9.0)],
        [3, 1, 0]
    );

    // Just above the period of small oscillations, where the Jacobi constant is that of L1.
    let tiny = earth_moon("l1-lyapunov")
        .members_at(Quantity::Period, 2.691579548746 + 1e-8)
        .unwrap();
    assert!((tiny[0].jacobi() - 3.18834111774924).abs() < 1e-8);
}

#[test]
fn stability_keeps_its_digits_beside_a_collision() {
    // As the pass tightens the indices tend to a limit, as the root of its distance.
    let family = Family::trace(&System::sun_earth(), "dro".parse().unwrap()).unwrap();
    let close = family
        .members()
        .iter()
        .filter(|member| member.closest_approach(Primary::Larger) < 1e-4);
    let indices = Vec::from_iter(close.map(|member| member.indices()[0].re));
    assert!(
        indices.len() > 3
            && indices
                .iter()
                .all(|index| (index - indices[0]).abs() < 1e-5 && *index < 2.0),
        "{indices:?}"
    );
}

#[test]
fn names_are_read_in_their_usual_spellings() {
    for (text, name) in [
        ("L2_Southern_Halo", "l2-halo-south"),
        ("distant-retrograde", "dro"),
        ("l4-short", "l4-short-period"),
    ] {
        assert_eq!(text.parse::<Name>().unwrap().to_string(), name);
    }
    let message = "l1-halo".parse::<Name>().unwrap_err().to_string();
    assert!(
        message.ends_with("l1-halo-north, l1-halo-south"),
        "{message}"
    );
}
