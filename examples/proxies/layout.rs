//! Where the application, the proxies, the users and the sources of load are.

use std::error::Error;

use gridweave::internet::PowerLaw;
use gridweave::prelude::*;

const USERS: usize = 100;
const SOURCES: usize = 100;
/// Hosts from which the inner proxies are chosen.
const SPARE: usize = 400;

pub(crate) struct Layout {
    pub(crate) topology: Topology,
    pub(crate) application: NodeId,
    /// The proxies from each edge to the application: the edge, one on the way, and one beside it.
    pub(crate) branches: Vec<[NodeId; 3]>,
    /// Each with its nearest edge proxy.
    pub(crate) users: Vec<(NodeId, NodeId)>,
    pub(crate) sources: Vec<NodeId>,
}

impl Layout {
    pub(crate) fn new(edges: u32) -> Result<Self, Box<dyn Error>> {
        let count = 1 + edges + (USERS + SOURCES + SPARE) as u32;
        let mut plan = PowerLaw::new(50).with_ases(20).with_hosts(count).generate(1)?;
        let graph = plan.topology().clone();
        let hosts: Vec<_> = graph.hosts().collect();
        let (application, rest) = (hosts[0], &hosts[1..]);
        let (edges, rest) = rest.split_at(edges as usize);
        let (users, rest) = rest.split_at(USERS);
        let (sources, spare) = rest.split_at(SOURCES);

        let [served, wide] =
            [Link::new("250Mbps".parse()?, Span::ZERO)?, Link::new("1Gbps".parse()?, Span::ZERO)?];
        plan.change_links(|id, link| match graph.ends(id) {
            Some((host, _)) if host == application => {
                *link = served.clone().with_latency(link.latency());
            }
            Some((host, _)) if rest.contains(&host) => {
                *link = wide.clone().with_latency(link.latency());
            }
            _ => {}
        });
        let topology = plan.build()?.topology().clone();

        let apart =
            |a, b| topology.route(a, b).map_or(Span::FOREVER, |route| topology.latency_of(&route));
        let best = |among: &[NodeId], cost: &dyn Fn(NodeId) -> Span| {
            among.iter().copied().min_by_key(|&node| cost(node)).unwrap_or(application)
        };
        let root = best(spare, &|node| apart(node, application));
        let others: Vec<_> = spare.iter().copied().filter(|&node| node != root).collect();
        let branches = edges.iter().map(|&edge| {
            let middle = best(&others, &|node| apart(edge, node) + apart(node, root));
            [edge, middle, root]
        });
        let branches = branches.collect();
        let users =
            users.iter().map(|&user| (user, best(edges, &|edge| apart(user, edge)))).collect();
        Ok(Self { topology, application, branches, users, sources: sources.to_vec() })
    }

    pub(crate) fn edges(&self) -> impl Iterator<Item = NodeId> {
        self.branches.iter().map(|branch| branch[0])
    }
}
