//! The choice and encoding of instructions.
//!
//! Each function takes the addresses of the main region and of one region of columns by the
//! System V convention, on every operating system, and keeps them in `rbx` and `rbp`.

use iced_x86::{Code, Encoder, IcedError, Instruction, MemoryOperand, Register as R};

use super::execute::callback_address;
use crate::call::Call;
use crate::memory::WIDE;
use crate::program::{Dyadic, Monadic, Region};

/// The number of an `xmm` or `ymm` register.
pub(super) type Register = u8;

#[derive(Clone, Copy, Debug)]
pub(super) struct Place {
    pub region: Region,
    pub slot: u32,
}

#[derive(Clone, Copy, Debug)]
pub(super) enum Source {
    Register(Register),
    Memory(Place),
}

/// What a fused multiply-add does with its first operand, which also takes the result.
#[derive(Clone, Copy, Debug)]
pub(super) enum FusedForm {
    /// first + second * third
    Accumulate,
    /// first * second + third
    TimesSecond,
    /// first * third + second
    TimesThird,
}

/// The base registers point this far into their regions, so that more offsets fit in one byte.
const BIAS: i64 = 128;

pub(super) struct Assembler<'a> {
    encoder: Encoder,
    length: usize,
    failed: bool,
    main_lanes: usize,
    /// The lanes of the function being written.
    lanes: usize,
    calls: &'a [Call],
}

impl<'a> Assembler<'a> {
    /// The code will hold addresses within `calls`.
    pub fn new(main_lanes: usize, calls: &'a [Call]) -> Self {
        let encoder = Encoder::new(64);
        Self {
            encoder,
            length: 0,
            failed: false,
            main_lanes,
            lanes: main_lanes,
            calls,
        }
    }

    pub fn finish(mut self) -> Option<Vec<u8>> {
        debug_assert!(!self.failed);
        (!self.failed).then(|| self.encoder.take_buffer())
    }

    /// Starts a function whose values live in `region`, and returns its offset.
    pub fn begin(&mut self, region: Region) -> usize {
        self.lanes = self.lanes_of(region);
        let entry = self.length;
        // The third push aligns the stack for calls.
        for register in [R::RBX, R::RBP, R::RAX] {
            self.emit(Instruction::with1(Code::Push_r64, register));
        }
        for (base, argument) in [(R::RBX, R::RDI), (R::RBP, R::RSI)] {
            let biased = MemoryOperand::with_base_displ(argument, BIAS);
            self.emit(Instruction::with2(Code::Lea_r64_m, base, biased));
        }
        entry
    }

    pub fn end(&mut self) {
        self.leave_wide_mode();
        for register in [R::RAX, R::RBP, R::RBX] {
            self.emit(Instruction::with1(Code::Pop_r64, register));
        }
        self.emit(Ok(Instruction::with(Code::Retnq)));
    }

    /// Whether arithmetic can read `place` directly, with no broadcast.
    pub fn can_read(&self, place: Place) -> bool {
        self.lanes_of(place.region) == self.lanes
    }

    /// False for the bitwise operations on scalars, which would read two slots from memory.
    pub fn reads_one_number(&self, op: Dyadic) -> bool {
        self.lanes == WIDE || !matches!(op, Dyadic::And | Dyadic::AndNot | Dyadic::Or | Dyadic::Xor)
    }

    pub fn load(&mut self, target: Register, place: Place) {
        let code = match self.can_read(place) {
            true => self.pick(Code::VEX_Vmovsd_xmm_m64, Code::VEX_Vmovupd_ymm_ymmm256),
            false => Code::VEX_Vbroadcastsd_ymm_m64,
        };
        self.emit(Instruction::with2(
            code,
            self.vector(target),
            self.address(place),
        ));
    }

    pub fn store(&mut self, place: Place, source: Register) {
        let code = self.pick(Code::VEX_Vmovsd_m64_xmm, Code::VEX_Vmovupd_ymmm256_ymm);
        self.emit(Instruction::with2(
            code,
            self.address(place),
            self.vector(source),
        ));
    }

