//! The Lindstedt-Poincaré method. Expected values are Viswanath's, or in closed form.

use std::f64::consts::TAU;

use epicycle_kernel::{DoubleDouble, Number};
use epicycle_model::Model;
use po_core::{Error, Guess, Note, Shooting};
use po_spectral::fourier::Fourier;
use po_spectral::lindstedt::{Lindstedt, LindstedtSection};

fn solver(name: &str) -> Lindstedt {
    Lindstedt::new(&Model::builtin(name).unwrap())
        .unwrap()
        .simulation_fallback(false)
}

#[track_caller]
fn close(obtained: f64, expected: f64, tolerance: f64) {
    assert!(
        (obtained - expected).abs() <= tolerance,
        "{obtained} is not {expected}"
    );
}

#[test]
fn series_of_any_width_differentiate_in_double_double() {
    for width in [63, 64, 66] {
        let angle = |j: usize| DoubleDouble::PI * (2 * j) as f64 / width as f64;
        let series =
            Fourier::from_samples(&Vec::from_iter((0..width).map(|j| angle(j).sin().exp())));
        let x = DoubleDouble::ONE;
        close(
            (series.derivative().value(x) - x.cos() * x.sin().exp()).hi(),
            0.0,
            1e-28,
        );
        close(
            (series.resampled(2 * width).samples()[2] - angle(1).sin().exp()).hi(),
            0.0,
            1e-29,
        );
    }
    let top = Fourier::from_samples(&[1.0, -1.0, 1.0, -1.0]);
    assert_eq!(
        (top.coefficients(2).0, top.filtered(0.2).coefficients(2).0),
        (1.0, 0.0)
    );
}

#[test]
fn a_known_point_converges_as_printed() {
    let circle = (0..32)
        .map(|j| TAU * f64::from(j) / 32.0)
        .map(|t| (t, [t.cos(), -t.sin()]));
    let guess = Guess::from_samples(circle, TAU).unwrap();
    for width in [63, 32] {
        let mut solver = solver("duffing-unforced")
            .through(&[1.0, 0.0])
            .unwrap()
            .width(width)
            .unwrap();
        let orbit = solver.solve(&guess).unwrap();
        close(TAU / orbit.period(), 1.036_716_907_074_633_6, 1e-13);
        assert_eq!(orbit.state(), [1.0, 0.0]);
    }
}

#[test]
fn lorenz_reaches_28_digits_from_three() {
    let mut solver = solver("lorenz").extended();
    let orbit = solver
        .solve(&Guess::new([-13.7, -19.5, 27.0]).with_period(1.55))
        .unwrap();
    assert_eq!(
        format!("{:.27}", orbit.digits().unwrap().period()),
        "1.558652210716174727567870209"
    );
    assert!(orbit.error() < 1e-27, "{:?}", solver.history());
}

#[test]
fn conditioning_of_a_circle_is_known() {
    let model = Model::parse("x' = -y + x*(1 - x^2 - y^2)\ny' = x + y*(1 - x^2 - y^2)").unwrap();
    let mut solver = Lindstedt::new(&model).unwrap();
    let orbit = solver
        .solve(&Guess::new([1.3, 0.0]).with_period(6.0))
        .unwrap();
    assert!(
        orbit
            .sample_times(777)
            .iter()
            .map(|&t| orbit.state_at(t))
            .all(|x| (x[0].hypot(x[1]) - 1.0).abs() < 1e-14)
    );
    let numbers = solver.conditioning(solver.series().unwrap()).unwrap();
    close(numbers.growth, 1.0, 1e-7);
    close(numbers.isolation, 1.0 - (-2.0 * TAU).exp(), 1e-7);
}

#[test]
fn forced_relaxing_and_conservative_orbits_agree_with_shooting() {
    let builtin = |name| Model::builtin(name).unwrap();
    let models = ["duffing", "rossler", "hodgkin-huxley", "morris-lecar"].map(builtin);
    for model in models
        .into_iter()
        .chain([builtin("van-der-pol").with_parameter("mu", 10.0).unwrap()])
    {
        let guess = Guess::new(model.initial_state());
        let orbit = Lindstedt::new(&model).unwrap().solve(&guess).unwrap();
        let other = Shooting::new(&model).unwrap().solve(&guess).unwrap();
        close(orbit.period() / other.period(), 1.0, 1e-12);
        assert!(orbit.error() < 1e-11, "{orbit:?}");
    }
    let guess = Guess::new([0.829, 0.0, 0.111, 0.0, 0.226, 0.0]).with_period(2.79);
    let orbit = solver("cr3bp").solve(&guess).unwrap();
    assert!(
        orbit.error() < 1e-12 && orbit.notes() == [Note::Family],
        "{orbit:?}"
    );
    let orbit = solver("cr3bp")
        .fix("jacobi", 3.090_187_745_811_63)
        .unwrap()
        .extended()
        .solve(&guess)
        .unwrap();
    close(orbit.period(), 2.787_535_950_678_918, 1e-11);
    assert!(orbit.error() < 1e-26, "{orbit:?}");
}

