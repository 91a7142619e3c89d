//! Register allocation for straight-line code: evict the value whose next use is furthest away
//! (Belady's rule), and read from memory directly what is not needed again soon.

use super::assemble::{Assembler, FusedForm, Place, Register, Source};
use crate::program::{Dyadic, Monadic, Op, Program, Region, Value};

const REGISTERS: usize = 16;
const NEVER: u32 = u32::MAX;
/// An operand that is read again within this many instructions is worth a register.
const SOON: u32 = 24;

/// What the allocator knows of one value.
#[derive(Clone, Copy)]
struct Status {
    register: Option<Register>,
    /// The position in the schedule of the next instruction that reads it.
    next_use: u32,
    /// Whether its slot is a borrowed one, to give back after the last use.
    spilled: bool,
}

pub(super) struct Allocator<'a, 'b> {
    program: &'a mut Program,
    assembler: &'a mut Assembler<'b>,
    status: Vec<Status>,
    holders: [Option<Value>; REGISTERS],
    /// The registers that the current instruction reads.
    locked: u16,
    position: u32,
    spare_slots: [Vec<u32>; 2],
}

impl<'a, 'b> Allocator<'a, 'b> {
    pub fn new(program: &'a mut Program, assembler: &'a mut Assembler<'b>) -> Self {
        let unused = Status {
            register: None,
            next_use: NEVER,
            spilled: false,
        };
        Self {
            status: vec![unused; program.instructions.len()],
            program,
            assembler,
            holders: [None; REGISTERS],
            locked: 0,
            position: 0,
            spare_slots: Default::default(),
        }
    }

    /// Emits one stage as a function, and returns its offset in the code.
    pub fn function(&mut self, schedule: &[Value]) -> Option<usize> {
        let region = self.program.instructions[schedule.first()?.index()]
            .stage
            .region();
        let entry = self.assembler.begin(region);
        let following = self.following_uses(schedule);
        for (position, (&value, following)) in schedule.iter().zip(following).enumerate() {
            self.position = position as u32;
            let op = self.program.instructions[value.index()].op;
            let operands = op.operands()?;
            for (operand, next_use) in operands.into_iter().zip(following) {
                self.status[operand.index()].next_use = next_use;
            }
            self.instruction(value, op, operands);
        }
        self.assembler.end();
        Some(entry)
    }

    /// For each instruction, where each operand is read next. Also notes each value's first use.
    fn following_uses(&mut self, schedule: &[Value]) -> Vec<[u32; 3]> {
        let mut following = vec![[NEVER; 3]; schedule.len()];
        for (position, value) in schedule.iter().enumerate().rev() {
            if let Some(operands) = self.program.instructions[value.index()].op.operands() {
                following[position] = operands.map(|id| self.status[id.index()].next_use);
                for operand in operands {
                    self.status[operand.index()].next_use = position as u32;
                }
            }
        }
        following
    }

    fn instruction(&mut self, value: Value, op: Op, operands: [Value; 3]) {
        let result = match op {
            Op::Monadic(op, a) => {
                let a = self.load(a);
                self.release(operands);
                let target = self.vacate();
                if op != Monadic::Copy || target != a {
                    self.assembler.monadic(op, target, a);
                }
                target
            }
            Op::Dyadic(op, a, b) => {
                let commutes = matches!(op, Dyadic::Add | Dyadic::Mul);
                let (a, b) = if commutes {
                    self.register_first(a, b)
                } else {
                    (a, b)
                };
                let a = self.load(a);
                let b = match self.assembler.reads_one_number(op) {
                    true => self.source(b),
                    false => Source::Register(self.load(b)),
                };
                // A dead operand's slot must not be reused for a spill before it has been read.
                self.release_registers(operands);
                let target = self.vacate();
                self.assembler.dyadic(op, target, a, b);
                self.release(operands);
                target
            }
            Op::Fused { a, b, c, negated } => self.fused(a, b, c, negated),
            Op::Call(call, a, b) => return self.call(value, call, [a, b]),
            Op::Stored | Op::Second(_) => return,
        };
        if let Some(place) = self.place(value) {
            self.assembler.store(place, result);
        }
        if self.status[value.index()].next_use != NEVER {
            self.hold(value, result);
        }
    }

    /// A fused multiply-add overwrites one of its operands: a dead one if possible, else a copy.
    fn fused(&mut self, a: Value, b: Value, c: Value, negated: bool) -> Register {
        for operand in [a, b, c] {
            self.locked |= self.register(operand).map_or(0, |register| 1 << register);
        }
        let (a, b) = self.register_first(a, b);
        let dying = [(a, b), (b, a)]
            .into_iter()
            .find(|pair| self.is_expendable(pair.0));
        let (form, target, second, third) = match dying {
            Some((factor, other)) if !self.is_expendable(c) => {
                let target = self.load(factor);
                if self.register(other).is_some() {
                    (
                        FusedForm::TimesSecond,
                        target,
                        self.load(other),
                        self.source(c),
                    )
                } else {
                    (
                        FusedForm::TimesThird,
                        target,
                        self.load(c),
                        self.source(other),
                    )
                }
            }
            _ => {
                let (second, third) = (self.load(a), self.source(b));
                (FusedForm::Accumulate, self.scratch_copy(c), second, third)
            }
        };
        self.assembler.fused(form, negated, target, second, third);
        self.release([a, b, c]);
        target
    }

