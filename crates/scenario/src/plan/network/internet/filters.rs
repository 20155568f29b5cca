//! `[[internet.filter]]`.

use gridweave_internet::InternetBuilder;
use gridweave_internet::policy::{Action, Clause, Filter, Match, Sessions};
use gridweave_net::topology::Topology;
use toml::Spanned;

use super::mentions::{Mentions, Subject};
use crate::plan::node_named;
use crate::source::{Blame, Problem};
use crate::spec::{Community, FilterSpec, OneOrMany, RuleSpec, Verdict, Way};

pub(super) fn add(
    table: &Spanned<FilterSpec>,
    builder: &mut InternetBuilder,
    mentions: &mut Mentions,
) -> Result<(), Problem> {
    let spec = table.get_ref();
    let is_to_other_ases = matches!(spec.direction, Way::Export) && spec.system.is_some();
    let prefers = |rule: &&Spanned<RuleSpec>| rule.get_ref().local_pref.is_some();
    if let Some(rule) = spec.rules.iter().find(prefers).filter(|_| is_to_other_ases) {
        let message = "no other AS sees a `local_pref`; expected it in an import filter";
        return Err(Problem::at(rule, message));
    }
    let clauses = spec.rules.iter().map(|rule| clause(rule, mentions));
    let mut clauses = clauses.collect::<Result<Vec<_>, _>>()?;
    clauses.extend((spec.otherwise != Some(Verdict::Deny)).then(Clause::permit));
    let filter = Filter::new(clauses);
    for sessions in sessions(table, builder.topology(), mentions)? {
        match spec.direction {
            Way::Import => builder.import(sessions, filter.clone()),
            Way::Export => builder.export(sessions, filter.clone()),
        };
    }
    Ok(())
}

fn sessions(
    table: &Spanned<FilterSpec>,
    graph: &Topology,
    mentions: &mut Mentions,
) -> Result<Vec<Sessions>, Problem> {
    let spec = table.get_ref();
    match (&spec.system, &spec.neighbours, &spec.routers) {
        (Some(number), None, None) => Ok(vec![Sessions::Of(mentions.system(number))]),
        (Some(number), Some(list), None) => {
            let asn = mentions.system(number);
            let mut neighbours: Vec<_> = list.get_ref().as_slice().iter().map(|it| it.0).collect();
            neighbours.sort_unstable();
            neighbours.dedup();
            for &neighbour in &neighbours {
                mentions.neighbour(asn, neighbour, list);
            }
            Ok(neighbours.into_iter().map(|other| Sessions::Between(asn, other)).collect())
        }
        (None, None, Some(routers)) => {
            let [own, other] = &routers.get_ref()[..] else {
                return Err(Problem::at(routers, "expected two routers: this end, and the other"));
            };
            mentions.add(Subject::Session(own.clone(), other.clone()), routers);
            let [own, other] = [own, other].map(|name| node_named(graph, name).at(routers));
            Ok(vec![Sessions::Routers(own?, other?)])
        }
        _ => {
            Err(Problem::at(table, "expected either `as`, perhaps with `neighbours`, or `routers`"))
        }
    }
}

fn clause(table: &Spanned<RuleSpec>, mentions: &mut Mentions) -> Result<Clause, Problem> {
    let rule = table.get_ref();
    if let Some(name) = &rule.prefix {
        mentions.add(Subject::Prefix(name.get_ref().clone()), name);
    }
    let conditions = [
        rule.prefix.as_ref().map(|name| Match::Prefix(name.get_ref().clone())),
        rule.origin.as_ref().map(|number| Match::Origin(mentions.system(number))),
        rule.through.as_ref().map(|number| Match::Through(mentions.system(number))),
        rule.longer_than.map(Match::LongerThan),
        rule.community.map(|community| Match::Community(community.0.0)),
        rule.path.as_ref().map(|path| Match::path(path.get_ref()).at(path)).transpose()?,
    ];
    let single = [
        rule.local_pref.map(Action::LocalPref),
        rule.med.map(Action::Med),
        rule.prepend.map(Action::Prepend),
        rule.clear_communities.then_some(Action::ClearCommunities),
    ];
    let actions: Vec<_> = (single.into_iter().flatten())
        .chain(communities(rule.remove_communities.as_ref()).map(Action::RemoveCommunity))
        .chain(communities(rule.add_communities.as_ref()).map(Action::AddCommunity))
        .collect();
    let clause = match rule.verdict {
        Some(Verdict::Deny) if actions.is_empty() => Clause::deny(),
        Some(Verdict::Deny) => {
            let message = "a route that is denied cannot be changed; expected only conditions";
            return Err(Problem::at(table, message));
        }
        _ => actions.into_iter().fold(Clause::permit(), Clause::then),
    };
    Ok(conditions.into_iter().flatten().fold(clause, Clause::when))
}

fn communities(list: Option<&OneOrMany<Community>>) -> impl Iterator<Item = u32> {
    list.into_iter().flat_map(OneOrMany::as_slice).map(|community| community.0)
}
