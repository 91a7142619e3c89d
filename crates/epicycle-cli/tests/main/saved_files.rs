//! Every kind of input file, as people save it, and past its limits.

use std::fs;

use crate::Folder;

/// A way to save a text.
type Variant = (&'static str, fn(&str) -> Vec<u8>);

fn replace(text: &str, old: &str, new: &str) -> Vec<u8> {
    text.replace(old, new).into_bytes()
}

/// What every format must read as it does the clean file.
const ALWAYS: &[Variant] = &[
    ("a byte-order mark", |text| format!("\u{feff}{text}").into()),
    ("UTF-16", |text| {
        text.encode_utf16().flat_map(u16::to_le_bytes).collect()
    }),
    ("UTF-16, big-endian", |text| {
        format!("\u{feff}{text}")
            .encode_utf16()
            .flat_map(u16::to_be_bytes)
            .collect()
    }),
    ("Latin-1 spaces", |text| {
        text.bytes()
            .map(|byte| if byte == b' ' { 0xa0 } else { byte })
            .collect()
    }),
    ("CRLF", |text| replace(text, "\n", "\r\n")),
    ("CR", |text| replace(text, "\n", "\r")),
    ("blank rows", |text| replace(text, "\n", " \t\n\n")),
    ("a Unicode minus", |text| replace(text, "-", "\u{2212}")),
];
const TITLE: Variant = ("a title", |text| format!("Saved in June\n\n{text}").into());
const REMARK: Variant = ("a remark", |text| format!("# saved in June\n{text}").into());
const TABS: Variant = ("tabs", |text| replace(text, " ", "\t"));
const FORTRAN: Variant = ("Fortran exponents", |text| replace(text, "0e-", "0D-"));
const UPPER: Variant = ("upper case", |text| text.to_uppercase().into());
const LOWER: Variant = ("lower case", |text| text.to_lowercase().into());
const COLUMNS: Variant = ("tabs between cells", |text| replace(text, ",", "\t"));
const COMMAS: Variant = ("decimal commas", |text| {
    // F10.7 is a name.
    text.replace(',', ";")
        .replace('.', ",")
        .replace("F10,7", "F10.7")
        .into()
});
const TOTAL: Variant = ("a total", |text| format!("{text}Total,1,2,3,4\n").into());
const DATES: Variant = ("other dates", |text| {
    text.replace("2020-06-24", "24 Jun 2020")
        .replace("2020-06-23", "23.06.2020")
        .into()
});
const TABLE: &[Variant] = &[TITLE, REMARK, COLUMNS, COMMAS, FORTRAN, UPPER, TOTAL];

const MODEL: &str = "par a=2.50e-1\nx' = -a*x\ninit x=-1\n";
const STARS: &str = "name,x,y,z,vx,vy,vz\nA,8100.5,0,2.10e-1,-11,232,7\n";
const ORBITS: &str = "label,x,y,z,period\nAB,-13.7636,-19.5787,27,15.5870e-1\n";
const SCENARIO: &str = r#"[orbit]
epoch = "2020-06-24 00:00:00"
state = [7000, 0, 0, 0, -7.5, 1]
[uncertainty]
sigma = [1, 1, 1, 1e-3, 1e-3, 1e-3]
[estimate]
noise = { position = 0.1 }
"#;
const TRACKING: &str =
    "epoch,x,y,z\n2020-06-24 00:00:00,7000.1,0,1.0e-1\n2020-06-24 00:01:00,6985.4,-449.7,60\n";

fn sample(path: &str) -> String {
    fs::read_to_string(format!("{}/../{path}", env!("CARGO_MANIFEST_DIR"))).unwrap()
}

fn flight(name: &str) -> String {
    sample(&format!("astro-formats/tests/samples/{name}"))
}

#[test]
fn every_format_reads_as_the_clean_file_does() {
    let (inspect, convert) = ("inspect f", "convert f out.csv");
    let formats: [(String, &str, &[Variant]); 18] = [
        (
            MODEL.into(),
            "integrate ./f --time 1",
            &[REMARK, TABS, FORTRAN, UPPER],
        ),
        (
            SCENARIO.into(),
            "propagate f --duration 60",
            &[REMARK, DATES],
        ),
        (STARS.into(), "star --batch f --kms --time 1", TABLE),
        (ORBITS.into(), "orbit lorenz --catalogue f", TABLE),
        (
            TRACKING.into(),
            "estimate fit.toml --tracking f",
            &[TITLE, COLUMNS, COMMAS, FORTRAN, UPPER, TOTAL, DATES],
        ),
        (
            sample("epicycle/tests/samples/orbit-1.json"),
            "orbit lorenz --guess f",
            &[],
        ),
        (
            flight("probe.oem"),
            convert,
            &[TITLE, REMARK, FORTRAN, LOWER],
        ),
        (flight("probe.opm"), convert, &[TITLE, REMARK, TABS, LOWER]),
        (
            flight("range.tdm"),
            inspect,
            &[TITLE, REMARK, TABS, FORTRAN, LOWER],
        ),
        (
            flight("probe.tle"),
            "convert f out.csv --duration 120",
            &[TITLE, REMARK, LOWER],
        ),
        (
            flight("circles.sp3"),
            "convert f out.csv --object G05",
            &[TITLE, REMARK],
        ),
        (flight("line.cpf"), convert, &[TITLE, REMARK, TABS, LOWER]),
        (flight("passes.crd"), inspect, &[TITLE, REMARK, TABS, UPPER]),
        (
            flight("stations.snx"),
            inspect,
            &[TITLE, REMARK, TABS, LOWER],
        ),
        (
            flight("small.gfc"),
            inspect,
            &[TITLE, REMARK, TABS, FORTRAN, UPPER],
        ),
        (flight("finals.txt"), inspect, &[TITLE, REMARK, LOWER]),
        (
            flight("weather.txt"),
            inspect,
            &[TITLE, REMARK, LOWER, UPPER],
        ),
        (
            flight("weather.csv"),
            inspect,
            &[TITLE, COLUMNS, COMMAS, LOWER, DATES],
        ),
    ];
    let folder = Folder::new().with("fit.toml", SCENARIO);
    for (text, command, own) in formats {
        // Names keep their case, and rows say on which line they stood.
        let result = |name: &str, bytes: &[u8]| {
            fs::write(folder.0.join("f"), bytes).unwrap();
            fs::write(folder.0.join("out.csv"), "").unwrap();
            let outcome = folder.run(&format!("{command} --json"));
            assert_eq!(outcome.code, 0, "{command} with {name}: {}", outcome.stderr);
            let all = (outcome.stdout + &folder.read("out.csv")).to_lowercase();
            let lines = all.lines().filter(|line| !line.contains("\"line\":"));
            Vec::from_iter(lines.map(|line| line.replace("\\t", " ")))
        };
        let clean = result("no change", text.as_bytes());
        for (name, save) in ALWAYS.iter().chain(own) {
            assert_eq!(result(name, &save(&text)), clean, "{name} in {text}");
        }
    }
}

#[test]
fn what_has_no_one_meaning_is_named() {
    let (tab, stars) = ("a tab stands", "star --batch f --time 1");
    let mut folder = Folder::new().with("fit.toml", SCENARIO);
    for (text, command, cause) in [
        (TABS.1(&flight("probe.tle")), "inspect f", tab),
        (TABS.1(&flight("circles.sp3")), "inspect f", tab),
        (TABS.1(&flight("finals.txt")), "inspect f", tab),
        (TABS.1(&flight("weather.txt")), "inspect f", tab),
        (UPPER.1(&flight("circles.sp3")), "inspect f", "letter case"),
        (LOWER.1(&flight("circles.sp3")), "inspect f", "letter case"),
        (
            "x;y;z;vx;vy;vz\n8.100;0;21;-11;232;7".into(),
            stars,
            "decimals or thousands",
        ),
        (
            replace(TRACKING, "2020-06-24", "6/7/2020"),
            "estimate fit.toml --tracking f",
            "order of day and month",
        ),
    ] {
        folder = folder.with("f", text);
        assert!(
            folder.run(command).code != 0 && folder.run(command).stderr.contains(cause),
            "{command}: {cause}"
        );
    }
}

#[test]
fn limits_are_named() {
    let folder = Folder::new()
        .with("wide.csv", format!("{STARS}{}", ",".repeat(2 << 20)))
        .with(
            "long.csv",
            format!("{ORBITS}{}", ",,,,,,,,,\n".repeat(3_000_000)),
        )
        .with(
            "many.toml",
            format!("{SCENARIO}{}", "[[burns]]\n".repeat(10_001)),
        );
    folder.fail(
        "star --batch wide.csv --time 1",
        2,
        "line 3: the line is longer than the limit",
    );
    folder.fail(
        "orbit lorenz --catalogue long.csv",
        2,
        "limit of 30000000 cells",
    );
    folder.fail(
        "propagate many.toml",
        2,
        "more `burns` than the limit of 10000",
    );
}
