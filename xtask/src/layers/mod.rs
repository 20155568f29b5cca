//! Checks the direction of the dependencies between crates.

mod table;
#[cfg(test)]
mod tests;

use std::collections::{BTreeMap, BTreeSet, VecDeque};

use anyhow::{Result, ensure};

use crate::workspace::Workspace;
pub(crate) use table::FRONT_END_LIBRARIES;
use table::Layer;

/// Packages by id, since two versions of one may be in use.
type Graph<'a> = BTreeMap<&'a str, Node<'a>>;

struct Node<'a> {
    name: &'a str,
    home: Home,
    dependencies: Vec<&'a str>,
}

#[derive(Clone, Copy, PartialEq)]
enum Home {
    /// Under `crates/`.
    Product,
    /// Elsewhere in the repository.
    Tooling,
    Outside,
}

pub(crate) fn run(workspace: &Workspace) -> Result<()> {
    let violations = violations(&graph_of(workspace));
    ensure!(violations.is_empty(), "the layers are broken:\n  {}", violations.join("\n  "));
    eprintln!("layers: every crate keeps to its own");
    Ok(())
}

fn graph_of(workspace: &Workspace) -> Graph<'_> {
    let nodes = workspace.packages.iter().map(|package| {
        let home = if package.manifest_path.starts_with(workspace.root.join("crates")) {
            Home::Product
        } else if workspace.members.contains(&package.id) {
            Home::Tooling
        } else {
            Home::Outside
        };
        let dependencies = workspace.dependencies_of(package).collect();
        (package.id.as_str(), Node { name: &package.name, home, dependencies })
    });
    nodes.collect()
}

fn violations(graph: &Graph<'_>) -> Vec<String> {
    let mut violations = Vec::new();
    for (id, node) in graph.iter().filter(|(_, node)| node.home == Home::Product) {
        let Some(layer) = Layer::of(node.name) else {
            violations.push(format!("`{}` is not in xtask/src/layers/table.rs", node.name));
            continue;
        };
        for (used, route) in pulled_in(graph, id) {
            let is_allowed = match used.home {
                Home::Product | Home::Tooling => layer.may_use(used.name),
                Home::Outside => !(layer.is_model() && FRONT_END_LIBRARIES.contains(&used.name)),
            };
            if !is_allowed {
                violations.push(format!("`{}` may not use `{}`: {route}", node.name, used.name));
            }
        }
    }
    violations
}

/// Everything that `root` depends on, however indirectly, each with a shortest route to it.
fn pulled_in<'g>(graph: &'g Graph<'_>, root: &str) -> Vec<(&'g Node<'g>, String)> {
    let (mut found, mut seen) = (Vec::new(), BTreeSet::from([root]));
    let mut frontier = VecDeque::from([(&graph[root], graph[root].name.to_owned())]);
    while let Some((node, route)) = frontier.pop_front() {
        for id in node.dependencies.iter().filter(|id| seen.insert(id)) {
            let step = (&graph[id], format!("{route} -> {}", graph[id].name));
            found.push(step.clone());
            frontier.push_back(step);
        }
    }
    found
}