    fn call(&mut self, value: Value, call: u32, [a, b]: [Value; 2]) {
        let first = self.home(value);
        for (operand, slot) in [(a, first.slot), (b, first.slot + 1)] {
            let register = self.load(operand);
            self.assembler.store(Place { slot, ..first }, register);
        }
        self.release([a, b, a]);
        for register in 0..REGISTERS {
            self.evict(register as Register);
        }
        self.assembler.call(call as usize, first);
    }

    /// Orders two factors so that the second is the one better read from memory.
    fn register_first(&self, a: Value, b: Value) -> (Value, Value) {
        let need = |value: Value| match self.register(value) {
            Some(_) => 0,
            None if !self.assembler.can_read(self.home(value)) => 1,
            None => self.status[value.index()].next_use,
        };
        if need(a) <= need(b) { (a, b) } else { (b, a) }
    }

    fn register(&self, value: Value) -> Option<Register> {
        self.status[value.index()].register
    }

    fn is_expendable(&self, value: Value) -> bool {
        let status = self.status[value.index()];
        status.register.is_some() && status.next_use == NEVER
    }

    fn place(&self, value: Value) -> Option<Place> {
        let instruction = &self.program.instructions[value.index()];
        instruction.slot.map(|slot| Place {
            region: instruction.stage.region(),
            slot,
        })
    }

    /// The place of a value that is known to be in memory.
    fn home(&self, value: Value) -> Place {
        debug_assert!(self.place(value).is_some());
        self.place(value).unwrap_or(Place {
            region: Region::Main,
            slot: 0,
        })
    }

    fn load(&mut self, value: Value) -> Register {
        let register = self.register(value).unwrap_or_else(|| {
            let register = self.vacate();
            self.assembler.load(register, self.home(value));
            self.hold(value, register);
            register
        });
        self.locked |= 1 << register;
        register
    }

    fn source(&mut self, value: Value) -> Source {
        let status = self.status[value.index()];
        if status.register.is_none() && status.next_use - self.position > SOON {
            let place = self.home(value);
            if self.assembler.can_read(place) {
                return Source::Memory(place);
            }
        }
        Source::Register(self.load(value))
    }

    /// A register that holds `value` and may be overwritten.
    fn scratch_copy(&mut self, value: Value) -> Register {
        if self.is_expendable(value) {
            return self.load(value);
        }
        let copy = self.vacate();
        match self.register(value) {
            Some(register) => self.assembler.monadic(Monadic::Copy, copy, register),
            None => self.assembler.load(copy, self.home(value)),
        }
        copy
    }

    fn hold(&mut self, value: Value, register: Register) {
        self.holders[usize::from(register)] = Some(value);
        self.status[value.index()].register = Some(register);
    }

    /// An empty register that the current instruction does not read.
    fn vacate(&mut self) -> Register {
        let mut best = (0, 0);
        for (register, holder) in self.holders.iter().enumerate() {
            match holder {
                None => return register as Register,
                Some(value) if self.locked >> register & 1 == 0 => {
                    best = best.max((self.status[value.index()].next_use, register as Register));
                }
                Some(_) => {}
            }
        }
        self.evict(best.1);
        best.1
    }

    fn evict(&mut self, register: Register) {
        let Some(value) = self.holders[usize::from(register)].take() else {
            return;
        };
        self.status[value.index()].register = None;
        if self.place(value).is_none() {
            let region = self.program.instructions[value.index()].stage.region();
            let spare = self.spare_slots[region as usize].pop();
            let slot = spare.unwrap_or_else(|| self.program.new_slot(region));
            self.program.instructions[value.index()].slot = Some(slot);
            self.status[value.index()].spilled = true;
            self.assembler.store(Place { region, slot }, register);
        }
    }

    /// Unlocks the operands, and frees the registers of those that are not read again.
    fn release_registers(&mut self, operands: [Value; 3]) {
        self.locked = 0;
        for operand in operands {
            let status = &mut self.status[operand.index()];
            if let Some(register) = status.register.filter(|_| status.next_use == NEVER) {
                status.register = None;
                self.holders[usize::from(register)] = None;
            }
        }
    }

    /// Frees their borrowed slots too.
    fn release(&mut self, operands: [Value; 3]) {
        self.release_registers(operands);
        for operand in operands {
            let status = &mut self.status[operand.index()];
            if status.next_use == NEVER && std::mem::take(&mut status.spilled) {
                let place = self.home(operand);
                self.spare_slots[place.region as usize].push(place.slot);
            }
        }
    }
}
