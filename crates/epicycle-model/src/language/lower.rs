//! Turns formulas into graph nodes, expanding quantities, functions and sums as they are met.
//!
//! The expansion recurses, but never far. When it meets a new quantity while already deep, it
//! gives up, works that quantity out from the top, and starts again.

use epicycle_kernel::DoubleDouble;
use rustc_hash::FxHashMap;

use super::declare::{Formula, Function, Namespaces, Value};
use super::functions;
use super::limits;
use super::source::{Fault, Span};
use super::syntax::{Code, Name, Step};
use super::table::Points;
use crate::graph::{Graph, Id, Symbol};
use crate::names;

/// The depth from which a quantity is postponed instead of expanded in place.
const POSTPONED_DEPTH: usize = 32;

/// How far one of [`Namespaces::formulas`] has got.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Slot {
    Waiting,
    Started,
    Done(Id),
}

/// Why an expansion ended early.
pub enum Stop {
    Fault(Fault),
    /// This formula must be worked out first.
    Needs(usize),
}

impl From<Fault> for Stop {
    fn from(fault: Fault) -> Self {
        Self::Fault(fault)
    }
}

/// The local names of a formula.
#[derive(Clone, Copy, Default)]
pub struct Scope<'a> {
    /// `j`.
    pub index: Option<i64>,
    /// `i'`.
    pub counter: Option<Id>,
    /// `t`, in a table.
    pub time: Option<Id>,
    pub argument_names: &'a [Name],
    pub arguments: &'a [Id],
}

impl Scope<'_> {
    pub fn at(index: Option<i64>) -> Self {
        Self {
            index,
            ..Self::default()
        }
    }
}

pub struct Lowering<'a> {
    pub names: &'a Namespaces,
    pub graph: Graph,
    pub slots: Vec<Slot>,
    /// The defaults of the parameters, as far as they are known.
    pub parameters: Vec<DoubleDouble>,
    pub structural: Vec<usize>,
    pub tables: FxHashMap<usize, std::rc::Rc<Points>>,
    /// For each node so far, whether it is constant between jumps.
    pub stepwise: Vec<bool>,
    calls: FxHashMap<(usize, Vec<Id>), Id>,
    depth: usize,
    pub steps: usize,
}

impl<'a> Lowering<'a> {
    pub fn new(names: &'a Namespaces, graph: Graph, slots: Vec<Slot>) -> Self {
        Self {
            names,
            graph,
            slots,
            parameters: Vec::new(),
            structural: Vec::new(),
            tables: FxHashMap::default(),
            stepwise: Vec::new(),
            calls: FxHashMap::default(),
            depth: 0,
            steps: 0,
        }
    }

    /// The node of a formula.
    pub fn formula(&mut self, formula: &Formula) -> Result<Id, Fault> {
        let mut postponed: Vec<usize> = Vec::new();
        loop {
            let current = postponed
                .last()
                .map_or(formula, |&last| &self.names.formulas[last]);
            match self.run(&current.code, Scope::at(current.index)) {
                Ok(id) => match postponed.pop() {
                    Some(last) => self.slots[last] = Slot::Done(id),
                    None => return Ok(id),
                },
                Err(Stop::Needs(position)) => {
                    self.slots[position] = Slot::Started;
                    postponed.push(position);
                }
                Err(Stop::Fault(fault)) => return Err(fault),
            }
        }
    }

    /// The node of one of [`Namespaces::formulas`].
    pub fn quantity(&mut self, position: usize) -> Result<Id, Fault> {
        if let Slot::Done(id) = self.slots[position] {
            return Ok(id);
        }
        self.slots[position] = Slot::Started;
        let id = self.formula(&self.names.formulas[position])?;
        self.slots[position] = Slot::Done(id);
        Ok(id)
    }

    /// Replaces the first node of each pair by the second, in all quantities so far.
    pub fn replace(&mut self, pairs: &[(Id, Id)]) {
        let done = self.slots.iter_mut().filter_map(|slot| match slot {
            Slot::Done(id) => Some(id),
            _ => None,
        });
        let done: Vec<&mut Id> = done.collect();
        let roots: Vec<Id> = done.iter().map(|id| **id).collect();
        for (slot, id) in done.into_iter().zip(self.graph.substitute(&roots, pairs)) {
            *slot = id;
        }
        self.calls.clear();
        self.tables.clear();
    }

