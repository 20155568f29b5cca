//! Ctrl-C, and the signal to terminate.

use std::ops::ControlFlow;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use signal_hook::consts::{SIGINT, SIGTERM};

use crate::failure::Failure;

/// The first signal only sets the flag, so that the run can tidy up. A second one ends it at once.
pub(crate) fn catch_interrupts() -> Result<Arc<AtomicBool>, Failure> {
    let interrupted = Arc::new(AtomicBool::new(false));
    for signal in [SIGINT, SIGTERM] {
        signal_hook::flag::register_conditional_shutdown(signal, 1, Arc::clone(&interrupted))
            .and_then(|_| signal_hook::flag::register(signal, Arc::clone(&interrupted)))
            .map_err(|error| Failure::other(format_args!("cannot catch Ctrl-C: {error}")))?;
    }
    Ok(interrupted)
}

/// Gives a function that breaks once the user has asked to stop.
pub(crate) fn until_interrupted() -> Result<impl Fn() -> ControlFlow<()>, Failure> {
    let interrupted = catch_interrupts()?;
    Ok(move || {
        if interrupted.load(Ordering::Relaxed) {
            ControlFlow::Break(())
        } else {
            ControlFlow::Continue(())
        }
    })
}
