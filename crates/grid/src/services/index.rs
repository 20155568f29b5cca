//! A region's information service.

use std::mem;
use std::sync::Arc;

use gridweave_kernel::{Context, Entity, EntityRef, Handle, Span};
use slab::Slab;

use super::protocol::{List, Listing, Listings, Register};

/// Lists its region's sites, and on request those of the other regions too.
///
/// It answers only when all its sites have registered. Otherwise a user who is nearer to it than
/// a site would miss that site at the start of a run.
#[derive(Default)]
pub(crate) struct Index {
    sites: Vec<Arc<Listing>>,
    expected: usize,
    /// With the latencies there and back.
    peers: Vec<(EntityRef<Self>, Span, Span)>,
    too_early: Vec<List>,
    searches: Slab<Search>,
}

/// A question that waits for the other regions.
struct Search {
    question: List,
    sites: Vec<Arc<Listing>>,
    unanswered: usize,
}

impl Index {
    pub(crate) fn expect_site(&mut self) {
        self.expected += 1;
    }

    pub(crate) fn add_peer(&mut self, peer: EntityRef<Self>, out: Span, back: Span) {
        self.peers.push((peer, out, back));
    }
}

fn answer(question: &List, sites: Vec<Arc<Listing>>, ctx: &mut Context<'_, Index>) {
    ctx.send(question.asker, Listings { sites, tag: question.tag }, question.way_back);
}

impl Entity for Index {}

impl Handle<Register> for Index {
    fn handle(&mut self, Register(listing): Register, ctx: &mut Context<'_, Self>) {
        self.sites.push(listing);
        if self.sites.len() == self.expected {
            for question in mem::take(&mut self.too_early) {
                self.handle(question, ctx);
            }
        }
    }
}

impl Handle<List> for Index {
    fn handle(&mut self, question: List, ctx: &mut Context<'_, Self>) {
        if self.sites.len() < self.expected {
            return self.too_early.push(question);
        }
        let sites = self.sites.clone();
        if question.is_regional || self.peers.is_empty() {
            return answer(&question, sites, ctx);
        }
        let tag = self.searches.insert(Search { question, sites, unanswered: self.peers.len() });
        let asker = ctx.me().address();
        for &(peer, out, way_back) in &self.peers {
            ctx.send(peer, List { is_regional: true, asker, way_back, tag }, out);
        }
    }
}

impl Handle<Listings> for Index {
    fn handle(&mut self, Listings { sites, tag }: Listings, ctx: &mut Context<'_, Self>) {
        let search = &mut self.searches[tag];
        search.sites.extend(sites);
        search.unanswered -= 1;
        if search.unanswered == 0 {
            let search = self.searches.remove(tag);
            answer(&search.question, search.sites, ctx);
        }
    }
}
