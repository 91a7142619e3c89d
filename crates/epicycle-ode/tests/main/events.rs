//! Events against closed forms.

use std::f64::consts::PI;

use epicycle_model::graph::{Graph, Symbol};
use epicycle_ode::{Direction, Event, Integrator, Solution};

use crate::common::{METHODS, assert_close, model, solve};

const CIRCLE: &str = "x' = y | y' = -x | init y=1";

fn times(solution: &Solution) -> Vec<f64> {
    solution
        .events()
        .iter()
        .map(|crossing| crossing.time())
        .collect()
}

#[test]
fn directions_counts_and_a_start_on_the_surface() {
    for method in METHODS {
        let find =
            |event: Event, end| solve(CIRCLE, end, |b| b.method(method).event(event.clone()));
        let rising = Event::new("x").direction(Direction::Rising);
        assert_close(
            &times(&find(Event::new("x"), 10.0)),
            &[PI, 2.0 * PI, 3.0 * PI],
            1e-13,
        );
        assert_close(&times(&find(rising.clone(), 10.0)), &[2.0 * PI], 1e-13);
        assert_close(&times(&find(rising.clone(), -10.0)), &[-2.0 * PI], 1e-13);
        let stopped = find(rising.stop_after(2), 100.0);
        assert_close(&[stopped.time()], &[4.0 * PI], 1e-13);
        assert_eq!((stopped.stopped_by(), stopped.events().len()), (Some(0), 2));
        // Touching the surface at the start is no crossing either.
        assert!(find(Event::new("y - 1"), 3.0).events().is_empty());
    }
}

#[test]
fn close_pairs_and_quick_guards_are_not_missed() {
    for method in METHODS {
        let pair = solve(CIRCLE, 3.0, |b| {
            b.method(method).event(Event::new("x - cos(1e-4)"))
        });
        assert_close(&times(&pair), &[PI / 2.0 - 1e-4, PI / 2.0 + 1e-4], 1e-8);
        let quick = solve("x' = 0 | init x=1", 1.0, |b| {
            b.method(method).event(Event::new("sin(300*t)"))
        });
        let expected: Vec<f64> = (1..=95).map(|k| f64::from(k) * PI / 300.0).collect();
        assert_close(&times(&quick), &expected, 1e-14);
        let cubic = Event::new("(x - 1)*(x - 1.001)*(x - 1.002)");
        let long = solve("x' = 1", 10.0, |b| b.method(method).event(cubic.clone()));
        assert_close(&times(&long), &[1.0, 1.001, 1.002], 1e-12);
    }
}

#[test]
fn a_return_map_meets_each_crossing_once() {
    for method in METHODS {
        let event = Event::new("x^2 + x*y - 0.3").terminal();
        let mut integrator = Integrator::builder(&model(CIRCLE))
            .method(method)
            .transition_matrix(true)
            .event(event)
            .build()
            .unwrap();
        let (mut state, mut time) = (vec![0.0, 1.0], 0.0);
        let mut hits = Vec::new();
        for _ in 0..20 {
            let solution = integrator.integrate(&state, time, time + 10.0).unwrap();
            let (sin, cos) = (solution.time() - time).sin_cos();
            let matrix = solution.events()[0].point().transition_matrix().unwrap();
            assert_close(matrix, &[cos, sin, -sin, cos], 1e-11);
            (state, time) = (solution.state().to_vec(), solution.time());
            hits.push(time);
        }
        hits.windows(3)
            .for_each(|t| assert_close(&[t[2] - t[0]], &[PI], 1e-12));
    }
}

#[test]
fn a_crossing_at_the_end_counts_once() {
    for method in METHODS {
        let mut integrator = Integrator::builder(&model(CIRCLE))
            .method(method)
            .event(Event::new("t - 0.7"))
            .build()
            .unwrap();
        assert_eq!(
            integrator
                .integrate(&[0.0, 1.0], 0.0, 0.7)
                .unwrap()
                .events()
                .len(),
            1
        );
        assert_eq!(
            integrator
                .integrate(&[0.0, 1.0], 0.7, 2.0)
                .unwrap()
                .events()
                .len(),
            0
        );
    }
}

#[test]
fn a_surface_moves_without_compiling() {
    let mut graph = Graph::new();
    let [x, level] = [Symbol::State(0), Symbol::Free(0)].map(|symbol| graph.symbol(symbol));
    let height = graph.sub(x, level);
    let event = Event::from_graph(&graph, height).terminal();
    let mut integrator = Integrator::builder(&model(CIRCLE))
        .event(event)
        .build()
        .unwrap();
    for level in [0.2, 0.9] {
        integrator.set_event_constants(&[level]).unwrap();
        let solution = integrator.integrate(&[0.0, 1.0], 0.0, 9.0).unwrap();
        assert_close(&[solution.time()], &[f64::asin(level)], 1e-14);
    }
}

#[test]
fn expressions_with_jumps() {
    for method in METHODS {
        let event = Event::new("mod(t, 2) - 0.5");
        let solution = solve(CIRCLE, 4.2, |b| b.method(method).event(event.clone()));
        assert_close(&times(&solution), &[0.5, 2.0, 2.5, 4.0], 1e-14);
        assert_eq!(solution.events()[1].direction(), Direction::Falling);
    }
}
