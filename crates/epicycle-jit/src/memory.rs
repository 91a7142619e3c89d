//! The memory that emitted code works in.

use epicycle_kernel::{Lanes, Number};

/// The lanes of an AVX2 register.
pub(crate) const WIDE: usize = 4;

mod sealed {
    pub trait Sealed {}
    impl Sealed for f64 {}
    impl Sealed for epicycle_kernel::Lanes<4> {}
}

/// The number types that machine code is emitted for: `f64` and `Lanes<4>`.
pub trait Width: Number + Copy + Send + Sync + sealed::Sealed {
    /// How many floats one number holds.
    const LANES: usize;

    /// The number held by the first floats of `floats`.
    fn read(floats: &[f64]) -> Self;

    /// Stores the number in the first floats of `floats`.
    fn write(self, floats: &mut [f64]);
}

impl Width for f64 {
    const LANES: usize = 1;

    #[inline]
    fn read(floats: &[f64]) -> Self {
        floats[0]
    }

    #[inline]
    fn write(self, floats: &mut [f64]) {
        floats[0] = self;
    }
}

impl Width for Lanes<WIDE> {
    const LANES: usize = WIDE;

    #[inline]
    fn read(floats: &[f64]) -> Self {
        let mut lanes = [0.0; WIDE];
        lanes.copy_from_slice(&floats[..WIDE]);
        Self::from_array(lanes)
    }

    #[inline]
    fn write(self, floats: &mut [f64]) {
        floats[..WIDE].copy_from_slice(&self.to_array());
    }
}

/// Floats on cache lines of their own: no vector load is split, and threads share no line.
#[derive(Debug)]
pub(crate) struct Memory {
    padded: Box<[f64]>,
    start: usize,
    length: usize,
}

impl Memory {
    const LINE: usize = 16;

    pub fn zeroed(length: usize) -> Self {
        let padded = vec![0.0; length + 2 * Self::LINE].into_boxed_slice();
        let offset = padded.as_ptr().addr() / size_of::<f64>() % Self::LINE;
        Self {
            padded,
            start: Self::LINE - offset,
            length,
        }
    }

    #[inline]
    pub fn floats(&self) -> &[f64] {
        &self.padded[self.start..self.start + self.length]
    }

    #[inline]
    pub fn floats_mut(&mut self) -> &mut [f64] {
        &mut self.padded[self.start..self.start + self.length]
    }

    #[inline]
    pub fn get<T: Width>(&self, slot: usize) -> T {
        T::read(&self.padded[self.start + slot * T::LANES..])
    }

    #[inline]
    pub fn set<T: Width>(&mut self, slot: usize, value: T) {
        value.write(&mut self.padded[self.start + slot * T::LANES..]);
    }

    #[inline]
    pub fn set_all<T: Width>(&mut self, first: usize, values: &[T]) {
        let floats = &mut self.floats_mut()[first * T::LANES..][..values.len() * T::LANES];
        for (place, value) in floats.chunks_exact_mut(T::LANES).zip(values) {
            value.write(place);
        }
    }

    #[inline]
    pub fn get_all<T: Width>(&self, first: usize, values: &mut [T]) {
        let floats = &self.floats()[first * T::LANES..][..values.len() * T::LANES];
        for (place, value) in floats.chunks_exact(T::LANES).zip(values) {
            *value = T::read(place);
        }
    }
}

impl Clone for Memory {
    fn clone(&self) -> Self {
        let mut copy = Self::zeroed(self.length);
        copy.floats_mut().copy_from_slice(self.floats());
        copy
    }
}
