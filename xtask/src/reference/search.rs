//! Censuses with no option but the longest period, and the cycle expansion of one.

use anyhow::Result;
use epicycle::jobs::{Average, Search};
use epicycle_model::Model;
use epicycle_ode::Integrator;
use po_search::{Lyapunov, System};
use serde_json::{Value, json};

use super::jobs::{list, number, numbers, run};
use super::sheet::Sheet;
use super::sheet::Tolerance::{Absolute, Relative};
use super::{Check, Suite};

pub const SUITES: &[Suite] = &[Suite {
    title: "Searches and cycle expansions",
    source: "The counts of unstable prime orbits come from an independent multipoint Newton method, and take in the saddle\n\
             fixed point off each attractor. Lorenz's system has one orbit for every prime word of two to eight symbols\n\
             (Viswanath, Nonlinearity 16, 2003). Its averages are compared with a simulation over a time of 100 000.",
    check: Check::Alone(all),
}];

fn search(model: &str, max_period: f64) -> Result<Vec<Value>> {
    Ok(list(&run::<Search>(json!({"model": model, "max_period": max_period}))?["orbits"]).to_vec())
}

fn tally(lengths: impl Iterator<Item = usize>, range: std::ops::RangeInclusive<usize>) -> String {
    let lengths: Vec<usize> = lengths.collect();
    Vec::from_iter(range.map(|length| {
        lengths
            .iter()
            .filter(|&&other| other == length)
            .count()
            .to_string()
    }))
    .join(", ")
}

fn all(sheet: &mut Sheet) -> Result<()> {
    let unstable = |orbits: &[Value], longest| {
        let orbits = orbits.iter().filter(|orbit| orbit["stable"] == false);
        tally(
            orbits.map(|orbit| number(&orbit["period"]) as usize),
            1..=longest,
        )
    };
    let expected = "2, 1, 0, 1, 0, 2, 4, 7, 6, 10, 14, 19, 32, 44, 72, 102, 166, 233";
    sheet.exact(
        "Hénon, periods 1 to 18",
        expected,
        &unstable(&search("henon", 18.0)?, 18),
    );
    let ikeda = search("ikeda", 13.0)?;
    sheet.exact(
        "Ikeda, periods 1 to 13",
        "2, 1, 2, 3, 4, 7, 10, 14, 26, 46, 76, 110, 194",
        &unstable(&ikeda, 13),
    );
    let sinks = ikeda
        .iter()
        .filter(|orbit| orbit["stable"] == true)
        .flat_map(|orbit| numbers(&orbit["state"]));
    sheet.worst(
        "Ikeda's sink",
        [2.9721316179, 4.1459464214].into_iter().zip(sinks),
        Absolute(1e-9),
    );
    lorenz(sheet)
}

fn lorenz(sheet: &mut Sheet) -> Result<()> {
    let (orbits, model) = (search("lorenz", 6.3)?, Model::builtin("lorenz")?);
    sheet.exact("Lorenz, periods below 6.3", 69, orbits.len());
    let crossing = epicycle_ode::Event::new("z - 27").direction(epicycle_ode::Direction::Rising);
    let mut integrator = Integrator::builder(&model).event(crossing).build()?;
    let mut words = std::collections::BTreeMap::new();
    for orbit in &orbits {
        let solution =
            integrator.integrate(&numbers(&orbit["state"]), 0.0, number(&orbit["period"]))?;
        let word: String = solution
            .events()
            .iter()
            .map(|event| if event.state()[0] < 0.0 { 'A' } else { 'B' })
            .collect();
        let least = (0..word.len())
            .map(|shift| format!("{}{}", &word[shift..], &word[..shift]))
            .min();
        words.insert(least.unwrap_or_default(), orbit);
    }
    sheet.exact(
        "its distinct words of 2 to 8 symbols",
        "1, 2, 3, 6, 9, 18, 30",
        &tally(words.keys().map(String::len), 2..=8),
    );
    let field = |word: &str, pointer: &str| {
        words
            .get(word)
            .and_then(|orbit| orbit.pointer(pointer))
            .map_or(f64::NAN, number)
    };
    for (word, period) in [
        ("AB", 1.558652210716),
        ("AAB", 2.305907263940),
        ("AAAB", 3.023583703434),
        ("AABB", 3.084276775822),
    ] {
        sheet.number(
            format!("{word}: period"),
            period,
            field(word, "/period"),
            Absolute(1e-9),
        );
    }
    sheet.number(
        "AB: multiplier",
        4.712947273,
        field("AB", "/multipliers/0/re"),
        Absolute(1e-9),
    );
    let longest = orbits
        .last()
        .map_or(f64::NAN, |orbit| number(&orbit["period"]));
    sheet.number("the longest period", 6.194602, longest, Absolute(1e-6));

    let expansion = run::<Average>(json!({"model": "lorenz", "max_period": 6.3, "of": ["z"]}))?;
    let simulated =
        Lyapunov::measure(&mut System::of(&model)?, &[1.0; 3], Some(1e5), 1)?.exponents()[0];
    let summing =
        Model::parse("x' = 10*(y - x)\ny' = 28*x - y - x*z\nz' = x*y - 8/3*z\nsum_z' = z")?;
    let mean = Integrator::new(&summing)?
        .integrate(&[1.0, 1.0, 1.0, 0.0], 0.0, 1e5)?
        .state()[3]
        / 1e5;
    // Only so many digits of a chaotic simulation are the same on every processor.
    let [simulated, mean] = [(simulated * 1e3).round() / 1e3, (mean * 1e2).round() / 1e2];
    sheet.number(
        "expansion in those 69: Lyapunov exponent",
        simulated,
        number(&expansion["lyapunov"]),
        Relative(0.01),
    );
    sheet.number(
        "expansion in those 69: mean z",
        mean,
        number(&expansion["averages"]["z"]),
        Relative(0.01),
    );
    Ok(())
}
