//! `orbit --catalogue`.

use crate::{AAB_PERIOD, AB_PERIOD, Folder, assert_close};

#[test]
fn tables_read_as_people_save_them() {
    let tables = [
        "name,x,y,z,period\nAB,13.764,19.579,27,1.559\nAAB,-12.595,-16.971,27,2.306\n",
        "\u{feff}sep=;\r\nMy orbits;;;;\r\n\r\nName;X;Y;Z;Period\r\nAB;13,764;19,579;27;1,559\r\n;;;;\r\nAAB;\u{2212}12,595;-16,971;27;2,306;\r\n",
        "T\tz [m]\ty_0\tx(0)\tid\n1.559D0\t27\t19.579\t13.764\tAB\n2.306\t27\t-16.971\t-12.595\tAAB",
        "# label   x  y  z  period\n  AB  13.764  19.579  27  1.559\n# next\n AAB -12.595 -16.971  27  2.306\n",
        "x,y,z,period,name\n\"13,764\",\"19,579\",27,\"1,559\",AB\n\"-12,595\",\"-16,971\",27,\"2,306\",AAB\n",
    ];
    for table in tables {
        let result = Folder::new()
            .with("rows.csv", table)
            .json("orbit lorenz --catalogue rows.csv");
        assert_eq!(result["orbits"].as_array().unwrap().len(), 2, "{table}");
        assert_close(&result["orbits"][0]["period"], &[AB_PERIOD], 1e-12);
        assert_close(&result["orbits"][1]["period"], &[AAB_PERIOD], 1e-12);
        assert_eq!(result["orbits"][1]["label"], "AAB");
    }
}

/// A halo orbit from NASA/JPL's Three-Body Periodic Orbits catalogue, in both of its layouts.
#[test]
fn jpl_downloads_keep_their_period_and_mass_ratio() {
    let csv = r#""Id ","x0 (LU) ","y0 (LU) ","z0 (LU) ","vx0 (LU/TU) ","vy0 (LU/TU) ","vz0 (LU/TU) ","Period (days) ","Period (TU) ","Mass ratio"
"1117","0.82356077","0","0.03979661","0","0.14904136","0","12.204","2.7532081999694484E+0","1.215058560962404E-2""#;
    let json = r#"{"system": {"mass_ratio": "1.215058560962404e-02"}, "fields": ["x", "y", "z", "vx", "vy", "vz", "period"],
        "data": [[" 0.82356077", "0", 0.03979661, "0", " 0.14904136", "0", " 2.7532081999694484e+00"]]}"#;
    let folder = Folder::new().with("a.csv", csv).with("a.json", json);
    let other = folder
        .succeed("models cr3bp")
        .replace("0.01215058560962404", "0.3");
    let folder = folder.with("other.ode", other);
    for file in ["a.csv", "a.json"] {
        let orbit = &folder.json(&format!("orbit other.ode --catalogue {file}"))["orbits"][0];
        assert_eq!(orbit["period"], 2.7532081999694484);
        assert_close(&orbit["conserved"]["jacobi"], &[3.16121530007108], 1e-10);
        assert_close(&orbit["stability_index"], &[937.968613271845], 1e-5);
    }
    let orbit = &folder.json("orbit cr3bp --catalogue a.csv --set mu=0.01215 --fix jacobi=3.16")["orbits"]
        [0];
    assert_eq!(orbit["parameters"]["mu"], 0.01215);
    assert_close(&orbit["conserved"]["jacobi"], &[3.16], 1e-13);
}

#[test]
fn a_failing_row_is_named_and_the_others_complete() {
    let table =
        "name,x,y,z,period\n=AB,13.764,19.579,27,1.559\nrest,0,0,0,1\nAAB,-12.595,-16.971,27,2.306";
    let folder = Folder::new().with("rows.csv", table);
    let run = |flags: &str| {
        folder
            .fail(
                &format!("orbit lorenz --catalogue rows.csv --json {flags}"),
                1,
                "row 2 (rest)",
            )
            .stdout
    };
    assert_eq!(
        run("--threads 1 --out kept.json"),
        run("--threads 3 --out kept.csv --plot kept.svg")
    );
    assert!(
        folder.read("kept.json").contains("equilibrium")
            && folder.read("kept.csv").contains("\n1,'=AB,")
    );
    for file in ["kept.json", "kept.csv"] {
        let again = folder.json(&format!("orbit lorenz --catalogue {file}"));
        assert_close(&again["orbits"][1]["period"], &[AAB_PERIOD], 1e-12);
    }
}

#[test]
fn faults_in_a_file_name_their_place() {
    let cases = [
        (
            "x,y,z,period\n\n1,2,3,4\n\n1,two,3,4",
            "line 5: `two` in the column `y` is not a number",
        ),
        ("x,y,z,period\n1,2,3,4\n#DIV/0!,2,3,4", "line 3: `#DIV/0!`"),
        ("x,y,z,period\n1,nan,3,4", "line 2: `nan`"),
        (
            "x,y,z,period\n1,2,3",
            "line 2: the column `period` has no value",
        ),
        (
            "x,y,z,period\n1,5,2,3,4",
            "line 2: 5 cells stand under 4 headings",
        ),
        ("x;y;z;period\n1.5;2.5;1,234;4", "line 2: `1,234`"),
        (
            "title\nx,y,period\n1,2,3",
            "line 2: no column holds the variable `z`",
        ),
        ("x,y,z,z,period\n1,2,3,4,5", "two columns are named `z`"),
        ("x,y,z\n1,2,3", "no column `period`"),
        ("x,y,z,period (days)\n1,2,3,4", "only in days"),
        ("1,2,3,4", "no row names the model's variables"),
        ("x,y,z,period\n", "holds no orbits"),
        ("", "is empty"),
        ("{\"data\": [", "not valid JSON"),
        (
            "{\"format\": \"epicycle/9\"}",
            "this version reads `epicycle/1`",
        ),
        ("PK\u{3}\u{4}\0\0\0\0\0\0", "not a text file"),
    ];
    for (content, message) in cases {
        let outcome = Folder::new().with("rows.csv", content).fail(
            "orbit lorenz --catalogue rows.csv",
            2,
            message,
        );
        assert!(outcome.stderr.contains("rows.csv"));
    }
}
