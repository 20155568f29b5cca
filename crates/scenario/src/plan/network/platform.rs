//! `[platform]`: a topology from files, a generator, a list of links or baud rates, and changes to it.

use std::path::PathBuf;

use gridweave_cloud::Infrastructure;
use gridweave_formats::Host;
use gridweave_kernel::Span;
use gridweave_net::topology::{Link, Topology, generate};
use rustc_hash::FxHashSet;
use toml::Spanned;
use wildmatch::WildMatch;

use super::internet::Draft;
use super::{files, links, shapes};
use crate::plan::cloud;
use crate::source::{Blame, Problem, Source, unknown};
use crate::spec::{LinkSpec, PlatformSpec, ScenarioSpec};

const ONLY_CHANGES: &str = "the data centres are the platform; expected only `[[platform.change]]` \
                            here, and `[[cloud.link]]` between them";

pub(super) struct Built {
    pub(super) topology: Topology,
    /// Its ASes, if it has any.
    pub(super) draft: Option<Draft>,
    pub(super) hosts: Vec<Host>,
    pub(super) inputs: Vec<PathBuf>,
    pub(super) warnings: Vec<String>,
}

impl Built {
    pub(super) fn plain(topology: Topology) -> Self {
        Self { topology, draft: None, hosts: Vec::new(), inputs: Vec::new(), warnings: Vec::new() }
    }

    pub(super) fn of_internet(draft: Draft) -> Self {
        let topology = draft.builder.topology().clone();
        Self { draft: Some(draft), ..Self::plain(topology) }
    }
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
    let mut built = match (&spec.file, &spec.generate, &spec.power_law, &spec.link[..], &spec.baud)
    {
        (Some(file), None, None, [], None) => files::read(file, spec, source)?,
        (None, Some(shape), None, [], None) => Built::plain(shapes::build(shape)?),
        (None, None, Some(law), [], None) => Built::of_internet(Draft::generate(law)?),
        (None, None, None, listed @ [_, ..], None) => Built::plain(inline(listed)?),
        (None, None, None, [], Some(rates)) => {
            rates.get_ref().iter().try_for_each(|(name, rate)| {
                if name.is_empty() {
                    return Err(Problem::at(rate, "a name cannot be empty"));
                }
                Link::new(rate.get_ref().0.0, Span::ZERO).map(drop).at(rate)
            })?;
            let nodes =
                rates.get_ref().iter().map(|(name, rate)| (name.as_str(), rate.get_ref().0.0));
            Built::plain(generate::baud_rates(nodes).at(rates)?)
        }
        _ => {
            return Err(Problem::at(
                table,
                "expected exactly one of `file`, `generate`, `power_law`, `[[platform.link]]` and `baud`",
            ));
        }
    };
    if !spec.change.is_empty() {
        built.topology = changed(&built.topology, &spec.change)?;
        if let Some(draft) = &mut built.draft {
            draft.builder.change_links(|id, link| link.clone_from(built.topology.link(id)));
        }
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
            power_law: None,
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
    Ok((Built { warnings, ..Built::plain(topology) }, infrastructure))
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
