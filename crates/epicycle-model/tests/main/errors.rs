//! Messages for text that is no model.

use epicycle_model::{Builtin, Model};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use crate::message;

#[test]
fn mistakes_are_located_and_explained() {
    let cases = [
        (
            "par sigma=1\nx' = 2*sigam",
            "2:8: unknown name `sigam`; did you mean `sigma`?",
        ),
        (
            "x' = 1 + \\\n  é*cso(x)\né=1",
            "2:5: unknown function `cso`; did you mean `cos`?",
        ),
        ("x' = (1 + x", "1:6: this `(` is never closed"),
        (
            "x' = 1 +",
            "1:9: expected a number, a name or `(`, but the line ends",
        ),
        (
            "x' = 2x",
            "1:7: expected an operator or the end of the line, but found `x`; a product needs `*`",
        ),
        (
            "par a=1\nx' = a(x+1)",
            "2:6: unknown function `a`; for a product, write `a*(...)`",
        ),
        ("x' = atan2(x)", "1:6: `atan2` takes 2 arguments, not 1"),
        ("x' = 1\nx' = 2", "2:1: `x` is defined twice"),
        (
            "a = b\nb = a\nx' = a",
            "2:5: `a` is defined in terms of itself",
        ),
        (
            "par Ab=1, aB=2\nx' = ab",
            "2:6: `ab` matches several names that differ only in case",
        ),
        (
            "par a=x\nx' = a",
            "1:7: a parameter's value may use only numbers and parameters declared before it",
        ),
        (
            "par a=1/0\nx' = a",
            "1:7: a parameter's value must be a finite number",
        ),
        (
            "vel' = 1\ninit vle=1",
            "2:6: `vle` is not a variable of the model; did you mean `vel`?",
        ),
        (
            "x' = 1\nconsrved e=x",
            "2:1: `consrved` is not a keyword, and no `=` follows it; did you mean `conserved`?",
        ),
        (
            "x' = shift(x,1)",
            "1:12: nothing is declared 1 places from `x`",
        ),
        (
            "",
            "1:1: the model has no equations; write at least one, as x' = ... or x(t+1) = ...",
        ),
    ];
    for (text, expected) in cases {
        assert_eq!(message(text), format!("model:{expected}"));
    }
}

#[test]
fn missing_features_are_refused_by_name() {
    let cases = [
        ("y'=delay(x,1)", "delays"),
        ("wiener w", "Wiener"),
        ("y'=ran(1)", "random"),
        ("markov z 2", "Markov"),
        ("u(t)=int{exp(-t)#u}", "Volterra"),
        ("volt u=1", "Volterra"),
        ("y'=int[.5]{1#x}", "Volterra"),
        ("0=x+1", "DAE"),
        ("solv y=1", "DAE"),
        ("export {x} {y}", "export"),
        ("special z=gill(0,x)", "Gillespie"),
    ];
    for (line, feature) in cases {
        let error = message(&format!("x'=1\n{line}"));
        assert!(
            error.starts_with("model:2:")
                && error.contains(feature)
                && error.contains("not supported"),
            "{error}"
        );
    }
}

#[test]
fn wrong_names_and_lengths_are_errors() {
    let lorenz = Model::builtin("lorenz").unwrap();
    let error = lorenz.with_parameter("sgma", 1.0).unwrap_err();
    assert_eq!(
        error.to_string(),
        "there is no parameter `sgma`; did you mean `sigma`?"
    );
    assert!(lorenz.with_parameter("r", f64::NAN).is_err());
    let error = lorenz.jacobian(0.0, &[1.0]).unwrap_err();
    assert_eq!(
        error.to_string(),
        "the state has 1 components, but the model needs 3"
    );
    assert!(
        Model::builtin("lorentz")
            .unwrap_err()
            .to_string()
            .ends_with("`lorenz`?")
    );
}

const PIECES: [&str; 40] = [
    "(",
    ")",
    "[",
    "]",
    "[j]",
    "[1..2]",
    "{",
    "}",
    "'",
    "\n",
    "\\\n",
    "=",
    ",",
    "é",
    "%",
    "@ t0=",
    "!",
    "#",
    " ",
    "-",
    "^",
    "/",
    "0",
    "1e308",
    ".",
    "x",
    "t",
    "sum(0,2)of(i')",
    "shift(x,",
    "if(x)then(",
    "\ntable w % 3 0 ",
    "\nglobal 0 t {x=1}",
    "w(x)",
    "\nspecial k=conv(e,1,1,w,x)",
    "k(0)",
    "\n%[0..1]\n",
    "\naux ",
    "\nangle ",
    "/sin(x)",
    "(0)=",
];

proptest! {
    #![proptest_config(ProptestConfig { cases: 3000, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn damaged_text_gives_a_model_or_a_located_error(
        builtin in prop::sample::select(Builtin::all()),
        edits in prop::collection::vec((any::<prop::sample::Index>(), 0..3_usize, prop::sample::select(&PIECES[..])), 1..4),
    ) {
        let mut text = builtin.text().to_owned();
        for (place, length, piece) in edits {
            let start = text.floor_char_boundary(place.index(text.len()));
            text.replace_range(start..text.floor_char_boundary(start + length), piece);
        }
        match Model::parse(&text) {
            Ok(model) => prop_assert_eq!(model.evaluate(0.0, model.initial_state()).unwrap().len(), model.dimension()),
            Err(error) => prop_assert!(error.to_string().starts_with("model:")),
        }
    }
}
