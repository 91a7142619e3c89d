//! Compiles Epicycle's tapes and Taylor recurrences to x86-64 machine code.
