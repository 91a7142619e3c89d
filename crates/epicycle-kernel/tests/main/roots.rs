//! The bracketing root finder.

use epicycle_kernel::roots::{RootError, bracketed};

#[test]
fn smooth_flat_and_jumping_functions_take_few_evaluations() {
    type Case = (fn(f64) -> f64, f64, usize);
    let cases: [Case; 4] = [
        (|x| x.cos() - x, 0.7390851332151607, 10),
        (|x| (x - 0.3).powi(9), 0.3, 65),
        (|x| if x < 1.1 { -1.0 } else { f64::INFINITY }, 1.1, 60),
        (|x| x + x.powi(3), 0.0, 20),
    ];
    for (f, root, most) in cases {
        let mut calls = 0;
        let counted = |x| {
            calls += 1;
            Ok::<_, ()>(f(x))
        };
        let found = bracketed(counted, (2.0, f(2.0)), (-1.0, f(-1.0)), 0.0).unwrap();
        assert!(
            (found - root).abs() < 1e-15 && calls <= most,
            "{found} after {calls} calls"
        );
    }
}

#[test]
fn failures_are_told_apart() {
    let (low, high) = ((0.0, -1.0), (1.0, 1.0));
    assert_eq!(
        bracketed(|_| Err("no"), low, high, 0.0),
        Err(RootError::Function("no"))
    );
    assert_eq!(
        bracketed(|_| Ok::<_, ()>(f64::NAN), low, high, 0.0),
        Err(RootError::Undefined(0.5))
    );
    assert_eq!(
        bracketed(Ok::<_, ()>, (2.0, 2.0), high, 0.0),
        Err(RootError::NotBracketed)
    );
}
