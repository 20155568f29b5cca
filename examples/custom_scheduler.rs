//! The whole `gridweave` command, with a scheduling policy of your own.
//!
//! ```sh
//! cargo run -- new backfill
//! cargo run --example custom_scheduler -- run backfill/scenario.toml \
//!     --set resource.policy=impatient --set resource.settings.patience_hours=6
//! ```

use gridweave::prelude::*;

/// Starts whatever fits, unless the oldest job has waited too long.
#[derive(serde::Deserialize)]
#[serde(deny_unknown_fields)]
struct Impatient {
    patience_hours: u64,
}

impl Scheduler for Impatient {
    fn schedule(&mut self, decision: &mut Decision<'_>) {
        let patience = Span::from_hours(self.patience_hours);
        while let Some(head) = decision.head() {
            let is_starving = decision.now() - head.submitted() > patience;
            let next = if is_starving { Some(head) } else { decision.find(|_pes, _estimate| true) };
            if !next.is_some_and(|job| decision.start(&job)) {
                break;
            }
        }
    }
}

fn main() -> std::process::ExitCode {
    gridweave_cli::main(Registry::new().scheduler("impatient", |policy: Impatient| policy))
}
