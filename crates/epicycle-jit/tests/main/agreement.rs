//! On random expressions, machine code must compute what the interpreter does.

use epicycle_jit::{Backend, Expansion, ExpansionBuilder, Function};
use epicycle_kernel::{Lanes, Number};
use epicycle_model::graph::{Binary, Graph, Id, Symbol, Unary};
use epicycle_model::{Inputs, Tape};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

const VARIABLES: usize = 5;
const PARAMETERS: [f64; 2] = [0.7, -1.3];
const ORDER: usize = 11;
const TIME: f64 = 0.4;

/// An operation and the choice of its operands among the earlier nodes.
type Step = (u8, usize, usize);

/// Rates built from `steps`. Arguments are kept inside each function's domain, and values small.
fn flow(steps: &[Step]) -> (Graph, Vec<Id>) {
    let mut g = Graph::new();
    let symbols = (0..VARIABLES)
        .map(Symbol::State)
        .chain([0, 1].map(Symbol::Parameter));
    let mut pool: Vec<Id> = symbols
        .chain([Symbol::Time])
        .map(|symbol| g.symbol(symbol))
        .collect();
    pool.push(g.constant(0.3));
    for &(kind, a, b) in steps {
        let (a, b) = (pool[a % pool.len()], pool[b % pool.len()]);
        let square = g.mul(b, b);
        let positive = g.add(square, Id::ONE);
        let small = g.div(b, positive);
        let node = match kind {
            0..=3 => g.add(a, b),
            4..=7 => g.sub(a, b),
            8..=9 => g.mul(a, b),
            10..=12 => g.mul(a, small),
            13 => g.div(a, positive),
            14 => g.neg(a),
            15 => g.max(a, b),
            16 => g.binary(Binary::Atan2, a, positive),
            17 => g.pow(positive, small),
            18..=20 => {
                let exponent = g.constant([-1.5, 0.25, -0.5][usize::from(kind - 18)]);
                g.pow(positive, exponent)
            }
            21..=22 => g.unary([Unary::Sqrt, Unary::Ln][usize::from(kind - 21)], positive),
            _ => {
                use Unary::*;
                let all = [
                    Exp, Sin, Cos, Tan, Asin, Acos, Atan, Sinh, Cosh, Tanh, Erf, Erfc, Floor,
                ];
                g.unary(all[usize::from(kind - 23)], small)
            }
        };
        pool.push(g.scale(0.5, node));
    }
    let mut rates = vec![Id::ZERO; VARIABLES];
    for (index, &node) in pool.iter().enumerate().skip(pool.len() / 2) {
        rates[index % VARIABLES] = g.add(rates[index % VARIABLES], node);
    }
    (g, rates)
}

fn steps() -> impl Strategy<Value = Vec<Step>> {
    prop::collection::vec((0..36u8, 0..1000usize, 0..1000usize), 1..60)
}

fn state() -> impl Strategy<Value = [f64; VARIABLES]> {
    prop::array::uniform(-1.0..1.0)
}

#[track_caller]
fn assert_close(actual: f64, expected: f64, tolerance: f64) {
    assert!(
        (actual - expected).abs() <= tolerance * expected.abs().max(1.0),
        "{actual} != {expected}"
    );
}

fn expand(expansion: &mut Expansion, state: &[f64]) -> f64 {
    expansion.set_parameters(&PARAMETERS);
    expansion.set_unit(0.125);
    expansion.set_state(state);
    expansion.expand(TIME, 0.5)
}

