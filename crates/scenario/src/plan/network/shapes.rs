//! `[platform.generate]`.

use gridweave_net::topology::generate::{self, Dragonfly};
use gridweave_net::topology::{Link, Topology};
use toml::Spanned;

use super::links;
use crate::source::{Blame, Problem};
use crate::spec::{LinkSpec, Shape, ShapeSpec};

pub(super) fn build(table: &Spanned<ShapeSpec>) -> Result<Topology, Problem> {
    let spec = table.get_ref();
    check_keys(spec).at(table)?;
    let link = &link_of(&spec.link)?;
    let count = Option::<u32>::unwrap_or_default;
    let list = |list: &Option<Vec<u32>>| list.clone().unwrap_or_default();
    match spec.shape {
        Shape::Star => generate::star(count(spec.hosts), link),
        Shape::Line => generate::line(count(spec.hosts), link),
        Shape::Dogbone => {
            let middle = spec.middle.as_ref().map(link_of).transpose()?;
            generate::dogbone(
                count(spec.left),
                count(spec.right),
                link,
                middle.as_ref().unwrap_or(link),
            )
        }
        Shape::Tree => generate::tree(&list(&spec.fanouts), link),
        Shape::FatTree => {
            let children = list(&spec.children);
            let cables = spec.cables.clone().unwrap_or_else(|| vec![1; children.len()]);
            generate::fat_tree(&children, &list(&spec.parents), &cables, link)
        }
        Shape::Torus => generate::torus(&list(&spec.sides), link),
        Shape::Dragonfly => {
            let [groups, chassis, routers, hosts] =
                [spec.groups, spec.chassis, spec.routers, spec.hosts].map(count);
            generate::dragonfly(Dragonfly::new(groups, chassis, routers, hosts), link)
        }
    }
    .at(table)
}

fn link_of(table: &Spanned<LinkSpec>) -> Result<Link, Problem> {
    let LinkSpec { from, to, name, .. } = table.get_ref();
    links::refuse(
        &[from, to, name],
        "the shape gives its links their ends and names; leave this out",
    )?;
    links::new(table)
}

fn check_keys(spec: &ShapeSpec) -> Result<(), String> {
    let (needed, optional): (&[&str], _) = match spec.shape {
        Shape::Star | Shape::Line => (&["hosts"], None),
        Shape::Dogbone => (&["left", "right"], Some("middle")),
        Shape::Tree => (&["fanouts"], None),
        Shape::FatTree => (&["children", "parents"], Some("cables")),
        Shape::Torus => (&["sides"], None),
        Shape::Dragonfly => (&["groups", "chassis", "routers", "hosts"], None),
    };
    let keys = [
        ("middle", spec.middle.is_some()),
        ("hosts", spec.hosts.is_some()),
        ("left", spec.left.is_some()),
        ("right", spec.right.is_some()),
        ("fanouts", spec.fanouts.is_some()),
        ("children", spec.children.is_some()),
        ("parents", spec.parents.is_some()),
        ("cables", spec.cables.is_some()),
        ("sides", spec.sides.is_some()),
        ("groups", spec.groups.is_some()),
        ("chassis", spec.chassis.is_some()),
        ("routers", spec.routers.is_some()),
    ];
    let is_wrong = |&(key, is_given): &(&str, bool)| {
        is_given != needed.contains(&key) && optional != Some(key)
    };
    let Some((key, is_given)) = keys.into_iter().find(is_wrong) else { return Ok(()) };
    let fault = if is_given { "has no use for" } else { "lacks" };
    let optional = optional.map(|key| format!(", and optionally `{key}`")).unwrap_or_default();
    Err(format!("this shape {fault} `{key}`; expected `link`, `{}`{optional}", needed.join("`, `")))
}
