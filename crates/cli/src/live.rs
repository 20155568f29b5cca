//! `gridweave live`.

use std::path::PathBuf;
use std::time::{Duration, Instant};

use clap::Args;
use gridweave::kernel::Time;
use gridweave::kernel::pace::Delay;
use gridweave::scenario::{Registry, Scenario};

use crate::arguments::key_and_value;
use crate::console;
use crate::failure::Failure;
use crate::interrupt::until_interrupted;
use crate::loading::{loader, not_loaded};
use crate::results::{begin_folder, conclude};

/// The least time between two warnings that the simulator is behind.
const QUIET: Duration = Duration::from_secs(5);

#[derive(Args)]
pub(crate) struct LiveArguments {
    /// The scenario file. It runs the commands that it names, so trust it as you would a script
    pub(crate) scenario: PathBuf,
    /// The folder for the results, which replace those of an earlier run there
    #[arg(long, value_name = "DIR", default_value = "results")]
    pub(crate) out: PathBuf,
    /// Simulated seconds in each real one, as in `0.25` [default: as `[live]` says, or 1]
    #[arg(long, value_name = "RATE")]
    pub(crate) rate: Option<f64>,
    /// Change a key of the scenario, as in `live.tolerance=1ms`; may be repeated
    #[arg(long, value_name = "KEY=VALUE", value_parser = key_and_value)]
    pub(crate) set: Vec<(String, String)>,
    /// Use this seed in place of the scenario's
    #[arg(long, value_name = "N")]
    pub(crate) seed: Option<u64>,
}

pub(crate) fn live(arguments: &LiveArguments, registry: Registry) -> Result<(), Failure> {
    let scenario = load(arguments, registry)?;
    scenario.check_live()?;
    console::warn(scenario.warnings());
    if let Some(live) = scenario.live().filter(|live| live.safe_rate() < live.rate()) {
        console::tell(&format!(
            "note: the rate is {}. If all programs compute and send flat out, this machine can keep about {}",
            live.rate(),
            live.safe_rate()
        ));
    }

    let go_on = until_interrupted()?;
    let mut folder = begin_folder(&arguments.out, &scenario)?;
    let mut herald = Herald::default();
    let summary = scenario.run_live(&mut folder, |progress| {
        progress.last_delay.inspect(|delay| herald.announce(delay));
        go_on()
    })?;
    conclude(folder, &arguments.out, &scenario, &summary)
}

fn load(arguments: &LiveArguments, registry: Registry) -> Result<Scenario, Failure> {
    let mut loader = loader(registry, &arguments.set, arguments.seed);
    if let Some(rate) = arguments.rate {
        loader = loader.set("live.rate", format!("{rate:?}").to_lowercase());
    }
    loader.load(&arguments.scenario).map_err(|error| not_loaded(&arguments.scenario, error))
}

/// Tells of delays as they happen, so that a long run need not be sat out in vain.
#[derive(Default)]
struct Herald {
    /// The end of the last delay that it has told of, and when it did.
    told: Option<(Time, Instant)>,
}

impl Herald {
    fn announce(&mut self, delay: &Delay) {
        if self.told.is_none_or(|(finish, when)| delay.finish > finish && when.elapsed() >= QUIET) {
            self.told = Some((delay.finish, Instant::now()));
            let (lag, time) = (1e3 * delay.lag.as_secs_f64(), delay.finish.as_secs_f64());
            console::warn(&[format!("at {time:.2} s the simulator was {lag:.1} ms behind")]);
        }
    }
}
