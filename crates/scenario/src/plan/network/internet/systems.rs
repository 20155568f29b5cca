//! `[[internet.as]]` and `[[internet.prefix]]`.

use std::collections::BTreeMap;

use gridweave_internet::{Asn, InternetBuilder, Relationship};
use gridweave_net::topology::{NodeId, Topology};
use toml::Spanned;

use super::mentions::{Mentions, Subject};
use crate::plan::network::nodes_matching;
use crate::source::Problem;
use crate::spec::{AsNumber, InternetSpec, OneOrMany, SystemSpec};

/// Patterns pick from routers as well as hosts.
pub(super) fn nodes(
    graph: &Topology,
    patterns: &Spanned<OneOrMany<String>>,
) -> Result<Vec<NodeId>, Problem> {
    let is_plain = |name: &String| !name.contains(['*', '?']);
    let has_patterns = !patterns.get_ref().as_slice().iter().all(is_plain);
    let candidates = if has_patterns { graph.nodes().collect() } else { Vec::new() };
    nodes_matching(graph, patterns, &candidates)
}

pub(super) fn add(
    tables: &[Spanned<SystemSpec>],
    builder: &mut InternetBuilder,
    mentions: &mut Mentions,
) -> Result<(), Problem> {
    let graph = builder.topology().clone();
    let (mut homes, mut relationships) = (BTreeMap::new(), BTreeMap::new());
    for table in tables {
        let (spec, asn) = (table.get_ref(), mentions.system(&table.get_ref().number));
        mentions.add(Subject::Assignment, table);
        if let Some(patterns) = &spec.nodes {
            for node in nodes(&graph, patterns)? {
                if let Some(other) = homes.insert(node, asn).filter(|&other| other != asn) {
                    let name = graph.name(node);
                    let message =
                        format!("`{name}` is in {other} too; expected one AS for each node");
                    return Err(Problem::at(patterns, message));
                }
                builder.assign(node, asn);
            }
        }
        relate(spec, asn, &mut relationships, mentions)?;
        if spec.default_routes {
            mentions.add(Subject::DefaultRoutes(asn), table);
            builder.take_default_routes(asn);
        }
        for (patterns, reflects) in [(&spec.reflectors, true), (&spec.speakers, false)] {
            let Some(patterns) = patterns else { continue };
            for router in nodes(&graph, patterns)? {
                mentions.router(router, asn, patterns);
                if reflects {
                    builder.reflector(router)
                } else {
                    builder.speak_bgp(router)
                };
            }
        }
    }
    for ((asn, neighbour), relationship) in relationships {
        builder.relate(asn, neighbour, relationship);
    }
    Ok(())
}

/// `known` has both sides of each relationship, so that two tables cannot contradict each other.
fn relate(
    spec: &SystemSpec,
    asn: Asn,
    known: &mut BTreeMap<(Asn, Asn), Relationship>,
    mentions: &mut Mentions,
) -> Result<(), Problem> {
    for (list, relationship) in [
        (&spec.providers, Relationship::Provider),
        (&spec.backup_providers, Relationship::BackupProvider),
        (&spec.customers, Relationship::Customer),
        (&spec.peers, Relationship::Peer),
        (&spec.siblings, Relationship::Sibling),
    ] {
        let Some(list) = list else { continue };
        for &AsNumber(neighbour) in list.get_ref().as_slice() {
            if neighbour == asn {
                return Err(Problem::at(list, format_args!("{asn} cannot be its own neighbour")));
            }
            let earlier = known.insert((asn, neighbour), relationship);
            if let Some(earlier) = earlier.filter(|&earlier| earlier != relationship) {
                let message = format!(
                    "{neighbour} is a {earlier} of {asn} already; expected one relationship for each pair"
                );
                return Err(Problem::at(list, message));
            }
            known.insert((neighbour, asn), relationship.reversed());
            mentions.neighbour(asn, neighbour, list);
        }
    }
    Ok(())
}

pub(super) fn add_prefixes(
    spec: &InternetSpec,
    builder: &mut InternetBuilder,
    mentions: &mut Mentions,
) -> Result<(), Problem> {
    let graph = builder.topology().clone();
    for table in &spec.prefix {
        let (prefix, name) = (table.get_ref(), table.get_ref().name.get_ref());
        if name.is_empty() {
            return Err(Problem::at(&prefix.name, "a name cannot be empty"));
        }
        if let Some(patterns) = &prefix.nodes {
            let members = nodes(&graph, patterns)?;
            for &node in &members {
                mentions.add(Subject::Member(graph.name(node).to_owned()), patterns);
            }
            mentions.add(Subject::NewPrefix(name.clone()), table);
            builder.prefix(name, members);
        } else if prefix.announce_to.is_none() {
            return Err(Problem::at(table, "a prefix needs `nodes`, `announce_to` or both"));
        }
        if let Some(audience) = &prefix.announce_to {
            let ases = audience.get_ref().as_slice().iter().map(|number| number.0);
            for asn in ases.clone() {
                mentions.add(Subject::System(asn), audience);
                mentions.add(Subject::Audience(asn), audience);
            }
            mentions.add(Subject::Prefix(name.clone()), &prefix.name);
            builder.announce_to(name, ases);
        }
    }
    if let Some(list) = &spec.announce_only {
        let names = list.get_ref().as_slice();
        for name in names {
            mentions.add(Subject::Prefix(name.clone()), list);
        }
        builder.announce_only(names.iter().map(String::as_str));
    }
    Ok(())
}
