//! The structured algebra, whose cost must be linear in the number of blocks.

use criterion::{BenchmarkId, Criterion, Throughput};
use epicycle_kernel::cyclic::{CyclicMatrix, CyclicQr};
use epicycle_kernel::schur::PeriodicSchur;

/// Near the identity, and otherwise without pattern.
fn fill(block: &mut [f64], size: usize, seed: usize) {
    for (index, entry) in block.iter_mut().enumerate() {
        let noise = (((seed * 31 + index) * (index + 7)) as f64).sin();
        *entry = f64::from(index % (size + 1) == 0) + noise / size as f64;
    }
}

pub fn benches(criterion: &mut Criterion) {
    for size in [3, 6, 40] {
        let mut group = criterion.benchmark_group(format!("blocks of {size}"));
        for blocks in [50, 500] {
            group.throughput(Throughput::Elements(blocks as u64));
            let mut matrix = CyclicMatrix::new(blocks, size, 1, 1);
            let mut factors = vec![0.0; blocks * size * size];
            for (index, factor) in factors.chunks_mut(size * size).enumerate() {
                fill(factor, size, index);
                let [a, b, c] = matrix.blocks_mut(index);
                a.copy_from_slice(factor);
                b.iter_mut()
                    .step_by(size + 1)
                    .for_each(|entry| *entry = -1.0);
                c.fill(1.0);
            }
            matrix.border_mut(0).fill(1.0);
            let (mut qr, mut schur) = (CyclicQr::default(), PeriodicSchur::new(size));
            group.bench_function(
                BenchmarkId::new("cyclic factorisation", blocks),
                |bencher| {
                    bencher.iter(|| qr.factor(&matrix).unwrap());
                },
            );
            group.bench_function(BenchmarkId::new("periodic Schur form", blocks), |bencher| {
                bencher.iter(|| schur.compute(&factors).unwrap());
            });
        }
    }
}
