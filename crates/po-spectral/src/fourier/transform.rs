//! The discrete Fourier transform in both precisions.

use std::cell::RefCell;
use std::collections::HashMap;

use epicycle_kernel::{DoubleDouble, Number, Real};
use rustfft::FftPlanner;
pub(super) use rustfft::num_complex::Complex;

/// The number types of a series: `f64` and [`DoubleDouble`].
pub trait Precision: Transform + Real + Copy + Send + Sync + 'static {}

impl Precision for f64 {}
impl Precision for DoubleDouble {}

/// Not exported, so that no other type can be a [`Precision`].
pub trait Transform: Sized {
    /// Replaces `data` by its sums against exp(-2 pi i j k / n).
    fn transform(data: &mut [Complex<Self>]);
    /// The same number in double-double.
    fn widen(self) -> DoubleDouble;
}

impl Transform for f64 {
    fn transform(data: &mut [Complex<Self>]) {
        thread_local!(static PLANS: RefCell<FftPlanner<f64>> = RefCell::new(FftPlanner::new()));
        PLANS
            .with_borrow_mut(|plans| plans.plan_fft_forward(data.len()))
            .process(data);
    }

    fn widen(self) -> DoubleDouble {
        self.into()
    }
}

impl Transform for DoubleDouble {
    fn transform(data: &mut [Complex<Self>]) {
        thread_local!(static ROOTS: RefCell<HashMap<usize, Vec<Complex<DoubleDouble>>>> = RefCell::default());
        let (count, input) = (data.len(), data.to_vec());
        let root = |k: usize| rotation(Self::PI * (-2.0 * k as f64) / count as f64);
        ROOTS.with_borrow_mut(|roots| {
            let roots = roots
                .entry(count)
                .or_insert_with(|| (0..count).map(root).collect());
            split(&input, 1, data, roots);
        });
    }

    fn widen(self) -> DoubleDouble {
        self
    }
}

/// Transforms every `stride`-th entry of `input`: by halves while their count is even, then by plain sums.
fn split<T: Precision>(
    input: &[Complex<T>],
    stride: usize,
    output: &mut [Complex<T>],
    roots: &[Complex<T>],
) {
    let count = output.len();
    if count % 2 == 1 {
        for (k, entry) in output.iter_mut().enumerate() {
            *entry = (1..count).fold(input[0], |sum, j| {
                let term = product(input[j * stride], roots[j * k % count * stride]);
                Complex::new(sum.re + term.re, sum.im + term.im)
            });
        }
        return;
    }
    let (even, odd) = output.split_at_mut(count / 2);
    split(input, 2 * stride, even, roots);
    split(&input[stride..], 2 * stride, odd, roots);
    for (k, (even, odd)) in even.iter_mut().zip(odd).enumerate() {
        let term = product(*odd, roots[k * stride]);
        *odd = Complex::new(even.re - term.re, even.im - term.im);
        *even = Complex::new(even.re + term.re, even.im + term.im);
    }
}

pub(super) fn product<T: Precision>(a: Complex<T>, b: Complex<T>) -> Complex<T> {
    Complex::new(a.re * b.re - a.im * b.im, a.re * b.im + a.im * b.re)
}

/// exp(i `angle`).
pub(super) fn rotation<T: Number>(angle: T) -> Complex<T> {
    let (sine, cosine) = angle.sin_cos();
    Complex::new(cosine, sine)
}
