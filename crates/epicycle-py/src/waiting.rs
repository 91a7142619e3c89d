//! Long work on other threads, while the caller's thread hears Ctrl-C and passes on the news.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError, mpsc};
use std::time::Duration;

use epicycle::{Diagnostic, Error, Observer};
use ndarray::{Array2, ArrayView2, Axis};
use pyo3::prelude::*;
use rayon::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuilder};

use crate::errors::{ComputationError, Raise};

/// Between two looks for a signal.
pub const TICK: Duration = Duration::from_millis(50);
/// How long interrupted work is given to hand in what it has. After that it is left to end by itself.
const GRACE: Duration = Duration::from_millis(500);
const STACK: usize = 16 << 20;
/// The rows of a batch that are done together, here or on a cluster.
const CHUNK: usize = 1024;

/// The threads of batches, with the process that owns them: a fork inherits none.
static SHARED: Mutex<Option<(u32, Arc<ThreadPool>)>> = Mutex::new(None);

pub fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// So many threads of one's own, or one for each core if that is 0.
pub fn own_pool(threads: usize) -> PyResult<Arc<ThreadPool>> {
    let pool = ThreadPoolBuilder::new()
        .num_threads(threads)
        .stack_size(STACK)
        .build();
    pool.map(Arc::new)
        .map_err(|cause| ComputationError::new_err(format!("cannot start threads: {cause}")))
}

fn shared_pool() -> PyResult<Arc<ThreadPool>> {
    let mut shared = lock(&SHARED);
    if let Some((_, pool)) = shared
        .as_ref()
        .filter(|shared| shared.0 == std::process::id())
    {
        return Ok(pool.clone());
    }
    let pool = own_pool(0)?;
    // The threads of a parent process cannot be told to end.
    std::mem::forget(shared.replace((std::process::id(), pool.clone())));
    Ok(pool)
}

#[derive(Default)]
struct News {
    warnings: Vec<String>,
    fraction: Option<f64>,
    activity: Option<String>,
}

/// What the work and its caller share.
#[derive(Default)]
pub struct Watch {
    is_stopped: AtomicBool,
    news: Mutex<News>,
}

impl Observer for Watch {
    fn model_warning(&self, warning: &Diagnostic) {
        self.warning(&format!(
            "{}, line {}: {}",
            warning.file(),
            warning.line(),
            warning.message()
        ));
    }

    fn warning(&self, message: &str) {
        lock(&self.news).warnings.push(message.into());
    }

    fn progress(&self, fraction: f64) {
        lock(&self.news).fraction = Some(fraction);
    }

    fn activity(&self, description: std::fmt::Arguments) {
        lock(&self.news).activity = Some(description.to_string());
    }

    fn interrupted(&self) -> bool {
        self.is_stopped.load(Ordering::Relaxed)
    }
}

impl Watch {
    /// Tells `listener` what has happened since the last time.
    pub fn tell(&self, listener: &Bound<PyAny>) -> PyResult<()> {
        let News {
            warnings,
            fraction,
            activity,
        } = std::mem::take(&mut *lock(&self.news));
        if warnings.is_empty() && fraction.is_none() && activity.is_none() {
            return Ok(());
        }
        listener.call1((warnings, fraction, activity)).map(drop)
    }
}

/// The outcome of `work`, and any exception that cut the waiting short. With one, there may be no outcome.
pub fn wait<T: Send + 'static>(
    listener: &Bound<PyAny>,
    pool: &ThreadPool,
    work: impl FnOnce(&Watch) -> T + Send + 'static,
) -> (Option<T>, PyResult<()>) {
    let (py, watch, (sender, mut receiver)) =
        (listener.py(), Arc::new(Watch::default()), mpsc::channel());
    let shared = watch.clone();
    pool.spawn(move || drop(sender.send(catch_unwind(AssertUnwindSafe(|| work(&shared))))));
    let mut patiently = |time| {
        py.detach({
            let receiver = &mut receiver;
            move || receiver.recv_timeout(time).ok()
        })
    };
    let (outcome, heard) = loop {
        let outcome = patiently(TICK);
        match (
            outcome,
            py.check_signals().and_then(|()| watch.tell(listener)),
        ) {
            (None, Ok(())) => {}
            (None, heard) => {
                watch.is_stopped.store(true, Ordering::Relaxed);
                break (patiently(GRACE), heard);
            }
            ended => break ended,
        }
    };
    match outcome.transpose() {
        Ok(outcome) => (outcome, heard),
        Err(panic) => {
            let cause = panic
                .downcast_ref::<String>()
                .map(String::as_str)
                .or(panic.downcast_ref::<&str>().copied());
            (
                None,
                Err(ComputationError::new_err(format!(
                    "a fault in Epicycle: {}",
                    cause.unwrap_or("unknown")
                ))),
            )
        }
    }
}

/// [`wait`] for work that is of no use unless it ends.
pub fn finish<T: Send + 'static>(
    listener: &Bound<PyAny>,
    threads: Option<usize>,
    work: impl FnOnce(&Watch) -> Result<T, Error> + Send + 'static,
) -> PyResult<T> {
    let (outcome, heard) = wait(
        listener,
        &*threads.map_or_else(shared_pool, own_pool)?,
        work,
    );
    if outcome.is_none() {
        // Work that was left may keep the shared threads busy for long.
        drop(lock(&SHARED).take_if(|shared| shared.0 == std::process::id()));
    }
    heard?;
    outcome
        .ok_or_else(|| ComputationError::new_err("the work ended without a result"))?
        .raise()
}

/// Final states, and the rows that have none with their causes. Those rows hold NaN.
pub type Ends = (Array2<f64>, Vec<(usize, String)>);

/// What `work` makes of all the rows, in chunks. It is given each with the number of its first row.
pub fn in_chunks(
    mut rows: Array2<f64>,
    watch: &Watch,
    work: impl Fn(usize, ArrayView2<f64>) -> Result<Ends, Error> + Sync,
) -> Result<Ends, Error> {
    let (done, count) = (AtomicUsize::new(0), rows.nrows());
    let chunks = Vec::from_iter(rows.axis_chunks_iter_mut(Axis(0), CHUNK));
    let failures = chunks
        .into_par_iter()
        .enumerate()
        .map(|(index, mut chunk)| {
            if watch.interrupted() {
                return Err(Error::Failed("interrupted".into()));
            }
            let (ends, failures) = work(index * CHUNK, chunk.view())?;
            chunk.assign(&ends);
            failures
                .iter()
                .for_each(|failure| chunk.row_mut(failure.0).fill(f64::NAN));
            if count > CHUNK {
                watch.progress(
                    (done.fetch_add(chunk.nrows(), Ordering::Relaxed) + chunk.nrows()) as f64
                        / count as f64,
                );
            }
            Ok(Vec::from_iter(
                failures
                    .into_iter()
                    .map(|(row, cause)| (index * CHUNK + row, cause)),
            ))
        });
    let failures = failures.collect::<Result<Vec<_>, _>>()?.concat();
    Ok((rows, failures))
}