    /// Counts work done, and refuses a model that takes too much.
    pub fn spend(&mut self, steps: usize, span: Span) -> Result<(), Fault> {
        self.steps = self.steps.saturating_add(steps);
        let (limit, what) = match self.steps {
            steps if steps > limits::STEPS => (limits::STEPS, "operations"),
            _ if self.graph.size() > limits::NODES => (limits::NODES, "distinct operations"),
            _ => return Ok(()),
        };
        Err(span.fault(format!("the model expands to more than {limit} {what}")))
    }

    pub fn run(&mut self, code: &Code, scope: Scope) -> Result<Id, Stop> {
        if self.depth > POSTPONED_DEPTH + limits::EXPANSION_DEPTH {
            let message = format!("functions nest more than {} deep", limits::EXPANSION_DEPTH);
            return Err(code
                .span
                .fault(message)
                .help("does a function call itself?")
                .into());
        }
        self.depth += 1;
        let mut stack = Vec::with_capacity(8);
        let outcome = code.steps.iter().try_for_each(|step| {
            self.spend(1, code.span)?;
            let id = self.step(step, &mut stack, scope)?;
            stack.push(id);
            Ok(())
        });
        self.depth -= 1;
        outcome.map(|()| stack[0])
    }

    fn step(&mut self, step: &Step, stack: &mut Vec<Id>, scope: Scope) -> Result<Id, Stop> {
        let count = match step {
            Step::Number(_) | Step::Name(_) => 0,
            Step::Negate | Step::Not | Step::Shift(_) | Step::If(_) => 1,
            Step::Operator(_) | Step::Sum(_) => 2,
            Step::Call(_, count) => *count,
        };
        let first = stack.len() - count;
        let operands = &stack[first..];
        let id = match step {
            Step::Number(value) => self.graph.constant(*value),
            Step::Name(name) => self.name(name, scope)?,
            Step::Negate => self.graph.neg(operands[0]),
            Step::Not => self.choose(operands[0], Id::ZERO, Id::ONE),
            Step::Operator(operator) => self.operator(*operator, operands[0], operands[1]),
            Step::Call(name, _) => self.call(name, operands, scope.index)?,
            Step::Shift(name) => self.shift(name, operands[0], scope.index)?,
            Step::Sum(body) => self.sum(operands[0], operands[1], body, scope)?,
            // A branch that cannot be taken may shift past an array's end, so it is left alone.
            Step::If(branches) => match self.graph.as_constant(operands[0]) {
                Some(DoubleDouble::ZERO) => self.run(&branches.1, scope)?,
                Some(_) => self.run(&branches.0, scope)?,
                None => {
                    let (yes, no) = (self.run(&branches.0, scope)?, self.run(&branches.1, scope)?);
                    self.choose(operands[0], yes, no)
                }
            },
        };
        stack.truncate(first);
        Ok(id)
    }

    fn name(&mut self, name: &Name, scope: Scope) -> Result<Id, Stop> {
        if let Some(inside) = name.text.strip_prefix('[') {
            let index = name.index(inside.strip_suffix(']').unwrap_or(inside), scope.index)?;
            return Ok(self.graph.constant(index as f64));
        }
        let text = name.at(scope.index)?;
        let is = |known: &str| text.eq_ignore_ascii_case(known);
        let arguments = scope.argument_names.iter().map(|argument| &*argument.text);
        if let Some(position) = names::position(&text, arguments.clone()) {
            return Ok(scope.arguments[position]);
        }
        if let Some(counter) = scope.counter.filter(|_| is("i'")) {
            return Ok(counter);
        }
        let values = &self.names.values;
        let entry = match &*text {
            "t" | "pi" => values.exact(&text),
            _ => values.find(&text),
        };
        if let Some(entry) = entry {
            self.value(entry.value, name)
        } else if is("t") {
            Ok(scope
                .time
                .unwrap_or_else(|| self.graph.symbol(Symbol::Time)))
        } else if is("pi") {
            Ok(self.graph.constant(DoubleDouble::PI))
        } else if let Some(position) =
            (0..scope.arguments.len()).find(|i| is(&format!("arg{}", i + 1)))
        {
            Ok(scope.arguments[position])
        } else if let Some(&position) = self
            .names
            .outputs
            .find(&text)
            .filter(|_| !values.is_ambiguous(&text))
        {
            self.value(Value::Formula(position), name)
        } else {
            Err(self
                .unknown(&text, name.span, &arguments.collect::<Vec<_>>())
                .into())
        }
    }

