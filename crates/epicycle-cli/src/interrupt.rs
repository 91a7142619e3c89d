//! Signals. Ctrl-C and SIGTERM are a request to stop and keep the results.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread;
use std::time::Duration;

use signal_hook::consts::{SIGINT, SIGTERM};
use signal_hook::flag;

/// Programs such as `timeout` send one signal twice, so only a later one ends the process at once.
const GRACE: Duration = Duration::from_millis(300);

/// Catches the signals from now on, and returns the flag that they raise.
pub fn catch() -> Arc<AtomicBool> {
    let [asked, insisting] = [(); 2].map(|()| Arc::new(AtomicBool::new(false)));
    for signal in [SIGINT, SIGTERM] {
        // If a signal cannot be caught, it keeps its usual effect.
        let _ = flag::register_conditional_default(signal, insisting.clone())
            .and_then(|_| flag::register(signal, asked.clone()));
    }
    let watched = asked.clone();
    let _ = thread::Builder::new().spawn(move || {
        while !watched.load(Ordering::Relaxed) {
            thread::sleep(GRACE);
        }
        thread::sleep(GRACE);
        insisting.store(true, Ordering::Relaxed);
    });
    asked
}

/// Makes a write past the limit on the size of files fail with an error, where it would end the process.
pub fn survive_size_limit() {
    // If the signal cannot be caught, it keeps its usual effect.
    #[cfg(unix)]
    let _ = flag::register(signal_hook::consts::SIGXFSZ, Arc::default());
}
