//! Reads a run's event log to find how much work outages destroyed, which no table says, and
//! writes a timeline of its first day.

use std::collections::BTreeMap;
use std::error::Error;
use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::ops::ControlFlow;
use std::path::Path;

use gridweave::prelude::*;
use gridweave::scenario::ResultsFolder;
use gridweave::scenario::events::{EventLog, Filter};

const SCENARIO: &str = r#"
    output = { events = true }

    [[resource]]
    name = "cluster"
    pes = 32
    machines = 8
    retries = 100
    failures = { uptime = { distribution = "exponential", mean = "2d" }, repair = "1h" }

    [[jobs]]
    generate = { count = 500, interval = "30min", runtime = "2h", pes = 4 }
"#;

fn main() -> Result<(), Box<dyn Error>> {
    let out = Path::new("target/example-events");
    let scenario = Scenario::loader().parse(SCENARIO, "events.toml")?;
    let mut folder = ResultsFolder::begin(out, &scenario)?;
    scenario.run_into(&mut folder, |_| ControlFlow::Continue(()))?;
    folder.commit()?;

    let (mut running_since, mut lost) = (BTreeMap::new(), Span::ZERO);
    for event in EventLog::open(out)? {
        let event = event?;
        let since = running_since.remove(&(event.subject().to_owned(), event.name().to_owned()));
        match (event.kind(), since) {
            ("started", _) => {
                running_since.insert((event.subject().into(), event.name().into()), event.time());
            }
            ("restarted", Some(since)) => lost += event.time() - since,
            _ => {}
        }
    }

    let (path, first_day) = (out.join("day.json"), Filter::new().until(Time::from_secs(86_400)));
    EventLog::open(out)?.write_timeline(&first_day, BufWriter::new(File::create(&path)?))?;
    let hours = lost.as_secs_f64() / 3_600.0;
    writeln!(io::stdout(), "Outages destroyed {hours:.1} hours of work. See {}", path.display())?;
    Ok(())
}
