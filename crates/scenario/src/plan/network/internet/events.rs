//! `[[internet.event]]`.

use gridweave_internet::InternetBuilder;
use gridweave_kernel::{Span, Time};
use toml::Spanned;

use super::mentions::{Mentions, Subject};
use super::systems::nodes;
use crate::plan::network::links;
use crate::source::Problem;
use crate::spec::DisturbanceSpec;

pub(super) fn add(
    table: &Spanned<DisturbanceSpec>,
    builder: &mut InternetBuilder,
    mentions: &mut Mentions,
) -> Result<(), Problem> {
    let (spec, graph) = (table.get_ref(), builder.topology().clone());
    if let Some(duration) = spec.duration.as_ref().filter(|it| it.get_ref().0.is_zero()) {
        return Err(Problem::at(duration, "found no time; leave it out for an event that lasts"));
    }
    let (at, duration) =
        (spec.at.0, spec.duration.as_ref().map_or(Span::FOREVER, |it| it.get_ref().0));
    match (&spec.withdraw, &spec.announce, &spec.link_down, &spec.router_down) {
        (Some(prefixes), None, None, None) | (None, Some(prefixes), None, None) => {
            let changes = [(at, spec.announce.is_some()), (at + duration, spec.announce.is_none())];
            for name in prefixes.get_ref().as_slice() {
                mentions.add(Subject::Prefix(name.clone()), prefixes);
                for (time, is_known) in changes.into_iter().filter(|it| it.0 != Time::NEVER) {
                    if is_known {
                        builder.announce(name, time)
                    } else {
                        builder.withdraw(name, time)
                    };
                }
            }
        }
        (None, None, Some(patterns), None) => {
            mentions.add(Subject::Outage, patterns);
            for link in links::matching(&graph, patterns)? {
                builder.link_outage(link, at, duration);
            }
        }
        (None, None, None, Some(patterns)) => {
            mentions.add(Subject::Outage, patterns);
            for router in nodes(&graph, patterns)? {
                builder.router_outage(router, at, duration);
            }
        }
        _ => {
            let keys = "`withdraw`, `announce`, `link_down` and `router_down`";
            return Err(Problem::at(table, format_args!("expected exactly one of {keys}")));
        }
    }
    Ok(())
}
