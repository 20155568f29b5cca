//! Routing as a textbook has it, with no regard to cost.

use gridweave_internet::Relationship::{
    self, BackupCustomer, BackupProvider, Customer, Peer, Provider, Sibling,
};

use crate::world::World;

/// Floyd and Warshall's algorithm.
pub(crate) fn distances(nodes: usize, links: &[(usize, usize, u64)]) -> Vec<Vec<Option<u64>>> {
    let row = |from| (0..nodes).map(|to| (from == to).then_some(0)).collect();
    let mut known: Vec<Vec<_>> = (0..nodes).map(row).collect();
    let shorten = |known: &mut Option<u64>, cost| *known = Some(known.unwrap_or(cost).min(cost));
    for &(a, b, cost) in links {
        shorten(&mut known[a][b], cost);
        shorten(&mut known[b][a], cost);
    }
    for via in 0..nodes {
        for (a, b) in (0..nodes).flat_map(|a| (0..nodes).map(move |b| (a, b))) {
            if let Some((first, second)) = known[a][via].zip(known[via][b]) {
                shorten(&mut known[a][b], first + second);
            }
        }
    }
    known
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Choice {
    pub(crate) path: Vec<u32>,
    pub(crate) pref: u32,
    pub(crate) med: u32,
    pub(crate) exit: usize,
    pub(crate) is_backup: bool,
}

/// BGP for one AS's prefix, with a full mesh in each AS.
pub(crate) struct PathVector<'a> {
    world: &'a World,
    origin: u32,
    distances: Vec<Vec<Option<u64>>>,
}

impl<'a> PathVector<'a> {
    pub(crate) fn new(world: &'a World, origin: u32) -> Self {
        let inside = world.links.iter().filter(|link| world.asns[link.0] == world.asns[link.1]);
        let inside: Vec<_> = inside.map(|&(a, b, cost)| (a, b, cost.into())).collect();
        Self { world, origin, distances: distances(world.asns.len(), &inside) }
    }

    /// Rounds in which all routers choose at once, until none changes its mind.
    pub(crate) fn converge(&self) -> Vec<Option<Choice>> {
        let mut choices = vec![None; self.world.asns.len()];
        for _ in 0..1000 {
            let next = self.round(&choices);
            if next == choices {
                return choices;
            }
            choices = next;
        }
        panic!("relationships alone converge");
    }

    pub(crate) fn round(&self, choices: &[Option<Choice>]) -> Vec<Option<Choice>> {
        (0..choices.len()).map(|router| self.choose(router, choices)).collect()
    }

    /// What a path's first step that is not to a sibling leads to.
    fn learned_from(&self, asn: u32, path: &[u32]) -> Relationship {
        let steps = [asn].into_iter().chain(path.iter().copied()).zip(path.iter().copied());
        let mut kinds = steps.map(|step| self.world.relationships[&step]);
        kinds.find(|&kind| kind != Sibling).unwrap_or(Customer)
    }

    fn offer(&self, from: usize, to: usize, choice: &Choice) -> Option<Choice> {
        let World { asns, relationships, prefs, meds, .. } = self.world;
        let (teller, hearer) = (asns[from], asns[to]);
        let pays = |kind| matches!(kind, Customer | BackupCustomer);
        let kind = relationships[&(teller, hearer)];
        let is_told =
            pays(kind) || kind == Sibling || pays(self.learned_from(teller, &choice.path));
        let path = [&[teller], &choice.path[..]].concat();
        if !is_told || path.contains(&hearer) {
            return None;
        }
        let is_backup = choice.is_backup || matches!(kind, BackupCustomer | BackupProvider);
        let pref = match self.learned_from(hearer, &path) {
            Provider | BackupProvider => 100,
            Peer => 200,
            _ => 300,
        } / if is_backup { 10 } else { 1 };
        let pref = prefs.get(&(hearer, teller)).copied().unwrap_or(pref);
        let med = meds.get(&(from, to)).copied().unwrap_or(0);
        Some(Choice { path, pref, med, exit: to, is_backup })
    }

    /// RFC 4271's section 9.1.2.2, with a node's number as its identifier.
    fn choose(&self, router: usize, choices: &[Option<Choice>]) -> Option<Choice> {
        let World { asns, links, .. } = self.world;
        let ends = links.iter().flat_map(|&(a, b, _)| [(a, b), (b, a)]);
        let outside = ends.filter(|&(own, other)| own == router && asns[other] != asns[own]);
        let outside: Vec<_> = outside.map(|ends| ends.1).collect();
        outside.first()?;
        if asns[router] == self.origin {
            let path = Vec::new();
            return Some(Choice { path, pref: u32::MAX, med: 0, exit: router, is_backup: false });
        }
        let mut left = Vec::new();
        for (other, choice) in choices.iter().enumerate().filter(|it| it.0 != router) {
            let Some(choice) = choice else { continue };
            if outside.contains(&other) {
                left.extend(self.offer(other, router, choice).map(|choice| (choice, 0, other)));
            } else if let Some(cost) =
                self.distances[router][other].filter(|_| choice.exit == other)
            {
                left.push((choice.clone(), cost, other));
            }
        }
        let pref = left.iter().map(|it| it.0.pref).max()?;
        left.retain(|it| it.0.pref == pref);
        let length = left.iter().map(|it| it.0.path.len()).min()?;
        left.retain(|it| it.0.path.len() == length);
        let all = left.clone();
        left.retain(|it| !all.iter().any(|by| by.0.path[0] == it.0.path[0] && by.0.med < it.0.med));
        left.into_iter().min_by_key(|it| (it.1, it.2)).map(|it| it.0)
    }
}

/// Whether a path climbs, crosses at most one peering, and then only descends.
pub(crate) fn is_valley_free(steps: impl Iterator<Item = Relationship>) -> bool {
    let steps = steps.filter(|&kind| kind != Sibling);
    let mut rest = steps.skip_while(|kind| matches!(kind, Provider | BackupProvider)).peekable();
    rest.next_if_eq(&Peer);
    rest.all(|kind| matches!(kind, Customer | BackupCustomer))
}
