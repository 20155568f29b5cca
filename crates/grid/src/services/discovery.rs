//! A client's first steps: asking which sites there are, and then each site what it is.

use std::mem;
use std::sync::Arc;

use gridweave_kernel::{Context, Handle};
use gridweave_resource::{Characteristics, Load};

use super::protocol::List;
use super::{Client, Describe, Description, Listing, Listings, Way};
use crate::SiteId;

/// Which sites a client may use.
#[derive(Clone, Debug, Default)]
pub(crate) struct Scope {
    pub(crate) is_regional: bool,
    /// In ascending order.
    only: Option<Arc<[SiteId]>>,
}

impl Scope {
    pub(crate) fn limit_to(&mut self, sites: impl IntoIterator<Item = SiteId>) {
        let mut sites: Vec<_> = sites.into_iter().collect();
        sites.sort_unstable();
        self.only = Some(sites.into());
    }
}

/// A site as a client has found it.
#[derive(Debug)]
pub(crate) struct Contact {
    pub(crate) listing: Arc<Listing>,
    pub(crate) characteristics: Arc<Characteristics>,
    pub(crate) load: Load,
    pub(crate) out: Way,
    pub(crate) back: Way,
}

/// Its owner passes it the answers, the last of which gives the contacts in order of their ids.
/// Sites with no route either way are left out.
pub(crate) struct Discovery {
    scope: Scope,
    asked: Vec<(Arc<Listing>, Way, Way)>,
    answers: Vec<Description>,
}

impl Discovery {
    pub(crate) fn new(scope: Scope) -> Self {
        Self { scope, asked: Vec::new(), answers: Vec::new() }
    }

    pub(crate) fn begin<E: Handle<Listings>>(&self, client: &Client, ctx: &mut Context<'_, E>) {
        let (asker, way_back) = (ctx.me().address(), client.from_index);
        let question = List { is_regional: self.scope.is_regional, asker, way_back, tag: 0 };
        ctx.send(client.index, question, client.to_index);
    }

    pub(crate) fn take_listings<E: Handle<Description>>(
        &mut self,
        Listings { mut sites, .. }: Listings,
        client: &Client,
        ctx: &mut Context<'_, E>,
    ) -> Option<Vec<Contact>> {
        if let Some(only) = &self.scope.only {
            sites.retain(|site| only.binary_search(&site.id).is_ok());
        }
        sites.sort_unstable_by_key(|site| site.id);
        for site in sites {
            let Ok((out, back)) = client.ways.between(client.node, site.node) else {
                tracing::warn!(site = &*site.name, "out of reach");
                continue;
            };
            let question = Describe { asker: ctx.me().address(), way_back: back.latency };
            ctx.send(site.gateway, question, out.latency);
            self.asked.push((site, out, back));
        }
        self.asked.is_empty().then(Vec::new)
    }

    pub(crate) fn take_description(&mut self, description: Description) -> Option<Vec<Contact>> {
        self.answers.push(description);
        if self.answers.len() < self.asked.len() {
            return None;
        }
        self.answers.sort_unstable_by_key(|answer| answer.site);
        let pairs = mem::take(&mut self.asked).into_iter().zip(mem::take(&mut self.answers));
        let contacts =
            pairs.map(|((listing, out, back), Description { characteristics, load, .. })| {
                Contact { listing, characteristics, load, out, back }
            });
        Some(contacts.collect())
    }
}
