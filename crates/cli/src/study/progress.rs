//! A study's progress: a bar on a terminal, and a line now and then in a batch job's log.

use std::io::{self, IsTerminal};
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

use crate::console;

/// A study that is over sooner shows nothing.
const FIRST_AFTER: Duration = Duration::from_millis(500);
const BETWEEN_LINES: Duration = Duration::from_secs(30);

pub(super) struct Meter {
    /// What it counts.
    things: String,
    due: Instant,
    bar: Option<ProgressBar>,
}

impl Meter {
    pub(super) fn new(things: impl Into<String>) -> Self {
        Self { things: things.into(), due: Instant::now() + FIRST_AFTER, bar: None }
    }

    pub(super) fn show(&mut self, done: u64, all: u64) {
        let done = done.min(all);
        if let Some(bar) = &self.bar {
            bar.set_position(done);
        } else if Instant::now() >= self.due {
            if io::stderr().is_terminal() {
                self.bar = Some(self.bar_at(done, all));
            } else {
                console::tell(&format!("{done} of {all} {}", self.things));
                self.due = Instant::now() + BETWEEN_LINES;
            }
        }
    }

    fn bar_at(&self, done: u64, all: u64) -> ProgressBar {
        let style =
            ProgressStyle::with_template("{wide_bar} {human_pos} of {human_len} {msg}, {eta} left");
        let bar = ProgressBar::new(all)
            .with_style(style.unwrap_or_else(|_| ProgressStyle::default_bar()))
            .with_message(self.things.clone())
            .with_finish(ProgressFinish::AndClear);
        // Or what is done so far would seem to have taken no time.
        bar.set_position(done);
        bar.reset_eta();
        bar
    }
}
