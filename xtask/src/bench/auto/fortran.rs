//! A model as the Fortran routines that AUTO links against, with exact Jacobians.

use std::fmt::Write;

use anyhow::{Result, bail};
use epicycle_model::graph::{Binary, Graph, Id, Node, Symbol, Unary};
use epicycle_model::{Model, Tape};

/// The source for a model whose parameter `varied` is AUTO's first. The others are literal numbers.
pub fn source(model: &Model, varied: usize, state: &[f64]) -> Result<String> {
    let mut graph = Graph::new();
    let rates = graph.import(model.graph(), model.rates());
    let rates = graph.rewrite(&rates, |graph, _, node| match node {
        Node::Symbol(Symbol::Parameter(index)) if index != varied => {
            graph.constant(model.parameters()[index])
        }
        _ => graph.insert(node),
    });
    let states: Vec<_> = (0..state.len()).map(Symbol::State).collect();
    let (by_state, by_parameter) = (
        graph.jacobian(&rates, &states),
        graph.jacobian(&rates, &[Symbol::Parameter(varied)]),
    );
    let named = |name: &str, entries: &[(usize, usize, Id)]| -> Vec<_> {
        entries
            .iter()
            .map(|&(row, column, id)| (format!("{name}({},{})", row + 1, column + 1), id))
            .collect()
    };
    let rates: Vec<_> = rates
        .iter()
        .enumerate()
        .map(|(row, &id)| (format!("f({})", row + 1), id))
        .collect();
    let all = [
        rates.clone(),
        named("dfdu", &by_state),
        named("if (ijac == 2) dfdp", &by_parameter),
    ]
    .concat();
    let start: String = state
        .iter()
        .enumerate()
        .map(|(i, &value)| format!("  u({}) = {}\n", i + 1, literal(value)))
        .collect();
    Ok(format!(
        "subroutine func(n, u, icp, par, ijac, f, dfdu, dfdp)
  implicit double precision (v)
  integer :: n, icp(*), ijac
  double precision :: u(n), par(*), f(n), dfdu(n,*), dfdp(n,*)
  if (ijac == 0) then
{}  else
  dfdu(:,1:n) = 0
  if (ijac == 2) dfdp(:,1) = 0
{}  end if
end
subroutine stpnt(n, u, par, t)
  integer :: n
  double precision :: u(n), par(*), t
  par(1) = {}
{start}end
subroutine bcnd; end
subroutine icnd; end
subroutine fopt; end
subroutine pvls; end
",
        assignments(&graph, &rates)?,
        assignments(&graph, &all)?,
        literal(model.parameters()[varied]),
    ))
}

fn assignments(graph: &Graph, outputs: &[(String, Id)]) -> Result<String> {
    let tape = Tape::new(
        graph,
        &outputs.iter().map(|output| output.1).collect::<Vec<_>>(),
    );
    let (mut text, name) = (String::new(), |id: Id| format!("v{}", id.index()));
    for (index, node) in tape.nodes().iter().enumerate() {
        let value = match *node {
            Node::Constant(constant) => literal(constant.value().hi()),
            Node::Symbol(Symbol::State(index)) => format!("u({})", index + 1),
            Node::Symbol(Symbol::Parameter(_)) => "par(1)".into(),
            Node::Unary(Unary::Neg, a) => format!("-{}", name(a)),
            Node::Unary(Unary::Exp, a) => format!("exp({})", name(a)),
            Node::Unary(Unary::Sqrt, a) => format!("sqrt({})", name(a)),
            // The only powers here are gravity's, which a careful user would write with a root.
            Node::Binary(Binary::Pow, a, b) if matches!(tape.nodes()[b.index()], Node::Constant(power) if power.value().hi() == -1.5) =>
            {
                format!("1/({0}*sqrt({0}))", name(a))
            }
            Node::Binary(Binary::Add, a, b) => format!("{} + {}", name(a), name(b)),
            Node::Binary(Binary::Sub, a, b) => format!("{} - {}", name(a), name(b)),
            Node::Binary(Binary::Mul, a, b) => format!("{} * {}", name(a), name(b)),
            Node::Binary(Binary::Div, a, b) => format!("{} / {}", name(a), name(b)),
            other => bail!("{other:?} has no Fortran form here"),
        };
        writeln!(text, "  v{index} = {value}")?;
    }
    for ((target, _), &id) in outputs.iter().zip(tape.outputs()) {
        writeln!(text, "  {target} = {}", name(id))?;
    }
    Ok(text)
}

fn literal(value: f64) -> String {
    format!("{value:e}").replace('e', "d")
}
