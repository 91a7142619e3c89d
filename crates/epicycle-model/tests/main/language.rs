//! What model text means. Values marked as XPPAUT's were printed by version 6.11.

use epicycle_kernel::{DoubleDouble, Number};
use epicycle_model::{Direction, Inputs, Kind, Model, Tape};

use crate::{assert_close, model, rates};

#[test]
fn formulas_have_xppauts_values() {
    let cases = [
        ("2^3^2", 64.0),
        ("-2^2", -4.0),
        ("1+2>2", 1.0),
        ("3>1+1", 2.0),
        ("2*3>5", 0.0),
        ("-1<0", 0.0),
        ("2**3>7", 1.0),
        ("-2&1", 1.0),
        ("1|0&0", 1.0),
        ("not(0)+1", 2.0),
        ("mod(-1,3)", 2.0),
        ("mod(1,-3)", 1.0),
        ("heav(0)", 1.0),
        ("sign(0)", 0.0),
        ("LOG(exp(2))", 2.0),
        ("log10(1000)", 3.0),
        ("flr(-1.5)", -2.0),
        ("sum(1.7,3.2)of(i')", 6.0),
        ("if(2>=2)then(5)else(6)", 5.0),
        ("max(1,2)-min(1,2)", 1.0),
        (".1e+01", 1.0),
    ];
    for (formula, value) in cases {
        assert_close(&rates(&format!("x'={formula}")), &[value], 1e-15);
    }
}

#[test]
fn formulas_that_xppaut_rejects_have_the_obvious_value() {
    let cases = [
        ("2*-3", -6.0),
        ("2^-1", 0.5),
        ("1!=2", 1.0),
        ("ceil(1.5)", 2.0),
        ("1.5D2", 150.0),
        ("mod(49,49)", 0.0),
        ("sum(1,3)of(i'*sum(1,i')of(i'))", 25.0),
    ];
    for (formula, value) in cases {
        assert_eq!(rates(&format!("x'={formula}")), [value], "{formula}");
    }
}

#[test]
fn comparisons_and_special_functions_work_on_the_state() {
    let text =
        "x'=(x<2)+2*(x<=2)+4*(x>2)+8*(x>=2)+16*(x==2)+32*(x!=2)+64*((x>1)&(x<3))+128*((x<2)|(x>9))";
    for (x, value) in [(1.0, 163.0), (2.0, 90.0), (3.0, 44.0)] {
        assert_eq!(model(text).evaluate(0.0, &[x]).unwrap(), [value]);
    }
    // Abramowitz and Stegun, tables 7.1, 9.1 and 9.8.
    let found = rates("x'=erf(x)\ny'=besselj(1,x)\nz'=bessely(0,x)\nw'=besseli(0,x)\nx(0)=1");
    assert_close(
        &found,
        &[0.8427007929, 0.4400505857, 0.0882569642, 1.2660658778],
        1e-10,
    );
}

#[test]
fn unusual_precedence_is_warned_of() {
    for formula in ["x+1>2", "2*x>1", "-x<1", "1>x^2", "x^2^3", "x&1+1"] {
        assert_eq!(
            model(&format!("x'={formula}")).warnings().len(),
            1,
            "{formula}"
        );
    }
    for formula in [
        "(x>1)*2",
        "x^2>1",
        "x>-1&x<1",
        "-x^2",
        "if((x+1)>2)then(-1)else(x+1)",
    ] {
        assert!(
            model(&format!("x'={formula}")).warnings().is_empty(),
            "{formula}"
        );
    }
}

#[test]
fn declarations_take_every_spelling() {
    let model = model(
        "% a comment\n\" help {a=1}\nPARAMS a = 1  b=2, c\np d=-a/4; \nnum n=3\n!e=a+n\n\
         dX/dT = f(A) + la\\\nter  # comment\nlater=e*Y\nf(a)=10*a+arg1\ny' = d;\n\
         i x=1.5,y\ny(0)  = 2*b\naux P.E.=x\nb x-x'\nset s {a=5,\\\n b=1}\n@ t0=2 dt = .1, xp=x\nd\nrubbish (",
    );
    assert_eq!(model.variables(), ["X", "y"]);
    assert_eq!(model.parameter_names(), ["a", "b", "c", "d"]);
    assert_eq!(model.parameters(), [1.0, 2.0, 0.0, -0.25]);
    assert_eq!(
        (model.initial_state(), model.initial_time()),
        (&[1.5, 4.0][..], 2.0)
    );
    assert_eq!(model.evaluate(0.0, &[0.0, 2.0]).unwrap(), [19.0, -0.25]);
    assert_eq!(model.aux()[0].name(), "P.E.");
    let changed = model
        .with_parameter("B", 3.0)
        .unwrap()
        .with_parameter("a", 2.0)
        .unwrap();
    assert_eq!(changed.initial_state(), [1.5, 6.0]);
    assert_eq!(changed.evaluate(0.0, &[0.0, 2.0]).unwrap(), [32.0, -0.25]);
}

