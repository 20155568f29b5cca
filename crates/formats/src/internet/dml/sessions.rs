//! Who speaks BGP with whom, and on what terms.

use std::collections::BTreeMap;

use gridweave_internet::policy::Sessions;
use gridweave_internet::{Asn, BuildError, InternetBuilder, Relationship};
use rustc_hash::{FxHashMap, FxHashSet};

use super::cables::Cables;
use super::layout::Layout;
use super::protocols::Neighbour;
use crate::error::{Problem, Quoted};
use crate::platform::wiring::Tally;

/// In an AS whose other routers list their neighbours.
const MOST_AUTOMATIC: usize = 1000;

fn pair<T: Ord + Copy>(a: T, b: T) -> (T, T) {
    (a.min(b), a.max(b))
}

pub(super) fn open(
    layout: &Layout<'_>,
    cables: &Cables,
    builder: &mut InternetBuilder,
    warnings: &mut Vec<Problem>,
) -> Result<(), Problem> {
    let mut peering = Peering { layout, cables, builder, listed: listings(layout)? };
    let linked = peering.external(warnings);
    peering.listed(&linked)?;
    peering.automatic(warnings)?;
    let asn = |node: usize| layout.nodes[node].asn;
    relate(layout, &linked.iter().map(|&(a, b)| pair(asn(a), asn(b))).collect(), builder)
}

/// By the node that lists a neighbour, and the node that this is.
type Listings<'a> = BTreeMap<(usize, usize), &'a Neighbour<'a>>;

fn listings<'a>(layout: &Layout<'a>) -> Result<Listings<'a>, Problem> {
    let mut listed = Listings::new();
    for (own, node) in layout.nodes.iter().enumerate() {
        for neighbour in node.bgp().iter().flat_map(|bgp| &bgp.neighbours) {
            let system = match &neighbour.system {
                Some(ids) => layout.system(ids, neighbour.line)?.0,
                None => node.system,
            };
            let other = layout.find(system, &neighbour.address)?.0;
            if let Some(first) = listed.insert((own, other), neighbour) {
                let what = format!("the neighbour {}", Quoted(&layout.name(other)));
                return Err(layout.sources.repeated(&what, first.line, neighbour.line));
            }
        }
    }
    Ok(listed)
}

struct Peering<'a, 'b> {
    layout: &'a Layout<'a>,
    cables: &'a Cables,
    builder: &'b mut InternetBuilder,
    listed: Listings<'a>,
}

impl Peering<'_, '_> {
    fn accepts(&self, own: usize, other: usize) -> bool {
        let bgp = self.layout.nodes[own].bgp();
        bgp.is_some_and(|bgp| bgp.is_automatic || self.listed.contains_key(&(own, other)))
    }

    /// Returns the pairs of nodes that have an external session. In a model without any BGP all
    /// links keep theirs, or its ASes could not reach each other.
    fn external(&mut self, warnings: &mut Vec<Problem>) -> FxHashSet<(usize, usize)> {
        let (nodes, runs_bgp) = (&self.layout.nodes, self.layout.runs_bgp());
        let (mut linked, mut unused) = (FxHashSet::default(), Tally::default());
        for (link, strand) in self.cables.topology.links().zip(&self.cables.strands) {
            let Some((a, b)) = strand.ends.filter(|&(a, b)| nodes[a].asn != nodes[b].asn) else {
                continue;
            };
            if !runs_bgp || self.accepts(a, b) && self.accepts(b, a) {
                linked.insert(pair(a, b));
            } else {
                self.builder.no_session_on(link);
                unused.add(strand.line);
            }
        }
        warnings.extend(unused.warning("joins two ASes without a BGP session", "it is not used"));
        linked
    }

    fn listed(&mut self, linked: &FxHashSet<(usize, usize)>) -> Result<(), Problem> {
        for (&(own, other), neighbour) in &self.listed {
            let nodes = &self.layout.nodes;
            let is_internal = nodes[own].asn == nodes[other].asn;
            let fault = if own == other {
                Some("is the router itself; expected another")
            } else if nodes[other].bgp().is_none() {
                Some("does not run BGP; expected a router that does")
            } else if !self.accepts(other, own) {
                Some("does not list it in turn; expected a `neighbor` at both ends")
            } else if !is_internal && !linked.contains(&pair(own, other)) {
                Some("is in another AS; expected a link between the two")
            } else {
                (neighbour.is_client && !is_internal)
                    .then_some("is a client in another AS; expected one in the same")
            };
            if let Some(fault) = fault {
                let [own, other] = [own, other].map(|node| self.layout.name(node));
                let (own, other) = (Quoted(&own), Quoted(&other));
                let message = format_args!("{other}, the neighbour of {own}, {fault}");
                return Err(Problem::at(neighbour.line, message));
            }
            self.check_prepending(neighbour, nodes[own].asn, nodes[other].asn)?;
            let sender = (!is_internal).then(|| self.layout.nets[nodes[own].system].label());
            let [own, other] = [own, other].map(|node| self.cables.nodes[node]);
            if neighbour.is_client {
                self.builder.reflect_for(own, other);
            } else if is_internal {
                self.builder.internal_session(own, other);
            }
            let session = Sessions::Routers(own, other);
            if let Some(timers) = neighbour.timers {
                self.builder.timers(session, timers);
            }
            if let Some(filter) =
                neighbour.import.as_ref().map_or(Ok(None), |it| it.filter(None))?
            {
                self.builder.import(session, filter);
            }
            if let Some(filter) =
                neighbour.export.as_ref().map_or(Ok(None), |it| it.filter(sender))?
            {
                self.builder.export(session, filter);
            }
        }
        Ok(())
    }

