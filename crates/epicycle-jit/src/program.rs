//! Straight-line code in which each value is assigned once.
//!
//! Each input belongs to a [`Stage`], and each value to the union of its operands' stages. Every
//! stage becomes its own function, so what depends on parameters alone is computed once, and the
//! orbit's own series once for all the variational columns.

use std::ops::BitOr;

use rustc_hash::FxHashMap;

use crate::call::Call;

/// The set of input kinds that a value depends on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Stage(u8);

impl Stage {
    /// Literals and parameters.
    pub const FIXED: Self = Self(0);
    /// The time and the state.
    pub const STATE: Self = Self(0b001);
    /// Four variational columns.
    pub const COLUMNS: Self = Self(0b011);
    /// The chosen step.
    pub const STEP: Self = Self(0b101);
    /// The chosen step and four columns.
    pub const COLUMN_STEP: Self = Self(0b111);
    pub const COUNT: usize = 8;

    pub fn index(self) -> usize {
        usize::from(self.0)
    }

    pub fn region(self) -> Region {
        if self.0 & 0b010 == 0 {
            Region::Main
        } else {
            Region::Columns
        }
    }
}

impl BitOr for Stage {
    type Output = Self;

    fn bitor(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }
}

/// The main region has the program's own width; a region of columns is always four lanes wide.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Region {
    Main,
    Columns,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Value(pub u32);

impl Value {
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Monadic {
    Copy,
    Sqrt,
    Floor,
    /// Shifts the bits by the length of the sign and exponent.
    ShiftRight,
    ShiftLeft,
}

/// Comparisons give a mask of all ones or all zeros.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Dyadic {
    Add,
    Sub,
    Mul,
    Div,
    /// The second operand if either is NaN.
    Max,
    And,
    /// `!a & b`.
    AndNot,
    Or,
    Xor,
    Equal,
    Less,
    Unordered,
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum Op {
    /// An input or a literal: already in its slot.
    Stored,
    Monadic(Monadic, Value),
    Dyadic(Dyadic, Value, Value),
    /// `c + a b`, or `c - a b` if negated, rounded once.
    Fused {
        a: Value,
        b: Value,
        c: Value,
        negated: bool,
    },
    /// A call, by its place in the program's list, on the value's slot and the next.
    Call(u32, Value, Value),
    /// What a call left in its second slot.
    Second(Value),
}

impl Op {
    /// The operands, the first repeated to fill the array.
    pub fn operands(self) -> Option<[Value; 3]> {
        match self {
            Self::Stored => None,
            Self::Monadic(_, a) | Self::Second(a) => Some([a; 3]),
            Self::Dyadic(_, a, b) | Self::Call(_, a, b) => Some([a, b, a]),
            Self::Fused { a, b, c, .. } => Some([a, b, c]),
        }
    }

    /// The additions, multiplications, divisions and roots.
    pub fn flops(self) -> usize {
        match self {
            Self::Fused { .. } => 2,
            Self::Dyadic(Dyadic::Add | Dyadic::Sub | Dyadic::Mul | Dyadic::Div, ..)
            | Self::Monadic(Monadic::Sqrt, _) => 1,
            _ => 0,
        }
    }

    /// Rough cycles from operands to result.
    fn latency(self) -> u32 {
        match self {
            Self::Stored | Self::Second(_) => 0,
            Self::Monadic(Monadic::Sqrt, _) | Self::Dyadic(Dyadic::Div, ..) => 15,
            Self::Call(..) => 60,
            _ => 4,
        }
    }
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Instruction {
    pub op: Op,
    pub stage: Stage,
    /// Where the value is kept, in the region of its stage.
    pub slot: Option<u32>,
    /// An estimate of the earliest cycle at which the value can be ready.
    pub ready: u32,
}

#[derive(Debug)]
pub(crate) struct Program {
    pub instructions: Vec<Instruction>,
    pub outputs: Vec<Value>,
    pub calls: Vec<Call>,
    /// The value of each literal, by its bits.
    pub literals: FxHashMap<u64, Value>,
    /// The slots in use in each region.
    pub slots: [u32; 2],
}

impl Program {
    /// A program whose caller lays out this many slots at the start of each region.
    pub fn new(main: usize, columns: usize) -> Self {
        Self {
            instructions: Vec::new(),
            outputs: Vec::new(),
            calls: Vec::new(),
            literals: FxHashMap::default(),
            slots: [main as u32, columns as u32],
        }
    }