fn across_lanes(states: &[[f64; VARIABLES]; 4]) -> Vec<Lanes<4>> {
    (0..VARIABLES)
        .map(|index| Lanes::from_array(states.map(|state| state[index])))
        .collect()
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 96,
        rng_seed: RngSeed::Fixed(7),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn functions_agree(steps in steps(), states in prop::array::uniform4(state())) {
        let (mut graph, mut outputs) = flow(&steps);
        let symbols = Vec::from_iter((0..VARIABLES).map(Symbol::State));
        outputs.extend(graph.jacobian(&outputs.clone(), &symbols).iter().map(|entry| entry.2));
        let tape = Tape::new(&graph, &outputs);
        let mut scalar = Function::<f64>::new(tape.clone(), Backend::Auto);
        let mut wide = Function::<Lanes<4>>::new(tape.clone(), Backend::Auto);
        assert_eq!(scalar.is_native(), Backend::Auto.emits_code());
        scalar.set_parameters(&PARAMETERS);
        wide.set_parameters(&PARAMETERS.map(Lanes::splat));
        let mut lanes = vec![Lanes::splat(0.0); outputs.len()];
        wide.evaluate(Lanes::splat(TIME), &across_lanes(&states), &[], &mut lanes);
        for (lane, state) in states.iter().enumerate() {
            let expected = tape.values(&Inputs { time: TIME, state, parameters: &PARAMETERS, free: &[] });
            let mut actual = vec![0.0; outputs.len()];
            scalar.evaluate(TIME, state, &[], &mut actual);
            for ((actual, lanes), expected) in actual.into_iter().zip(&lanes).zip(expected) {
                assert_close(actual, expected, 1e-14);
                assert_close(lanes.to_array()[lane], expected, 1e-13);
            }
        }
    }

    #[test]
    fn steps_with_columns_agree(steps in steps(), state in state(), column in state()) {
        let (graph, rates) = flow(&steps);
        let guards = [rates[0]];
        let [mut native, mut interpreted] = [Backend::Auto, Backend::Interpreter].map(|backend| {
            let builder = ExpansionBuilder::new(&graph, &rates, ORDER, 1e-9).backend(backend);
            let mut expansion = builder.guards(&guards).build_with_columns(4, &[1, 0]).unwrap();
            (0..6).for_each(|index| expansion.set_column(index, &column.map(|x| x + index as f64)));
            expansion
        });
        assert_eq!((native.is_native(), interpreted.is_native()), (Backend::Auto.emits_code(), false));
        let limit = expand(&mut interpreted, &state).min(4.0);
        assert_close(expand(&mut native, &state).min(4.0), limit, 1e-3);
        for k in 0..=ORDER {
            assert_close(native.coefficient(VARIABLES, k), interpreted.coefficient(VARIABLES, k), 1e-12);
        }
        assert_close(native.advance(limit), interpreted.advance(limit), 1e-12);
        for index in 0..VARIABLES {
            assert_close(native.variable(index), interpreted.variable(index), 1e-13);
            for c in 0..6 {
                assert_close(native.column_variable(c, index), interpreted.column_variable(c, index), 1e-12);
            }
        }
    }

    #[test]
    fn lanes_step_like_single_trajectories(steps in steps(), states in prop::array::uniform4(state())) {
        let (graph, rates) = flow(&steps);
        let builder = ExpansionBuilder::new(&graph, &rates, ORDER, 1e-9);
        let mut single = builder.clone().backend(Backend::Interpreter).build().unwrap();
        for backend in [Backend::Auto, Backend::Interpreter] {
            let mut wide = builder.clone().backend(backend).build::<Lanes<4>>().unwrap();
            wide.set_parameters(&PARAMETERS.map(Lanes::splat));
            wide.set_unit(Lanes::from_f64(0.125));
            wide.set_state(&across_lanes(&states));
            let limits = wide.expand(Lanes::splat(TIME), Lanes::splat(0.5)).map(|limit| limit.min(4.0));
            wide.advance(-limits);
            for (lane, state) in states.iter().enumerate() {
                let limit = limits.to_array()[lane];
                assert_close(limit, expand(&mut single, state).min(4.0), 1e-3);
                single.advance(-limit);
                for index in 0..VARIABLES {
                    assert_close(wide.variable(index).to_array()[lane], single.variable(index), 1e-13);
                }
            }
        }
    }

    /// The series of order `k` is the `k`-th derivative along the flow over `k!`, which repeated
    /// symbolic differentiation gives with no recurrence.
    #[test]
    fn series_are_the_derivatives_along_the_flow(steps in steps(), state in state()) {
        let (mut graph, rates) = flow(&steps[..steps.len().min(25)]);
        let mut expansion = ExpansionBuilder::new(&graph, &rates, ORDER, 1e-9).build().unwrap();
        expand(&mut expansion, &state);
        let mut seeds = Vec::from_iter((0..).map(Symbol::State).zip(rates.iter().copied()));
        seeds.push((Symbol::Time, Id::ONE));
        let inputs = Inputs { time: TIME, state: &state, parameters: &PARAMETERS, free: &[] };
        let (mut derivatives, mut factor) = (rates, 1.0);
        for k in 1..=5 {
            factor *= k as f64 / 0.125;
            for (index, expected) in Tape::new(&graph, &derivatives).values(&inputs).into_iter().enumerate() {
                assert_close(expansion.coefficient(index, k) * factor, expected, 1e-11);
            }
            derivatives = graph.differentiate(&derivatives, &seeds);
        }
    }
}
