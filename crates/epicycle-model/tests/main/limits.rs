//! Huge and deep models, on the stack of an ordinary thread.

use std::fmt::Write;

use crate::{message, rates};

fn on_small_stack(test: fn()) {
    std::thread::Builder::new()
        .stack_size(2 << 20)
        .spawn(test)
        .unwrap()
        .join()
        .unwrap();
}

fn lines(count: usize, line: impl Fn(usize) -> String) -> String {
    (0..count).fold(String::new(), |mut text, i| {
        writeln!(text, "{}", line(i)).unwrap();
        text
    })
}

#[test]
fn long_chains_and_long_lines_work() {
    on_small_stack(|| {
        let chain = lines(100_000, |i| format!("q{i}=q{}+1", i + 1));
        assert_eq!(rates(&format!("x'=q0\n{chain}q100000=x")), [100_000.0]);
        assert!(message(&format!("x'=q0\n{chain}q100000=q500")).contains("in terms of itself"));
        assert_eq!(
            rates(&format!("x'={}1\nx(0)=1", "x+".repeat(100_000))),
            [100_001.0]
        );
        assert_eq!(rates(&format!("x'={}1", "-".repeat(100_001))), [-1.0]);
        assert_eq!(
            rates(&format!("x'={}x\nx(0)=2", "x/x*".repeat(20_000))),
            [2.0]
        );
    });
}

#[test]
fn nesting_works_up_to_its_limit() {
    on_small_stack(|| {
        for (open, close) in [
            ("(", ")"),
            ("abs(", ")"),
            ("if(x)then(0)else(", ")"),
            ("sum(1,1)of(", ")"),
        ] {
            let nested =
                |depth: usize| format!("x'={}1{}", open.repeat(depth), close.repeat(depth));
            assert_eq!(rates(&nested(200)), [1.0]);
            assert!(message(&nested(100_000)).contains("more than 200 deep"));
        }
        let calls = lines(250, |i| format!("f{i}(u)=f{}(u)+f{}(u)", i + 1, i + 1));
        assert_eq!(
            rates(&format!("x'=f0(1)\n{calls}f250(u)=u")),
            [2.0_f64.powi(250)]
        );
    });
}

#[test]
fn runaway_expansions_are_refused() {
    on_small_stack(|| {
        let doubling = lines(60, |i| {
            format!("f{i}(u)=f{}(sin(u))+f{}(cos(u))", i + 1, i + 1)
        });
        let cases = [
            ("f(u)=f(u+1)\nx'=f(x)".to_owned(), "call itself"),
            ("table w % 2 0 1 w(t)\nx'=w(x)".to_owned(), "call itself"),
            (
                "table w % 3 0 1 1\nf(a,b)=k(0)\nspecial k=fconv(e,1,1,w,x,x,f)\nx'=k(0)"
                    .to_owned(),
                "call itself",
            ),
            (
                format!("x'=f0(x)\n{doubling}f60(u)=u"),
                "expands to more than",
            ),
            ("x'=sum(0,1e12)of(x)".to_owned(), "expands to more than"),
            ("x[0..999999999]'=1".to_owned(), "at most 100000 elements"),
            (
                lines(9, |i| format!("x{i}_[1..100000]'=1")),
                "more than 500000 statements",
            ),
            ("table w % 1e9 0 1 t\nx'=w(x)".to_owned(), "1000000 points"),
            (" ".repeat(17 << 20), "larger than the limit"),
        ];
        for (text, expected) in cases {
            let error = message(&text);
            assert!(error.contains(expected), "{error}");
        }
    });
}
