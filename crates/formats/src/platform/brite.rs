//! The output of BRITE: a few lines on the model, a section of nodes and a section of edges.
//!
//! The file states no units. The generator works in milliseconds and Mbps.

use gridweave_kernel::Span;
use gridweave_kernel::units::Bandwidth;
use gridweave_net::topology::NodeId;
use rustc_hash::FxHashMap;

use super::Draft;
use super::defaults::Fallbacks;
use super::wiring::{Tally, Wiring};
use crate::error::{Problem, Quoted};
use crate::ids::already_on;
use crate::number::Expected;
use crate::text::{Line, Text};

/// What BRITE writes for a delay or a bandwidth that its model does not assign.
const UNASSIGNED: f64 = -1.0;
const MEGABITS: &str = "a number of Mbps above zero, such as 10.0";

pub(super) fn recognises(head: &str) -> bool {
    let first = head.lines().map(str::trim).find(|line| !is_remark(line)).unwrap_or_default();
    ["Topology", "Nodes"]
        .iter()
        .filter_map(|title| after(title, first))
        .any(|it| it.starts_with('('))
}

pub(super) fn read(text: &mut Text<'_>, fallbacks: Fallbacks) -> Result<Draft, Problem> {
    let (wiring, nodes, directed) = Default::default();
    let mut reader = Reader { wiring, fallbacks, nodes, directed };
    let (mut nodes, mut edges) = (None::<Section>, None::<Section>);
    while let Some(line) = text.next_line()? {
        let line = Line { text: line.text.trim(), ..line };
        if is_remark(line.text) {
            continue;
        }
        match (&mut nodes, &mut edges) {
            (None, _) => nodes = Section::opened_by(line, "Nodes")?,
            (Some(nodes), None) => {
                edges = Section::opened_by(line, "Edges")?;
                if edges.is_none() {
                    nodes.found += 1;
                    reader.read_node(line)?;
                }
            }
            (Some(_), Some(edges)) => {
                edges.found += 1;
                reader.read_edge(line)?;
            }
        }
    }
    Section::check(nodes, "Nodes")?;
    Section::check(edges, "Edges")?;
    let Reader { mut wiring, fallbacks, directed, .. } = reader;
    wiring.warnings.extend(fallbacks.warnings().chain(directed.directions_ignored()));
    Ok(wiring.finish())
}

fn is_remark(line: &str) -> bool {
    line.is_empty() || line.starts_with('#')
}

/// What follows `title:` on a line that starts with it.
fn after<'a>(title: &str, line: &'a str) -> Option<&'a str> {
    let (word, rest) = line.split_once(':')?;
    word.trim_end().eq_ignore_ascii_case(title).then(|| rest.trim_start())
}

/// The rows below a line such as `Nodes: ( 5 )`.
#[derive(Clone, Copy)]
struct Section {
    line: u32,
    announced: u64,
    found: u64,
}

impl Section {
    fn opened_by(line: Line<'_>, title: &str) -> Result<Option<Self>, Problem> {
        let Some(size) = after(title, line.text) else { return Ok(None) };
        let announced = line.parse("the size of the section", size, |size| {
            let digits = size.trim_matches(['(', ')', ':', ' ', '\t']);
            digits.parse().map_err(|_| Expected("a count such as ( 5 )"))
        })?;
        Ok(Some(Self { line: line.number, announced, found: 0 }))
    }

    /// Nothing else shows that a file was cut short.
    fn check(section: Option<Self>, title: &str) -> Result<(), Problem> {
        match section {
            None => Err(Problem::new(format_args!(
                "has no section of {title}; expected a line such as `{title}: ( 5 )`"
            ))),
            Some(Self { line, announced, found }) if found != announced => Err(Problem::at(
                line,
                format_args!(
                    "the section announces {announced} rows and has {found}; \
                     correct the count, or copy the whole file again"
                ),
            )),
            Some(_) => Ok(()),
        }
    }
}

struct Reader {
    wiring: Wiring,
    fallbacks: Fallbacks,
    /// Each with its line.
    nodes: FxHashMap<u64, (NodeId, u32)>,
    directed: Tally,
}

impl Reader {
    fn read_node(&mut self, line: Line<'_>) -> Result<(), Problem> {
        let id = line.text.split_whitespace().next().unwrap_or_default();
        let number = line.parse("the node's id", id, whole)?;
        let node = self.wiring.node(&number.to_string());
        let Some((_, first_line)) = self.nodes.insert(number, (node, line.number)) else {
            return Ok(());
        };
        let found = already_on("id", id, first_line);
        Err(Problem::at(line.number, format_args!("{found}; give each node its own")))
    }

    fn read_edge(&mut self, line: Line<'_>) -> Result<(), Problem> {
        let fields: Vec<_> = line.text.split_whitespace().collect();
        let [id, from, to, _length, delay, bandwidth, ref others @ ..] = fields[..] else {
            return Err(malformed_edge(line));
        };
        // With a field lost, the first of the two AS ids would pass for the bandwidth.
        if others.iter().take(2).any(|as_id| as_id.parse::<i64>().is_err()) {
            return Err(malformed_edge(line));
        }
        line.parse("the edge's id", id, whole)?;
        let (from, to) = (self.end(line, "from", from)?, self.end(line, "to", to)?);
        let latency = line.parse("delay", delay, milliseconds)?;
        let rate = line.parse("bandwidth", bandwidth, megabits_per_sec)?;
        let cable = (self.fallbacks.link(line.number, rate, latency))
            .map_err(|_| Problem::unexpected(line.number, "bandwidth", bandwidth, MEGABITS))?;
        self.wiring.connect(from, to, cable);
        if others.get(3) == Some(&"D") {
            self.directed.add(line.number);
        }
        Ok(())
    }

    fn end(&self, line: Line<'_>, field: &str, id: &str) -> Result<NodeId, Problem> {
        line.parse(field, id, |id| {
            let known = self.nodes.get(&whole(id)?);
            known.map(|&(node, _)| node).ok_or(Expected("the id of one of the nodes above"))
        })
    }
}

fn malformed_edge(line: Line<'_>) -> Problem {
    let expected = "id, from, to, length, delay and bandwidth, and then any AS ids and type";
    Problem::at(line.number, format_args!("the edge is {}; expected {expected}", Quoted(line.text)))
}

fn whole(text: &str) -> Result<u64, Expected> {
    text.parse().map_err(|_| Expected("a whole number"))
}

fn milliseconds(text: &str) -> Result<Option<Span>, Expected> {
    match (text.parse::<f64>(), format!("{text}ms").parse()) {
        (Ok(UNASSIGNED), _) => Ok(None),
        (Ok(_), Ok(span)) => Ok(Some(span)),
        _ => Err(Expected("a number of milliseconds, such as 1.5")),
    }
}

fn megabits_per_sec(text: &str) -> Result<Option<Bandwidth>, Expected> {
    let megabits: f64 = text.parse().map_err(|_| Expected(MEGABITS))?;
    Ok((megabits != UNASSIGNED).then(|| Bandwidth::from_bytes_per_sec(megabits * (1e6 / 8.0))))
}
