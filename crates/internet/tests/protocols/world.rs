//! Random internets, as plain lists that a naive reference can read.

use std::collections::BTreeMap;

use gridweave_internet::policy::{Action, Clause, Filter, Sessions};
use gridweave_internet::{Asn, Costs, InternetBuilder, Relationship};
use gridweave_kernel::random::Stream;

use crate::rig::{link, node, sketch};

pub(crate) struct World {
    /// By node. An AS's nodes are not next to each other.
    pub(crate) asns: Vec<u32>,
    /// With their costs.
    pub(crate) links: Vec<(usize, usize, u16)>,
    /// What the second AS is to the first, both ways round.
    pub(crate) relationships: BTreeMap<(u32, u32), Relationship>,
    /// The local preference that the first AS gives the routes of the second.
    pub(crate) prefs: BTreeMap<(u32, u32), u32>,
    /// The MED that the first router sends to the second.
    pub(crate) meds: BTreeMap<(usize, usize), u32>,
}

pub(crate) fn below(random: &mut Stream, bound: usize) -> usize {
    random.below(bound as u64) as usize
}

/// A tree and further links, of which some are parallel and some are loops.
pub(crate) fn connected(random: &mut Stream, nodes: usize, more: usize) -> Vec<(usize, usize)> {
    let mut links: Vec<_> = (1..nodes).map(|to| (below(random, to), to)).collect();
    let more = below(random, more + 1);
    links.extend((0..more).map(|_| (below(random, nodes), below(random, nodes))));
    links
}

impl World {
    /// Relationships are drawn with no regard to rank, so providers form cycles.
    pub(crate) fn new(random: &mut Stream, systems: usize, most_routers: usize) -> Self {
        use Relationship::{BackupCustomer, BackupProvider, Customer, Peer, Provider, Sibling};
        let kinds = [Customer, Customer, Customer, Provider, Peer, Sibling];
        let kinds = [&kinds[..], &[BackupCustomer, BackupProvider]].concat();
        let mut asns = Vec::new();
        for asn in 0..systems as u32 {
            asns.extend(vec![asn; 1 + below(random, most_routers)]);
        }
        random.shuffle(&mut asns);
        let members = |asn| (0..asns.len()).filter(|&it| asns[it] as usize == asn).collect();
        let members: Vec<Vec<_>> = (0..systems).map(members).collect();
        let (mut pairs, mut relationships) = (Vec::new(), BTreeMap::new());
        for own in &members {
            let inside = connected(random, own.len(), own.len());
            pairs.extend(inside.into_iter().map(|(a, b)| (own[a], own[b])));
        }
        for (a, b) in connected(random, systems, 2 * systems).into_iter().filter(|(a, b)| a != b) {
            pairs.push([a, b].map(|asn| *random.choose(&members[asn]).unwrap()).into());
            let kind = *random.choose(&kinds).unwrap();
            relationships.insert((a as u32, b as u32), kind);
            relationships.insert((b as u32, a as u32), kind.reversed());
        }
        random.shuffle(&mut pairs);
        let links = pairs.into_iter().map(|(a, b)| (a, b, 1 + random.below(3) as u16)).collect();
        Self { asns, links, relationships, prefs: BTreeMap::new(), meds: BTreeMap::new() }
    }

    pub(crate) fn is_inside(&self, link: usize) -> bool {
        self.asns[self.links[link].0] == self.asns[self.links[link].1]
    }

    pub(crate) fn members(&self, asn: u32) -> Vec<usize> {
        (0..self.asns.len()).filter(|&node| self.asns[node] == asn).collect()
    }

    pub(crate) fn plan(&self) -> InternetBuilder {
        let pairs: Vec<_> = self.links.iter().map(|link| (link.0, link.1)).collect();
        let mut plan = sketch(&self.asns, &pairs);
        plan.costs(Costs::Hops);
        for (number, &(.., cost)) in self.links.iter().enumerate() {
            plan.cost(link(number), cost);
        }
        for (&(asn, neighbour), &kind) in &self.relationships {
            plan.relate(Asn(asn), Asn(neighbour), kind);
        }
        for (&(asn, neighbour), &pref) in &self.prefs {
            plan.import(Sessions::Between(Asn(asn), Asn(neighbour)), set(Action::LocalPref(pref)));
        }
        for (&(from, to), &med) in &self.meds {
            plan.export(Sessions::Routers(node(from), node(to)), set(Action::Med(med)));
        }
        plan
    }
}

/// Changes every route.
pub(crate) fn set(action: Action) -> Filter {
    Filter::new([Clause::permit().then(action)])
}