#[test]
fn winding_copies_find_a_nearly_degenerate_orbit() {
    let model = Model::builtin("josephson")
        .unwrap()
        .with_parameter("beta", 20.0)
        .unwrap();
    let state = |t: f64| {
        let phase = |j: f64| 2.4 * t + j * TAU / 4.0;
        (
            t,
            [
                phase(0.0),
                phase(1.0),
                phase(2.0),
                phase(3.0),
                2.4,
                2.4,
                2.4,
                2.4,
                48.0,
                0.0,
            ],
        )
    };
    let guess = Guess::from_samples(
        (0..64).map(|j| state(f64::from(j) * TAU / 2.4 / 64.0)),
        TAU / 2.4,
    )
    .unwrap();
    let solver = Lindstedt::new(&model)
        .unwrap()
        .simulation_fallback(false)
        .shifted_copies(&["phi1", "phi2", "phi3", "phi4"])
        .unwrap();
    let orbit = solver
        .shifted_copies(&["v1", "v2", "v3", "v4"])
        .unwrap()
        .repeating(&["charge", "current"], 4)
        .unwrap()
        .solve(&guess)
        .unwrap();
    close(TAU / orbit.period(), 2.499_920_027_191_7, 1e-12);
    assert_eq!(orbit.winding(), [1; 4]);
}

#[test]
fn a_declared_rotation_is_imposed_to_all_digits() {
    // The cycle is the unit circle, whose period is 2 pi / 3.
    let text = "x' = x*(1 - x^2 - y^2) - 3*y\ny' = y*(1 - x^2 - y^2) + 3*x\n\
        symmetry third {x = -x/2 - sqrt(3)/2*y; y = sqrt(3)/2*x - y/2}";
    let solver = Lindstedt::new(&Model::parse(text).unwrap()).unwrap();
    let mut solver = solver.symmetry("third").unwrap().extended();
    let orbit = solver
        .solve(&Guess::new([1.2, 0.0]).with_period(2.0))
        .unwrap();
    let digits = orbit.digits().unwrap();
    close(
        (digits.period() - DoubleDouble::PI * 2.0 / 3.0).hi(),
        0.0,
        1e-28,
    );
    let [x, y] = [0, 1].map(|i| digits.state()[i]);
    close((x * x + y * y - 1.0).hi(), 0.0, 1e-28);
}

#[test]
fn the_secant_finds_the_cusped_orbit() {
    let mut solver = solver("hill")
        .fix("y", 0.0)
        .unwrap()
        .alternating(&["x", "y", "vx", "vy"])
        .unwrap();
    let guess = Guess::new([0.2718, 0.0, 0.0, 2.241]).with_period(3.52);
    let orbit = solver
        .solve_where(&guess, 3.53, |orbit| {
            orbit.state_at(orbit.period() / 4.0)[2]
        })
        .unwrap();
    close(orbit.period() / TAU, 0.560_957_353_702_78, 1e-11);
}

#[test]
fn the_section_resolves_a_nearly_homoclinic_repeller() {
    let section = LindstedtSection::new(&Model::builtin("cubic").unwrap(), "y").unwrap();
    close(
        section.solve(&[-1.3, 0.0]).unwrap().period(),
        11.439_515_446_341_34,
        1e-10,
    );
    let orbit = section
        .backward()
        .extended()
        .solve(&[-0.9654, 0.0])
        .unwrap();
    close(orbit.period(), 79.148_084_311_103_76, 1e-9);
    close(
        orbit.multipliers()[0].log_modulus().exp(),
        6.332_966_689_401_65,
        1e-9,
    );
}

#[test]
fn failures_name_their_cause() {
    let guess = Guess::new([-13.76, -19.58, 27.0]).with_period(1.56);
    let message = |mut solver: Lindstedt| solver.solve(&guess).unwrap_err().to_string();
    let narrow = message(solver("lorenz").width(64).unwrap());
    assert!(narrow.contains("not resolved"), "{narrow}");
    let fixed = message(solver("lorenz").fix_period());
    assert!(fixed.contains("what is fixed"), "{fixed}");
    let mut spiral = Lindstedt::new(&Model::parse("x'' = -x - 0.1*x'").unwrap()).unwrap();
    let outcome = spiral.solve(&Guess::new([1.0, 0.0]).with_period(6.0));
    assert!(
        matches!(outcome, Err(Error::Equilibrium { .. })),
        "{outcome:?}"
    );
    assert!(
        Lindstedt::new(&Model::builtin("henon").unwrap())
            .unwrap_err()
            .is_bad_input()
    );
}
