//! A broker of your own: `cargo run -p custom-broker -- run examples/custom-broker/scenario.toml`

use gridweave::prelude::*;

/// Weighs money against time. The fields are the keys of `[broker.settings]`.
#[derive(serde::Deserialize)]
#[serde(deny_unknown_fields)]
struct TimeIsMoney {
    /// What it is worth, in G$, to have one Gridlet back an hour sooner.
    hour_is_worth: f64,
    /// Resources that are used only when no other is in time.
    #[serde(default)]
    last_resort: Vec<String>,
}

impl TimeIsMoney {
    /// Lower is better, and the first part counts first.
    fn score(&self, quote: &Quote<'_>) -> (bool, f64) {
        let is_last_resort = self.last_resort.iter().any(|name| name == quote.site().name());
        let waiting = self.hour_is_worth * quote.seconds() / 3_600.0;
        (is_last_resort, quote.cost().as_amount() + waiting)
    }
}

impl Policy for TimeIsMoney {
    fn plan(&mut self, round: &mut Round<'_>) {
        round.place_each(|gridlet, market| {
            market.quotes(gridlet).filter(Quote::is_in_time).least_by(|quote| self.score(quote))
        });
    }

    // Sites turn out faster or slower than they said, so plan again for what is not yet sent.
    fn review(&mut self, round: &mut Round<'_>) {
        round.take_back();
    }
}

fn main() -> std::process::ExitCode {
    gridweave_cli::main(Registry::new().broker("time-is-money", |policy: TimeIsMoney| policy))
}