    pub fn monadic(&mut self, op: Monadic, target: Register, a: Register) {
        /// Round down, and raise no exception.
        const DOWN: u32 = 9;
        const SIGN_AND_EXPONENT: u32 = 12;
        let (target, a, wide) = (self.vector(target), self.vector(a), self.lanes == WIDE);
        self.emit(match op {
            Monadic::Copy => {
                let code = self.pick(Code::VEX_Vmovapd_xmm_xmmm128, Code::VEX_Vmovapd_ymm_ymmm256);
                Instruction::with2(code, target, a)
            }
            Monadic::Sqrt if wide => Instruction::with2(Code::VEX_Vsqrtpd_ymm_ymmm256, target, a),
            Monadic::Sqrt => Instruction::with3(Code::VEX_Vsqrtsd_xmm_xmm_xmmm64, target, a, a),
            Monadic::Floor if wide => {
                Instruction::with3(Code::VEX_Vroundpd_ymm_ymmm256_imm8, target, a, DOWN)
            }
            Monadic::Floor => {
                Instruction::with4(Code::VEX_Vroundsd_xmm_xmm_xmmm64_imm8, target, a, a, DOWN)
            }
            Monadic::ShiftRight => {
                let code = self.pick(Code::VEX_Vpsrlq_xmm_xmm_imm8, Code::VEX_Vpsrlq_ymm_ymm_imm8);
                Instruction::with3(code, target, a, SIGN_AND_EXPONENT)
            }
            Monadic::ShiftLeft => {
                let code = self.pick(Code::VEX_Vpsllq_xmm_xmm_imm8, Code::VEX_Vpsllq_ymm_ymm_imm8);
                Instruction::with3(code, target, a, SIGN_AND_EXPONENT)
            }
        });
    }

    pub fn dyadic(&mut self, op: Dyadic, target: Register, a: Register, b: Source) {
        use Code::*;
        let compare = (
            VEX_Vcmpsd_xmm_xmm_xmmm64_imm8,
            VEX_Vcmppd_ymm_ymm_ymmm256_imm8,
        );
        let (codes, predicate) = match op {
            Dyadic::Add => (
                (VEX_Vaddsd_xmm_xmm_xmmm64, VEX_Vaddpd_ymm_ymm_ymmm256),
                None,
            ),
            Dyadic::Sub => (
                (VEX_Vsubsd_xmm_xmm_xmmm64, VEX_Vsubpd_ymm_ymm_ymmm256),
                None,
            ),
            Dyadic::Mul => (
                (VEX_Vmulsd_xmm_xmm_xmmm64, VEX_Vmulpd_ymm_ymm_ymmm256),
                None,
            ),
            Dyadic::Div => (
                (VEX_Vdivsd_xmm_xmm_xmmm64, VEX_Vdivpd_ymm_ymm_ymmm256),
                None,
            ),
            Dyadic::Max => (
                (VEX_Vmaxsd_xmm_xmm_xmmm64, VEX_Vmaxpd_ymm_ymm_ymmm256),
                None,
            ),
            Dyadic::And => (
                (VEX_Vandpd_xmm_xmm_xmmm128, VEX_Vandpd_ymm_ymm_ymmm256),
                None,
            ),
            Dyadic::AndNot => (
                (VEX_Vandnpd_xmm_xmm_xmmm128, VEX_Vandnpd_ymm_ymm_ymmm256),
                None,
            ),
            Dyadic::Or => ((VEX_Vorpd_xmm_xmm_xmmm128, VEX_Vorpd_ymm_ymm_ymmm256), None),
            Dyadic::Xor => (
                (VEX_Vxorpd_xmm_xmm_xmmm128, VEX_Vxorpd_ymm_ymm_ymmm256),
                None,
            ),
            Dyadic::Equal => (compare, Some(0)),
            Dyadic::Less => (compare, Some(1)),
            Dyadic::Unordered => (compare, Some(3)),
        };
        self.arithmetic(codes, target, a, b, predicate);
    }