    /// Only the AS that is first on a path can be repeated.
    fn check_prepending(
        &self,
        neighbour: &Neighbour<'_>,
        own: Asn,
        other: Asn,
    ) -> Result<(), Problem> {
        for (policy, sender) in [(&neighbour.import, other), (&neighbour.export, own)] {
            for (ids, line) in policy.iter().flat_map(|policy| &policy.prepended) {
                if own == other || self.layout.system(ids, *line)?.1 != sender {
                    let message = "this AS cannot be prepended here; expected the one that sends \
                                   the route to another AS";
                    return Err(Problem::at(*line, message));
                }
            }
        }
        Ok(())
    }

    /// The builder makes a full mesh, but only in an AS that is given no internal session.
    fn automatic(&mut self, warnings: &mut Vec<Problem>) -> Result<(), Problem> {
        let (nodes, mut systems) = (&self.layout.nodes, BTreeMap::<Asn, Vec<_>>::new());
        for (node, &id) in nodes.iter().zip(&self.cables.nodes) {
            let Some(bgp) = node.bgp() else { continue };
            self.builder.speak_bgp(id);
            if bgp.reflects_for_all {
                self.builder.reflector(id);
            }
            systems.entry(node.asn).or_default().push((id, bgp));
        }
        let internal = self.listed.keys().filter(|&&(a, b)| nodes[a].asn == nodes[b].asn);
        let given: FxHashSet<_> = internal.map(|&(own, _)| nodes[own].asn).collect();
        let mut unlisted = None;
        for (asn, speakers) in systems {
            let Some((_, lister)) = speakers.iter().find(|(_, bgp)| !bgp.is_automatic) else {
                continue;
            };
            if speakers.iter().any(|(_, bgp)| bgp.reflects_for_all) {
                continue;
            }
            let mesh: Vec<_> = speakers.iter().filter(|(_, bgp)| bgp.is_automatic).collect();
            if mesh.len() > MOST_AUTOMATIC {
                let message = format_args!(
                    "this router lists its neighbours, and over {MOST_AUTOMATIC} of its AS do not; \
                     expected route reflectors"
                );
                return Err(Problem::at(lister.line, message));
            }
            for (place, (own, _)) in mesh.iter().enumerate() {
                for (other, _) in &mesh[..place] {
                    self.builder.internal_session(*own, *other);
                }
            }
            if speakers.len() > 1 && mesh.len() < 2 && !given.contains(&asn) {
                unlisted.get_or_insert(lister.line);
            }
        }
        let message = "the BGP routers of this AS list no neighbour within it, and are given a full \
                       mesh, as are those of any other such AS";
        warnings.extend(unlisted.map(|line| Problem::at(line, message)));
        Ok(())
    }
}

fn relate(
    layout: &Layout<'_>,
    joined: &FxHashSet<(Asn, Asn)>,
    builder: &mut InternetBuilder,
) -> Result<(), Problem> {
    let (mut known, mut customers) = (FxHashMap::default(), FxHashSet::default());
    for (asn, net) in layout.systems() {
        for relation in &net.design.relations {
            let (line, other) = (relation.line, layout.system(&relation.other, relation.line)?.1);
            if !joined.contains(&pair(asn, other)) {
                return Err(Problem::at(line, BuildError::NotNeighbours(asn, other)));
            }
            let said = relation.relationship;
            for (own, other, said) in [(asn, other, said), (other, asn, said.reversed())] {
                let (first, earlier) = *known.entry((own, other)).or_insert((line, said));
                if earlier != said {
                    let what = format!("another relationship of {own} and {other}");
                    return Err(layout.sources.repeated(&what, first, line));
                }
                let pays = matches!(said, Relationship::Provider | Relationship::BackupProvider);
                customers.extend(pays.then_some(own));
            }
            builder.relate(asn, other, said);
        }
    }
    for (asn, net) in layout.systems() {
        let Some(line) = net.design.default_routes else { continue };
        if !customers.contains(&asn) {
            return Err(Problem::at(line, BuildError::NoProvider(asn)));
        }
        builder.take_default_routes(asn);
    }
    Ok(())
}
