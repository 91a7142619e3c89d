//! Executable memory, and the calls into and out of it.

#![allow(
    unsafe_code,
    reason = "running emitted code cannot be checked by the compiler"
)]

use memmap2::{Mmap, MmapMut};

use crate::call::Call;
use crate::memory::{Memory, WIDE, Width};
use crate::program::{Program, Region, Stage};

/// Whether this processor runs the instructions that are emitted.
pub(crate) fn is_supported() -> bool {
    #[cfg(target_arch = "x86_64")]
    return is_x86_feature_detected!("avx2") && is_x86_feature_detected!("fma");
    #[cfg(not(target_arch = "x86_64"))]
    false
}

/// A compiled program: one function for each stage that has work to do.
#[derive(Debug)]
pub(crate) struct Executable {
    code: Mmap,
    entries: [Option<usize>; Stage::COUNT],
    /// The code holds addresses within this list.
    _calls: Box<[Call]>,
    /// The main region as it must start, with the literals in place.
    main: Memory,
    column_floats: usize,
    /// The floating-point operations in each lane of the main region, once the parameters are set.
    pub flops: usize,
}

impl Executable {
    pub(super) fn new<T: Width>(
        bytes: &[u8],
        entries: [Option<usize>; Stage::COUNT],
        calls: Box<[Call]>,
        program: &Program,
        flops: usize,
    ) -> Option<Self> {
        if !is_supported() {
            return None;
        }
        let mut code = MmapMut::map_anon(bytes.len().max(1)).ok()?;
        code[..bytes.len()].copy_from_slice(bytes);
        let mut main = Memory::zeroed(program.slots[Region::Main as usize] as usize * T::LANES);
        for (&bits, value) in &program.literals {
            let slot = program.instructions[value.index()].slot?;
            main.set(slot as usize, T::from_f64(f64::from_bits(bits)));
        }
        let column_floats = program.slots[Region::Columns as usize] as usize * WIDE;
        Some(Self {
            code: code.make_exec().ok()?,
            entries,
            _calls: calls,
            main,
            column_floats,
            flops,
        })
    }

    pub fn main_memory(&self) -> Memory {
        self.main.clone()
    }

    pub fn column_memory(&self) -> Memory {
        Memory::zeroed(self.column_floats)
    }

    /// Runs a stage. Only the stages of columns read `columns`.
    #[inline]
    pub fn run(&self, stage: Stage, main: &mut Memory, columns: &mut [f64]) {
        let Some(entry) = self.entries[stage.index()] else {
            return;
        };
        let main = main.floats_mut();
        assert!(main.len() == self.main.floats().len());
        assert!(stage.region() == Region::Main || columns.len() == self.column_floats);
        #[cfg(target_arch = "x86_64")]
        // SAFETY: `entry` starts a function that the assembler wrote for this signature, in memory
        // that lives as long as `self`, and `new` checked that the processor can run it. It has no
        // branches, and touches only slots below the counts that the two lengths were just checked
        // against.
        unsafe {
            let function: extern "sysv64" fn(*mut f64, *mut f64) =
                std::mem::transmute(self.code.as_ptr().add(entry));
            function(main.as_mut_ptr(), columns.as_mut_ptr());
        }
        #[cfg(not(target_arch = "x86_64"))]
        let _ = (entry, &self.code);
    }
}

/// The address of the function that performs a [`Call`] on numbers of this many lanes.
#[cfg(target_arch = "x86_64")]
pub(super) fn callback_address(lanes: usize) -> usize {
    extern "sysv64" fn scalar(call: &Call, pair: &mut [f64; 2]) {
        call.apply(pair);
    }
    extern "sysv64" fn wide(call: &Call, pair: &mut [[f64; WIDE]; 2]) {
        let mut numbers = pair.map(epicycle_kernel::Lanes::from_array);
        call.apply(&mut numbers);
        *pair = numbers.map(|number| number.to_array());
    }
    let function = if lanes == WIDE {
        wide as *const ()
    } else {
        scalar as *const ()
    };
    function.expose_provenance()
}

#[cfg(not(target_arch = "x86_64"))]
pub(super) fn callback_address(_lanes: usize) -> usize {
    let _ = Call::apply::<f64>;
    0
}