    pub fn fused(&mut self, form: FusedForm, negated: bool, to: Register, a: Register, b: Source) {
        use {Code::*, FusedForm::*};
        let codes = match (form, negated) {
            (Accumulate, false) => (
                VEX_Vfmadd231sd_xmm_xmm_xmmm64,
                VEX_Vfmadd231pd_ymm_ymm_ymmm256,
            ),
            (TimesSecond, false) => (
                VEX_Vfmadd213sd_xmm_xmm_xmmm64,
                VEX_Vfmadd213pd_ymm_ymm_ymmm256,
            ),
            (TimesThird, false) => (
                VEX_Vfmadd132sd_xmm_xmm_xmmm64,
                VEX_Vfmadd132pd_ymm_ymm_ymmm256,
            ),
            (Accumulate, true) => (
                VEX_Vfnmadd231sd_xmm_xmm_xmmm64,
                VEX_Vfnmadd231pd_ymm_ymm_ymmm256,
            ),
            (TimesSecond, true) => (
                VEX_Vfnmadd213sd_xmm_xmm_xmmm64,
                VEX_Vfnmadd213pd_ymm_ymm_ymmm256,
            ),
            (TimesThird, true) => (
                VEX_Vfnmadd132sd_xmm_xmm_xmmm64,
                VEX_Vfnmadd132pd_ymm_ymm_ymmm256,
            ),
        };
        self.arithmetic(codes, to, a, b, None);
    }

    /// Calls back into Rust for the pair of numbers at `pair`. No vector register survives.
    pub fn call(&mut self, call: usize, pair: Place) {
        self.leave_wide_mode();
        let description = std::ptr::from_ref(&self.calls[call]).expose_provenance();
        self.emit(Instruction::with2(
            Code::Mov_r64_imm64,
            R::RDI,
            description as u64,
        ));
        self.emit(Instruction::with2(
            Code::Lea_r64_m,
            R::RSI,
            self.address(pair),
        ));
        let callback = callback_address(self.lanes) as u64;
        self.emit(Instruction::with2(Code::Mov_r64_imm64, R::RAX, callback));
        self.emit(Instruction::with1(Code::Call_rm64, R::RAX));
    }

    /// Code compiled for SSE runs slowly while the upper halves of the registers are in use.
    fn leave_wide_mode(&mut self) {
        if self.lanes == WIDE {
            self.emit(Ok(Instruction::with(Code::VEX_Vzeroupper)));
        }
    }

    fn arithmetic(
        &mut self,
        (scalar, wide): (Code, Code),
        target: Register,
        a: Register,
        b: Source,
        immediate: Option<u32>,
    ) {
        let (code, target, a) = (self.pick(scalar, wide), self.vector(target), self.vector(a));
        self.emit(match (b, immediate) {
            (Source::Register(b), None) => Instruction::with3(code, target, a, self.vector(b)),
            (Source::Memory(b), None) => Instruction::with3(code, target, a, self.address(b)),
            (Source::Register(b), Some(i)) => {
                Instruction::with4(code, target, a, self.vector(b), i)
            }
            (Source::Memory(b), Some(i)) => Instruction::with4(code, target, a, self.address(b), i),
        });
    }

    fn lanes_of(&self, region: Region) -> usize {
        match region {
            Region::Main => self.main_lanes,
            Region::Columns => WIDE,
        }
    }

    fn pick(&self, scalar: Code, wide: Code) -> Code {
        if self.lanes == WIDE { wide } else { scalar }
    }

    fn vector(&self, register: Register) -> R {
        (if self.lanes == WIDE { R::YMM0 } else { R::XMM0 }) + u32::from(register)
    }

    fn address(&self, place: Place) -> MemoryOperand {
        let base = match place.region {
            Region::Main => R::RBX,
            Region::Columns => R::RBP,
        };
        let bytes = (self.lanes_of(place.region) * size_of::<f64>()) as i64;
        MemoryOperand::with_base_displ(base, i64::from(place.slot) * bytes - BIAS)
    }

    #[inline]
    fn emit(&mut self, instruction: Result<Instruction, IcedError>) {
        match instruction.and_then(|instruction| self.encoder.encode(&instruction, 0)) {
            Ok(length) => self.length += length,
            Err(_) => self.failed = true,
        }
    }
}