    pub fn new_slot(&mut self, region: Region) -> u32 {
        self.slots[region as usize] += 1;
        self.slots[region as usize] - 1
    }

    pub fn input(&mut self, stage: Stage, slot: usize) -> Value {
        self.push_at(Op::Stored, stage, Some(slot as u32))
    }

    /// Has `value` stored in `slot` during `stage`, and returns the value as read from there.
    pub fn output(&mut self, value: Value, stage: Stage, slot: usize) -> Value {
        let instruction = &mut self.instructions[value.index()];
        debug_assert_eq!(instruction.stage | stage, stage);
        let stored = if instruction.stage == stage && instruction.slot.is_none() {
            instruction.slot = Some(slot as u32);
            value
        } else {
            self.push_at(Op::Monadic(Monadic::Copy, value), stage, Some(slot as u32))
        };
        self.outputs.push(stored);
        stored
    }

    pub fn literal(&mut self, number: f64) -> Value {
        self.bits(number.to_bits())
    }

    pub fn bits(&mut self, bits: u64) -> Value {
        if let Some(&value) = self.literals.get(&bits) {
            return value;
        }
        let slot = self.new_slot(Region::Main);
        let value = self.input(Stage::FIXED, slot as usize);
        self.literals.insert(bits, value);
        value
    }

    pub fn monadic(&mut self, op: Monadic, a: Value) -> Value {
        self.push(Op::Monadic(op, a))
    }

    pub fn dyadic(&mut self, op: Dyadic, a: Value, b: Value) -> Value {
        self.push(Op::Dyadic(op, a, b))
    }

    pub fn fused(&mut self, a: Value, b: Value, c: Value, negated: bool) -> Value {
        self.push(Op::Fused { a, b, c, negated })
    }

    /// The two results of a call.
    pub fn call(&mut self, call: Call, a: Value, b: Value) -> [Value; 2] {
        self.calls.push(call);
        let first = self.push(Op::Call(self.calls.len() as u32 - 1, a, b));
        let results = [first, self.push(Op::Second(first))];
        let region = self.instructions[first.index()].stage.region();
        for result in results {
            self.instructions[result.index()].slot = Some(self.new_slot(region));
        }
        results
    }

    pub fn neg(&mut self, a: Value) -> Value {
        let sign = self.literal(-0.0);
        self.dyadic(Dyadic::Xor, a, sign)
    }

    /// `zero` where `condition` is zero, else `nonzero`.
    pub fn select(&mut self, condition: Value, nonzero: Value, zero: Value) -> Value {
        let nought = self.literal(0.0);
        let mask = self.dyadic(Dyadic::Equal, condition, nought);
        let zero = self.dyadic(Dyadic::And, mask, zero);
        let nonzero = self.dyadic(Dyadic::AndNot, mask, nonzero);
        self.dyadic(Dyadic::Or, zero, nonzero)
    }

    pub fn ready(&self, value: Value) -> u32 {
        self.instructions[value.index()].ready
    }

    #[inline]
    fn push(&mut self, op: Op) -> Value {
        self.push_at(op, Stage::FIXED, None)
    }

    #[inline]
    fn push_at(&mut self, op: Op, mut stage: Stage, slot: Option<u32>) -> Value {
        let mut ready = 0;
        for operand in op.operands().iter().flatten() {
            let operand = &self.instructions[operand.index()];
            stage = stage | operand.stage;
            ready = ready.max(operand.ready);
        }
        let ready = if stage == Stage::FIXED {
            0
        } else {
            ready + op.latency()
        };
        self.instructions.push(Instruction {
            op,
            stage,
            slot,
            ready,
        });
        Value(self.instructions.len() as u32 - 1)
    }
}
