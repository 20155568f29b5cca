//! `gridweave route`.

use gridweave::formats;
use gridweave::kernel::units::Bytes;
use gridweave::net::Transfer;
use gridweave::net::topology::{Direction, Hop, Route, Topology};
use gridweave::report;
use gridweave::scenario::{NetworkSetup, Registry, Scenario};
use serde_json::{Value, json};

use crate::alone::{self, Alone};
use crate::arguments::RouteArguments;
use crate::check::is_scenario;
use crate::console;
use crate::failure::Failure;

pub(crate) fn route(arguments: &RouteArguments, registry: Registry) -> Result<(), Failure> {
    let setup = load(arguments, registry)?;
    console::warn(setup.warnings());
    let topology = setup.topology();
    let (src, dst) = (setup.node(&arguments.src)?, setup.node(&arguments.dst)?);
    let route = topology.route(src, dst).map_err(Failure::input)?;
    if !setup.keeps_to_routes() {
        let warning = "this is the shortest route; with this `forwarding`, packets may take others";
        console::warn(&[warning.to_owned()]);
    }
    let alone = arguments
        .bytes
        .map(|bytes| alone::time(&setup, Transfer::new(src, dst, bytes)))
        .transpose()?;
    if arguments.json {
        return console::print(&format!("{:#}", as_json(topology, &route, alone.as_ref())));
    }
    let mut text = report::route(topology, &route);
    if let (Some(bytes), Some(alone)) = (arguments.bytes.map(Bytes::get), alone) {
        let outcome = match alone {
            Alone::Takes(seconds) => format!("would take {seconds} s"),
            Alone::TakesAbout(seconds) => {
                format!("would take about {seconds:.1} s, going by the first packets")
            }
            Alone::Fails(why) => format!("would not arrive: {why}"),
        };
        let model = setup.model_name();
        text = format!("{text}\nAlone from time 0 under {model}, {bytes} bytes {outcome}");
    }
    console::print(text.trim_end())
}

/// A platform file stands for a scenario that names only it.
fn load(arguments: &RouteArguments, registry: Registry) -> Result<NetworkSetup, Failure> {
    let loader = Scenario::loader().registry(registry);
    let loader = arguments.set.iter().fold(loader, |loader, (key, value)| loader.set(key, value));
    let (path, text) = (&arguments.file, formats::read_text(&arguments.file)?);
    if is_scenario(path, &text) {
        return Ok(loader.parse_network(text, path)?);
    }
    if !path.is_file() {
        return Err(Failure::input(format_args!(
            "{}: a platform cannot be read from a pipe; expected a file",
            path.display()
        )));
    }
    let file = toml::Value::from(path.display().to_string());
    Ok(loader.parse_network(format!("[platform]\nfile = {file}"), "route")?)
}

fn as_json(topology: &Topology, route: &Route, alone: Option<&Alone>) -> Value {
    let hop = |hop: &Hop| {
        let link = topology.link(hop.link());
        json!({
            "link": topology.link_name(hop.link()),
            "direction": if hop.direction() == Direction::Forward { "forward" } else { "backward" },
            "bandwidth": link.bandwidth().as_bytes_per_sec(),
            "latency": link.latency().as_secs_f64(),
        })
    };
    let bottleneck = topology.bottleneck_of(route);
    let duration = match alone {
        Some(&(Alone::Takes(seconds) | Alone::TakesAbout(seconds))) => Some(seconds),
        _ => None,
    };
    json!({
        "links": route.hops().iter().map(hop).collect::<Vec<_>>(),
        "latency": topology.latency_of(route).as_secs_f64(),
        "bottleneck": bottleneck.map(|link| topology.link_name(link)),
        "bandwidth": bottleneck.map(|link| topology.link(link).bandwidth().as_bytes_per_sec()),
        "duration": duration,
        "estimated": matches!(alone, Some(Alone::TakesAbout(_))),
    })
}