    pub fn unknown(&self, text: &str, span: Span, local: &[&str]) -> Fault {
        let Namespaces {
            values, functions, ..
        } = self.names;
        let fault = span.fault(format!("unknown name `{text}`"));
        if values.is_ambiguous(text) {
            span.fault(format!(
                "`{text}` matches several names that differ only in case"
            ))
        } else if functions.find(text).is_some() || functions::arity(&text.to_lowercase()).is_some()
        {
            fault.help(format!("`{text}` is a function, and needs arguments"))
        } else if text.eq_ignore_ascii_case("i'") {
            fault.help("it has a value only inside sum(..)of(..)")
        } else if text
            .strip_suffix('\'')
            .is_some_and(|bare| values.find(bare).is_some())
        {
            fault.help("a derivative has a name only in a second-order equation")
        } else {
            let fault = fault.help(format!("declare it, for example by `par {text}=1`"));
            fault.suggest(
                text,
                local.iter().copied().chain(values.names()).chain(["pi"]),
            )
        }
    }

    pub fn value(&mut self, value: Value, name: &Name) -> Result<Id, Stop> {
        let position = match value {
            Value::Symbol(symbol) => return Ok(self.graph.symbol(symbol)),
            Value::Formula(position) => position,
        };
        match self.slots[position] {
            Slot::Done(id) => Ok(id),
            Slot::Started => Err(name
                .span
                .fault(format!("`{}` is defined in terms of itself", name.text))
                .into()),
            Slot::Waiting if self.depth >= POSTPONED_DEPTH => Err(Stop::Needs(position)),
            Slot::Waiting => {
                self.slots[position] = Slot::Started;
                let formula = &self.names.formulas[position];
                let outcome = self.run(&formula.code, Scope::at(formula.index));
                self.slots[position] = outcome.as_ref().map_or(Slot::Waiting, |&id| Slot::Done(id));
                outcome
            }
        }
    }

    pub fn call(&mut self, name: &Name, arguments: &[Id], index: Option<i64>) -> Result<Id, Stop> {
        let text = name.at(index)?;
        let functions = &self.names.functions;
        let own = match functions::arity(&text) {
            Some(_) => functions.exact(&text),
            None => functions.find(&text),
        };
        let Some(&position) = own else {
            return Ok(self.builtin(&text, arguments, name.span)?);
        };
        let key = (position, arguments.to_vec());
        if let Some(&id) = self.calls.get(&key) {
            return Ok(id);
        }
        let function = &self.names.bodies[position];
        let expected = match function {
            Function::Formula(names, _) => names.len(),
            Function::Table(_) | Function::Special(..) => 1,
        };
        functions::check_count(&text, expected, arguments.len(), name.span)?;
        let id = match function {
            Function::Formula(argument_names, body) => self.run(
                &body.code,
                Scope {
                    argument_names,
                    arguments,
                    ..Scope::at(body.index)
                },
            )?,
            Function::Table(_) => self.interpolate(position, arguments[0], name.span)?,
            Function::Special(kind, codes, index) => {
                let element =
                    self.whole(arguments[0], "the element of a `special` array", name.span)?;
                self.depth += 1;
                let outcome = self.special(kind, codes, *index, element, name.span);
                self.depth -= 1;
                outcome?
            }
        };
        self.calls.insert(key, id);
        Ok(id)
    }
}
