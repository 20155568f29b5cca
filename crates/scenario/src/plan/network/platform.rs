//! `[platform]`: a topology from a file, a shape, a list of links or baud rates, and changes to it.

use std::path::PathBuf;

use gridweave_cloud::Infrastructure;
use gridweave_formats::{Host, LinkDefaults, Platform};
use gridweave_kernel::Span;
use gridweave_net::topology::{Link, Topology, generate};
use rustc_hash::FxHashSet;
use toml::Spanned;
use wildmatch::WildMatch;

use super::{links, shapes};
use crate::plan::cloud;
use crate::source::{Blame, Problem, Source, unknown};
use crate::spec::{LinkSpec, PlatformSpec, ScenarioSpec};

const ONLY_CHANGES: &str = "the data centres are the platform; expected only `[[platform.change]]` \
                            here, and `[[cloud.link]]` between them";

pub(super) struct Built {
    pub(super) topology: Topology,
    pub(super) hosts: Vec<Host>,
    pub(super) inputs: Vec<PathBuf>,
    pub(super) warnings: Vec<String>,
}

pub(super) fn build(table: &Spanned<PlatformSpec>, source: &Source) -> Result<Built, Problem> {
    let spec = table.get_ref();
    let default = spec
        .default_bandwidth
        .as_ref()
        .map(Spanned::span)
        .or(spec.default_latency.as_ref().map(Spanned::span));
    if let Some(span) = default.filter(|_| spec.file.is_none()) {
        return Err(Problem::At(
            span,
            "defaults are for the links of a `file` that do not state their own".to_owned(),
        ));
    }
    let plain =
        |topology| Built { topology, hosts: Vec::new(), inputs: Vec::new(), warnings: Vec::new() };
    let mut built = match (&spec.file, &spec.generate, &spec.link[..], &spec.baud) {
        (Some(file), None, [], None) => read(file, spec, source)?,
        (None, Some(shape), [], None) => plain(shapes::build(shape)?),
        (None, None, listed @ [_, ..], None) => plain(inline(listed)?),
        (None, None, [], Some(rates)) => {
            rates.get_ref().iter().try_for_each(|(name, rate)| {
                if name.is_empty() {
                    return Err(Problem::at(rate, "a name cannot be empty"));
                }
                Link::new(rate.get_ref().0.0, Span::ZERO).map(drop).at(rate)
            })?;
            let nodes =
                rates.get_ref().iter().map(|(name, rate)| (name.as_str(), rate.get_ref().0.0));
            plain(generate::baud_rates(nodes).at(rates)?)
        }
        _ => {
            return Err(Problem::at(
                table,
                "expected exactly one of `file`, `generate`, `[[platform.link]]` and `baud`",
            ));
        }
    };
    if !spec.change.is_empty() {
        built.topology = changed(&built.topology, &spec.change)?;
    }
    Ok(built)
}

/// The platform that data centres make, with the changes of a `[platform]`.
pub(super) fn of_data_centres(spec: &ScenarioSpec) -> Result<(Built, Infrastructure), Problem> {
    let mut warnings = Vec::new();
    let mut infrastructure = cloud::infrastructure(spec, &mut warnings)?;
    if let Some(table) = &spec.platform {
        let PlatformSpec {
            file: None,
            default_bandwidth: None,
            default_latency: None,
            generate: None,
            link,
            baud: None,
            change,
        } = table.get_ref()
        else {
            return Err(Problem::at(table, ONLY_CHANGES));
        };
        if let Some(link) = link.first() {
            return Err(Problem::at(link, ONLY_CHANGES));
        }
        let changed = changed(infrastructure.topology(), change)?;
        infrastructure = infrastructure.with_links(|id, link| link.clone_from(changed.link(id)));
    }
    let topology = infrastructure.topology().clone();
    Ok((Built { topology, hosts: Vec::new(), inputs: Vec::new(), warnings }, infrastructure))
}

fn read(file: &Spanned<PathBuf>, spec: &PlatformSpec, source: &Source) -> Result<Built, Problem> {
    let mut defaults = LinkDefaults::new();
    if let Some(bandwidth) = &spec.default_bandwidth {
        Link::new(bandwidth.get_ref().0, Span::ZERO).at(bandwidth)?;
        defaults = defaults.with_bandwidth(bandwidth.get_ref().0);
    }
    if let Some(latency) = &spec.default_latency {
        defaults = defaults.with_latency(latency.get_ref().0);
    }
    let input = source.input(file)?;
    let platform = Platform::read_with(&input.path, defaults)?;
    Ok(Built {
        topology: platform.topology().clone(),
        hosts: platform.hosts().to_vec(),
        warnings: input.relabelled(platform.warnings()).map(with_remedy).collect(),
        inputs: [&[input.path], platform.inputs()].concat(),
    })
}

/// Adds to a reader's warning about a default the key that sets it.
fn with_remedy(warning: String) -> String {
    let is_lacking = |what: &&str| warning.contains(&format!("no known {what}"));
    match ["bandwidth", "latency"].into_iter().find(is_lacking) {
        Some(what) => format!("{warning}; to choose, set `default_{what}` in `[platform]`"),
        None => warning,
    }
}

fn inline(tables: &[Spanned<LinkSpec>]) -> Result<Topology, Problem> {
    let (mut builder, mut names) = (Topology::builder(), FxHashSet::default());
    for table in tables {
        let LinkSpec { from: Some(from), to: Some(to), name, .. } = table.get_ref() else {
            return Err(Problem::at(table, "a link needs both `from` and `to`"));
        };
        if let Some(empty) =
            [from, to].into_iter().chain(name).find(|name| name.get_ref().is_empty())
        {
            return Err(Problem::at(empty, "a name cannot be empty"));
        }
        if from.get_ref() == to.get_ref() {
            return Err(Problem::at(
                to,
                "a link needs two different nodes; a node reaches itself at no cost",
            ));
        }
        let [from, to] = [from, to].map(|node| builder.host(node.get_ref()));
        let link = builder.connect(from, to, links::new(table)?);
        if let Some(name) = name {
            if !names.insert(name.get_ref()) {
                return Err(Problem::at(name, "another link has this name too; names must differ"));
            }
            builder.name_link(link, name.get_ref());
        }
    }
    Ok(builder.build())
}

fn changed(topology: &Topology, tables: &[Spanned<LinkSpec>]) -> Result<Topology, Problem> {
    let names: Vec<_> = topology.links().map(|link| topology.link_name(link)).collect();
    let mut changed: Vec<_> = topology.links().map(|link| topology.link(link).clone()).collect();
    for table in tables {
        let LinkSpec { from, to, name, .. } = table.get_ref();
        links::refuse(
            &[from, to],
            "a change picks its links by `name`, which is `from-to` for a link that has none",
        )?;
        let name =
            name.as_ref().ok_or("missing key `name`: a link's, or a pattern with `*`").at(table)?;
        let (wanted, change) = (WildMatch::new(name.get_ref()), links::changer(table.get_ref())?);
        let mut chosen =
            changed.iter_mut().zip(&names).filter(|(_, name)| wanted.matches(name)).peekable();
        if chosen.peek().is_none() {
            return Err(Problem::at(
                name,
                unknown("link", name.get_ref(), names.iter().map(AsRef::as_ref)),
            ));
        }
        for (link, _) in chosen {
            *link = change(link.clone())?;
        }
    }
    Ok(topology.with_links(|id, link| link.clone_from(&changed[id.index()])))
}
