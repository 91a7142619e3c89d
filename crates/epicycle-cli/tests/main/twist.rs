//! `twist`, and the other commands on a generating function.

use crate::{Folder, assert_close};

#[test]
fn an_orbit_needs_no_guess_and_goes_to_every_format() {
    let folder = Folder::new();
    let orbit =
        folder.json("twist standard-map --rotation 55/89 --through 0 --out o.csv --plot o.svg");
    assert_close(&orbit["residue_product"]["re"], &[0.249568267691], 1e-10);
    assert!(orbit["morse_index"] == 1 && orbit["stable"] == true);
    let table = folder.read("o.csv");
    assert!(table.starts_with("t,q,p,turns(q)\n") && table.lines().count() == 90);
    assert!(folder.read("o.svg").contains("rotation 55/89"));
}

#[test]
fn numbers_beyond_f64_keep_their_sign_and_logarithm() {
    let (folder, command) = (
        Folder::new(),
        "twist standard-map --rotation 610/987 --set k=2",
    );
    let residue = &folder.json(command)["residue_product"];
    assert!(residue["re"].is_null() && residue["sign"] == -1);
    assert_close(
        &residue["log_modulus"],
        &[1.29614856_f64.ln() + 336.0 * 10_f64.ln()],
        1e-8,
    );
    assert!(folder.succeed(command).contains("-1.29614856"));
}

#[test]
fn a_branch_that_ends_keeps_its_orbits() {
    let folder = Folder::new().with(
        "m.ode",
        "par a=0\ngenerating F(q; p) = (q' - q)^2/2 + cos(q) + a*q",
    );
    folder.fail(
        "twist m.ode --rotation 0/1 --points 0 --vary a=0:-1.2 --steps 3 --out b.csv --plot b.svg",
        1,
        "tangent bifurcation",
    );
    assert_eq!(folder.read("b.csv").lines().count(), 4);
}

#[test]
fn other_commands_iterate_an_explicit_map_and_refuse_an_implicit_one() {
    let folder = Folder::new().with(
        "m.ode",
        "generating F(q; p) = cosh(q' - q) + cos(q)/9\nangle q",
    );
    let state = &folder.json("integrate standard-map --state 0,0.5 --time 2")["state"];
    assert_close(state, &[1.0, 0.5], 1e-15);
    folder.fail("integrate m.ode --time 2", 2, "epicycle twist");
    folder.fail("orbit m.ode", 2, "epicycle twist");
    folder.succeed("models m.ode");
    folder.succeed("twist m.ode --rotation 1/5");
}

#[test]
fn bad_requests_are_refused() {
    let folder = Folder::new();
    for (arguments, expected) in [
        ("lorenz --rotation 1/2", "no generating function"),
        ("standard-map --rotation 0.618", "55/89"),
        ("standard-map --rotation 1/0", "at least 1"),
        ("standard-map --rotation 1/99999999999", "at most"),
        (
            "standard-map --rotation 1/3 --points 0,1",
            "each of 3 points",
        ),
        (
            "standard-map --rotation 1/3 --through 0.2 --symmetry point",
            "not reversible",
        ),
        ("standard-map --rotation 1/3 --strobe 1", "hamiltonian"),
        (
            "coupled-standard-map --rotation 1,1/3 --set b12=2",
            "twist condition",
        ),
    ] {
        folder.fail(&format!("twist {arguments}"), 2, expected);
    }
}