#[test]
fn names_match_exactly_before_ignoring_case() {
    assert_eq!(rates("par K=2, k=3, T=7\nx'=K+10*k+100*T+t"), [732.0]);
    assert_eq!(rates("par v=5, f=2\nf(V)=v*f\nx'=F(3)\naux f=1"), [6.0]);
}

#[test]
fn constants_are_exact_in_double_double() {
    let model = model("par b=8/3, c=0.1, d=0.12345678901234567890123\nx'=1");
    let [b, c, d] = model.extended_parameters() else {
        panic!()
    };
    assert!((*b * 3.0 - 8.0).abs().hi() < 1e-30);
    assert_eq!(*c, "0.1".parse().unwrap());
    assert_eq!(*d, "0.12345678901234567890123".parse().unwrap());
    assert!((model.constant("3*b").unwrap() - 8.0).abs().hi() < 1e-30);
}

#[test]
fn arrays_blocks_and_shifts_expand_in_order() {
    let text = "%[1..2]\nu[j]'=v[j]*[j+1]\nv[j]'=sum(0,3)of(shift(u1,i'))\n%\ninit u[1..2]=[j], v[j]=10*[j]\nw'=shift(u1,u2)";
    assert_eq!(model(text).variables(), ["u1", "v1", "u2", "v2", "w"]);
    assert_eq!(rates(text), [20.0, 33.0, 60.0, 33.0, 2.0]);
    assert_eq!(
        rates("x[0..1]'=if([j]>0)then(shift(x0,[j-1]))else(7)\nx[0..1](0)=3"),
        [7.0, 3.0]
    );
}

#[test]
fn a_parameter_that_sizes_a_sum_cannot_be_set() {
    let model = model("par n=4\nx'=sum(1,n)of(i')");
    assert_eq!(model.evaluate(0.0, &[0.0]).unwrap(), [10.0]);
    assert!(
        model
            .with_parameter("n", 5.0)
            .unwrap_err()
            .to_string()
            .contains("which terms")
    );
}

#[test]
fn tables_interpolate_and_extrapolate_as_in_xppaut() {
    let model = model("par a=1\ntable w % 4 0 3 t*t+a\nx'=w(x)\ny'=w(1.5)");
    for (x, value) in [
        (-2.5, -1.5),
        (-0.5, 0.5),
        (1.5, 3.5),
        (2.0, 5.0),
        (3.5, 12.5),
        (5.0, 20.0),
    ] {
        assert_eq!(model.evaluate(0.0, &[x, 0.0]).unwrap(), [value, 3.5]);
    }
    assert_eq!(
        model.parameter_jacobian(0.0, &[2.2, 0.0]).unwrap()[[0, 0]],
        1.0
    );
}

#[test]
fn special_arrays_are_weighted_sums() {
    let sums = |kind: &str| {
        let tables =
            "table w % 3 -1 1 10^(t+1)\ntable m % 6 0 5 t+1\ntable c % 6 0 5 mod(t,3)\nf(a,b)=a-b";
        rates(&format!(
            "{tables}\nspecial k={kind}\nu[0..2]'=k([j])\ninit u0=1,u1=2,u2=4"
        ))
    };
    assert_close(&sums("conv(even,3,1,w,u0)"), &[212.0, 421.0, 242.0], 1e-15);
    assert_close(
        &sums("conv(periodic,3,1,w,u0)"),
        &[214.0, 421.0, 142.0],
        1e-15,
    );
    assert_close(&sums("conv(0,3,1,w,u0)"), &[210.0, 421.0, 42.0], 1e-15);
    assert_close(
        &sums("fconv(0,3,1,w,u0,u0,f)"),
        &[100.0, 199.0, -2.0],
        1e-15,
    );
    assert_eq!(sums("mmult(2,3,m,u0)"), [5.0, 11.0, 17.0]);
    assert_eq!(sums("sparse(3,2,m,c,u0)"), [5.0, 16.0, 34.0]);
}

#[test]
fn maps_are_recognised_either_way() {
    assert_eq!(model("x(t+1)=x/2").kind(), Kind::Map);
    assert_eq!(model("x'=x/2\n@ total=9,METH=disc").kind(), Kind::Map);
    assert_eq!(model("x'=x/2\n@ method=5dp").kind(), Kind::Flow);
}

#[test]
fn second_order_and_hamiltonian_forms_give_first_order_equations() {
    let text = "x''=-x-3*x'\ninit x=1\nx'(0)=2";
    assert_eq!(model(text).variables(), ["x", "x'"]);
    assert_eq!(rates(text), [2.0, -7.0]);
    let text = "hamiltonian H(a,b;p,q)=p^2/2+q^2+a*b^2\ninit a=1,b=2,p=3,q=4";
    assert_eq!(rates(text), [3.0, 8.0, -4.0, -4.0]);
    assert_eq!(
        model(text)
            .conserved_values(0.0, &[1.0, 2.0, 3.0, 4.0])
            .unwrap(),
        [24.5]
    );
    assert!(
        model("hamiltonian H(q;p)=p^2+q*sin(t)")
            .conserved()
            .is_empty()
    );
}

