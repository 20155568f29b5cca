//! The information service: the virtual hosts and links, as JSON over HTTP. As in section 4.2.2 of
//! Liu's thesis, it answers directly, and not through the simulated network.

use gridweave_kernel::{Process, Time};
use gridweave_net::topology::{LinkId, NodeId, Trace};
use percent_encoding::percent_decode_str;
use serde_json::{Value, json};

use super::Bridge;
use super::tcp::Line;

const LONGEST_REQUEST: usize = 16 << 10;
const PATHS: [&str; 4] = ["/hosts", "/hosts/NAME", "/links", "/routes/FROM/TO"];

/// Answers one request.
pub(super) async fn answer(p: &Process, bridge: &Bridge, line: &Line, filler: usize) {
    line.discard(p, filler).await;
    let mut request = String::new();
    while !(request.contains("\r\n\r\n") || request.contains("\n\n"))
        && request.len() < LONGEST_REQUEST
    {
        match line.read(p, LONGEST_REQUEST).await {
            Ok(more) if !more.is_empty() => request += &String::from_utf8_lossy(&more),
            _ => break,
        }
    }
    let (status, body) = match request.split_whitespace().take(2).collect::<Vec<_>>()[..] {
        ["GET", path] => match (Service { bridge, now: p.now() }).get(path) {
            Ok(found) => ("200 OK", found),
            Err(error) => ("404 Not Found", json!({ "error": error })),
        },
        _ => ("400 Bad Request", json!({ "error": "expected a GET request" })),
    };
    let body = format!("{body}\n");
    let response = format!(
        "HTTP/1.1 {status}\r\nContent-Type: application/json\r\nContent-Length: {}\r\n\
         Connection: close\r\n\r\n{body}",
        body.len()
    );
    // The asker may have gone.
    let _ = line.write(p, response.as_bytes()).await;
}

struct Service<'a> {
    bridge: &'a Bridge,
    now: Time,
}

impl Service<'_> {
    fn get(&self, path: &str) -> Result<Value, String> {
        let topology = self.bridge.network.topology();
        let steps = path.split('?').next().unwrap_or(path).split('/').filter(|it| !it.is_empty());
        Ok(match steps.collect::<Vec<_>>()[..] {
            [] => {
                json!({ "time": self.now.as_secs_f64(), "rate": self.bridge.live.rate().get(), "paths": PATHS })
            }
            ["hosts"] => topology.hosts().map(|node| self.host(node)).collect(),
            ["hosts", name] => self.host(self.node(name)?),
            ["links"] => topology.links().map(|link| self.link(link)).collect(),
            ["routes", from, to] => self.route(self.node(from)?, self.node(to)?)?,
            _ => return Err(format!("expected one of {}", PATHS.join(", "))),
        })
    }

    fn node(&self, encoded: &str) -> Result<NodeId, String> {
        let name = percent_decode_str(encoded).decode_utf8_lossy();
        self.bridge.directory.node_named(&name).ok_or_else(|| format!("no host is named `{name}`"))
    }

    fn host(&self, node: NodeId) -> Value {
        let Bridge { live, directory, .. } = self.bridge;
        json!({
            "name": live.topology.name(node),
            "address": directory.address(node).to_string(),
            "mips": live.speed_of(node).as_mips(),
            "pes": live.pes_of(node),
            "virtual": true,
        })
    }

    /// As it is now.
    fn link(&self, id: LinkId) -> Value {
        let topology = self.bridge.network.topology();
        let (link, ends) = (topology.link(id), topology.ends(id));
        let bandwidth = self.traced(link.bandwidth_trace()).unwrap_or(link.bandwidth());
        json!({
            "name": topology.link_name(id),
            "from": ends.map(|ends| topology.name(ends.0)),
            "to": ends.map(|ends| topology.name(ends.1)),
            "bandwidth": bandwidth.as_bytes_per_sec(),
            "latency": self.traced(link.latency_trace()).unwrap_or(link.latency()).as_secs_f64(),
            "loss": link.loss(),
            "up": self.traced(link.state_trace()).unwrap_or(true),
            "virtual": true,
        })
    }

    fn route(&self, from: NodeId, to: NodeId) -> Result<Value, String> {
        let route = self.bridge.network.topology().route(from, to).map_err(|it| it.to_string())?;
        let links: Vec<_> = route.hops().iter().map(|hop| self.link(hop.link())).collect();
        let figures = |key| links.iter().filter_map(move |link| link[key].as_f64());
        let latency = route.extra_latency().as_secs_f64() + figures("latency").sum::<f64>();
        Ok(
            json!({ "latency": latency, "bandwidth": figures("bandwidth").reduce(f64::min), "links": links }),
        )
    }

    fn traced<T: Copy>(&self, trace: Option<&Trace<T>>) -> Option<T> {
        trace?.at(self.now)
    }
}
