//! Waiting for the device. When a driver reports a lost device, wgpu's `Device::poll` panics.

use std::cell::Cell;
use std::panic::{AssertUnwindSafe, catch_unwind, set_hook, take_hook};

use super::Gpu;
use crate::error::one_line;

thread_local! {
    static IS_POLLING: Cell<bool> = const { Cell::new(false) };
}

/// Keeps that panic, which becomes an error, off standard error. The hook is the whole process's, so
/// only a program may call this.
pub fn hide_caught_panics() {
    let report = take_hook();
    set_hook(Box::new(move |panic| {
        if !IS_POLLING.get() {
            report(panic);
        }
    }));
}

impl Gpu {
    /// For one submission, or for all.
    pub(super) fn wait(&self, submission_index: Option<wgpu::SubmissionIndex>) {
        IS_POLLING.set(true);
        // After a failure the device is never used again, so no broken state is seen.
        let outcome = catch_unwind(AssertUnwindSafe(|| {
            #[cfg(feature = "internals")]
            self.panic_if_told();
            self.shared.device.poll(wgpu::PollType::Wait { submission_index, timeout: None })
        }));
        IS_POLLING.set(false);
        let cause = match outcome {
            Ok(Ok(_)) => return,
            Ok(Err(error)) => error.to_string(),
            Err(panic) => {
                panic.downcast_ref().cloned().unwrap_or_else(|| "the driver stopped answering".to_owned())
            }
        };
        self.fail(format!("the device was lost: {}", one_line(cause)));
    }
}
