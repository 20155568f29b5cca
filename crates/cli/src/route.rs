//! `gridweave route`.

use gridweave::formats;
use gridweave::internet::Internet;
use gridweave::kernel::units::Bytes;
use gridweave::net::Transfer;
use gridweave::net::topology::{Direction, Hop, NodeId, Route, Topology};
use gridweave::report;
use gridweave::scenario::{NetworkSetup, Registry};
use serde_json::{Value, json};

use crate::alone::{self, Alone};
use crate::arguments::RouteArguments;
use crate::check::is_scenario;
use crate::console;
use crate::failure::Failure;
use crate::loading::loader;
use crate::starter::platform_files;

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
        let mut json = as_json(topology, &route, alone.as_ref());
        if let Some(internet) = setup.internet() {
            json["as_path"] = internet.as_path(src, &route).iter().map(|asn| asn.0).collect();
            json["addresses"] = json!([src, dst].map(|node| internet.address(node)));
        }
        return console::print(&format!("{json:#}"));
    }
    let mut text = report::route(topology, &route);
    text.extend(setup.internet().map(|internet| ases_and_addresses(internet, (src, dst), &route)));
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

fn ases_and_addresses(internet: &Internet, (src, dst): (NodeId, NodeId), route: &Route) -> String {
    let path: Vec<_> = internet.as_path(src, route).iter().map(ToString::to_string).collect();
    let [from, to] = [src, dst].map(|node| internet.address(node));
    format!("AS path     {}\nAddresses   {from} > {to}\n", path.join(" > "))
}

/// A platform file stands for a scenario that names only it.
fn load(arguments: &RouteArguments, registry: Registry) -> Result<NetworkSetup, Failure> {
    let loader = loader(registry, &arguments.set, None);
    let (path, text) = (&arguments.file, formats::read_text(&arguments.file)?);
    if is_scenario(path, &text.text) {
        return Ok(loader.parse_network(text, path)?);
    }
    if !path.is_file() {
        return Err(Failure::input(format_args!(
            "{}: a platform cannot be read from a pipe; expected a file",
            path.display()
        )));
    }
    let files = platform_files(path).into_iter().map(|path| path.display().to_string());
    let files = toml::Value::from(files.collect::<Vec<_>>());
    Ok(loader.parse_network(format!("[platform]\nfile = {files}"), "route")?)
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