#[test]
fn angles_have_their_periods() {
    let model = model("x'=1\ny'=1\nz'=1\nangle z=360\n@ fold=x,tor_per=6.2831853");
    let angles: Vec<_> = model
        .angles()
        .iter()
        .map(|a| (a.variable(), a.extended_period()))
        .collect();
    assert_eq!(angles, [(0, DoubleDouble::PI * 2.0), (2, 360.0.into())]);
}

#[test]
fn resets_assign_one_after_another() {
    let model =
        model("par k=5\nx'=k\ny'=0\nglobal -1 {x-1} {y=y+1;x=y+10;k=2*k}\nglobal 0 t {y=k+1}");
    assert_eq!(model.variables(), ["x", "y", "k"]);
    assert_eq!(model.initial_state(), [0.0, 6.0, 5.0]);
    assert_eq!(
        model.evaluate(0.0, &[0.0, 0.0, 7.0]).unwrap(),
        [7.0, 0.0, 0.0]
    );
    let [reset] = model.resets() else { panic!() };
    assert_eq!(reset.direction(), Direction::Falling);
    let (variables, mut ids): (Vec<usize>, Vec<_>) = reset.assignments().iter().copied().unzip();
    ids.push(reset.condition());
    let inputs = Inputs {
        time: 0.0,
        state: &[3.0, 0.0, 7.0],
        parameters: &[5.0],
        free: &[],
    };
    assert_eq!(variables, [1, 0, 2]);
    assert_eq!(
        Tape::new(model.graph(), &ids).values(&inputs),
        [1.0, 11.0, 14.0, 2.0]
    );
}

#[test]
fn expressions_see_the_models_names() {
    let model = model("par a=2\nf(u)=u^2\nq=a*x\nx'=q\naux out=x+1");
    let expression = model.expression("f(q) = out + t").unwrap();
    assert_eq!(expression.value(1.0, &[3.0]).unwrap(), 31.0);
    assert_eq!(expression.gradient(1.0, &[3.0]).unwrap(), [23.0]);
    let error = model.expression("x + outt + qq").unwrap_err().to_string();
    assert!(
        error.starts_with("formula:1:5: unknown name `outt`"),
        "{error}"
    );
    assert!(model.constant("x").is_err());
}

#[test]
fn files_are_found_beside_the_model_in_any_encoding() {
    let folder = std::path::Path::new(env!("CARGO_TARGET_TMPDIR")).join("included");
    std::fs::create_dir_all(&folder).unwrap();
    let write = |name: &str, bytes: &[u8]| std::fs::write(folder.join(name), bytes).unwrap();
    let main = "\u{feff}#include part.inc\r\ntable w w.tab\r\nx\u{2019} = \u{2212}a*w(1.5)\r\n";
    write(
        "main.ode",
        &main
            .encode_utf16()
            .flat_map(u16::to_le_bytes)
            .collect::<Vec<_>>(),
    );
    write("w.tab", b"3\n0\n2\n5\n6\n8\n");
    write("part.inc", b"# \xb5\rpar a=2\r#done\r");
    let model = Model::from_file(folder.join("main.ode")).unwrap();
    assert_eq!(
        (model.name(), model.evaluate(0.0, &[0.0]).unwrap()),
        ("main", vec![-14.0])
    );
    write("part.inc", b"\npar a=*");
    let error = || {
        Model::from_file(folder.join("main.ode"))
            .unwrap_err()
            .to_string()
    };
    assert!(
        error().contains("part.inc:2:7: expected a number"),
        "{}",
        error()
    );
    write("part.inc", b"#include part.inc");
    assert!(error().contains("include itself"), "{}", error());
}

#[test]
fn a_symmetry_may_come_from_an_array() {
    let model = Model::builtin("kuramoto-sivashinsky:6").unwrap();
    let [symmetry] = model.symmetries() else {
        panic!()
    };
    let images: Vec<_> = symmetry.assignments().iter().map(|pair| pair.1).collect();
    let inputs = epicycle_model::Inputs {
        time: 0.0,
        state: &[1.0, 2.0, 3.0, 4.0, 5.0, 6.0],
        parameters: model.parameters(),
        free: &[],
    };
    assert_eq!(
        epicycle_model::Tape::new(model.graph(), &images).values(&inputs),
        [-1.0, 2.0, -3.0, 4.0, -5.0, 6.0]
    );
    for (text, cause) in [("{y=-x}", "not a variable"), ("{x=-x; x=x}", "twice")] {
        let error = Model::parse(&format!("x' = x\nsymmetry flip {text}")).unwrap_err();
        assert!(error.to_string().contains(cause), "{error}");
    }
}
