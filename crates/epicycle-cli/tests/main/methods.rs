//! The choice of method, extended precision and verification.

use crate::{AB_PERIOD, Folder, assert_close};

const NEAR_AB: &str = "orbit lorenz --state -13.76,-19.58,27 --period 1.56";

#[test]
fn every_method_finds_the_shortest_lorenz_orbit() {
    for method in ["descent", "lindstedt", "adjoint", "vector-field"] {
        let orbit = Folder::new().json(&format!("{NEAR_AB} --method {method}"));
        assert_eq!(orbit["method"], method);
        assert_close(&orbit["period"], &[AB_PERIOD], 1e-9);
    }
}

#[test]
fn extended_precision_prints_its_digits() {
    for method in ["shooting", "lindstedt"] {
        let text = Folder::new().succeed(&format!("{NEAR_AB} --extended --method {method}"));
        // Viswanath's value.
        assert!(text.contains("1.55865221071617472756787"), "{text}");
    }
}

#[test]
fn verification_uses_another_method() {
    for (method, other) in [("shooting", "collocation"), ("collocation", "shooting")] {
        let orbit = Folder::new().json(&format!("{NEAR_AB} --verify --method {method}"));
        assert_eq!(orbit["verification"]["method"], other);
        assert_eq!(orbit["verification"]["agrees"], true);
    }
}

#[test]
fn extended_digits_are_verified_in_extended_precision() {
    for (method, other) in [("shooting", "lindstedt"), ("lindstedt", "shooting")] {
        let orbit = Folder::new().json(&format!("{NEAR_AB} --verify --extended --method {method}"));
        assert_eq!(orbit["verification"]["method"], other);
        assert_eq!(orbit["verification"]["agrees"], true);
        assert_close(&orbit["verification"]["period"], &[0.0], 1e-28);
    }
}
