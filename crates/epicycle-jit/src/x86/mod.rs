//! The x86-64 back end: from a [`Program`] to functions that can be called.

mod allocate;
mod assemble;
mod execute;

pub(crate) use execute::{Executable, is_supported};

use crate::memory::Width;
use crate::program::{Op, Program, Stage, Value};

/// Programs longer than this, about 15 MB of code, are left to the interpreter.
pub(crate) const LONGEST_PROGRAM: usize = 2_000_000;

/// Compiles each stage for main values of type `T`. Gives `None` if the program is too long or the
/// system refuses executable memory.
pub(crate) fn compile<T: Width>(mut program: Program) -> Option<Executable> {
    if program.instructions.len() > LONGEST_PROGRAM {
        return None;
    }
    let schedules = schedule(&mut program);
    let calls = std::mem::take(&mut program.calls).into_boxed_slice();
    let mut assembler = assemble::Assembler::new(T::LANES, &calls);
    let mut entries = [None; Stage::COUNT];
    let mut allocator = allocate::Allocator::new(&mut program, &mut assembler);
    for (entry, schedule) in entries.iter_mut().zip(&schedules) {
        *entry = allocator.function(schedule);
    }
    let code = assembler.finish()?;
    let step = [Stage::STATE, Stage::STEP].map(|stage| &schedules[stage.index()]);
    let operations = step
        .into_iter()
        .flatten()
        .map(|value| program.instructions[value.index()].op.flops());
    Executable::new::<T>(&code, entries, calls, &program, operations.sum())
}

/// The instructions of each stage that an output needs. Values that cross stages get a slot.
fn schedule(program: &mut Program) -> [Vec<Value>; Stage::COUNT] {
    let mut live = vec![false; program.instructions.len()];
    for output in &program.outputs {
        live[output.index()] = true;
    }
    let mut schedules: [Vec<Value>; Stage::COUNT] = Default::default();
    for index in (0..live.len()).rev() {
        let instruction = program.instructions[index];
        let (true, Some(operands)) = (live[index], instruction.op.operands()) else {
            continue;
        };
        if !matches!(instruction.op, Op::Second(_)) {
            schedules[instruction.stage.index()].push(Value(index as u32));
        }
        for operand in operands {
            live[operand.index()] = true;
            let source = program.instructions[operand.index()];
            if source.stage != instruction.stage && source.slot.is_none() {
                let slot = program.new_slot(source.stage.region());
                program.instructions[operand.index()].slot = Some(slot);
            }
        }
    }
    schedules.iter_mut().for_each(|schedule| schedule.reverse());
    schedules
}
