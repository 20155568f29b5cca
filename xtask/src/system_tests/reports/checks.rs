//! How a page behaves, whatever its numbers.

use std::path::Path;

use anyhow::{Context, Result, ensure};

use super::browser::{Panel, Seen};
use super::numbers::table;

pub(super) fn no_error(seen: &Seen, _: &Path) -> Result<()> {
    ensure!(seen.errors.is_empty(), "script errors: {:?}", seen.errors);
    Ok(())
}

pub(super) fn no_request(seen: &Seen, _: &Path) -> Result<()> {
    ensure!(seen.requests.is_empty(), "the page asks for {:?}", seen.requests);
    Ok(())
}

pub(super) fn hovering(seen: &Seen, _: &Path) -> Result<()> {
    ensure!(!seen.panels.is_empty(), "there are no panels");
    for Panel { title, hovered, .. } in &seen.panels {
        let (meant, shown) = hovered.as_ref().with_context(|| format!("`{title}` has no tips"))?;
        ensure!(
            shown == meant && shown.contains(|letter: char| letter.is_ascii_digit()),
            "hovering in `{title}` shows {shown:?}; expected the value in {meant:?}"
        );
    }
    Ok(())
}

pub(super) fn saving(seen: &Seen, _: &Path) -> Result<()> {
    for Panel { title, saved, labels, .. } in &seen.panels {
        let file = roxmltree::Document::parse(saved).with_context(|| format!("`{title}` saved"))?;
        let root = file.root_element();
        ensure!(root.has_tag_name(("http://www.w3.org/2000/svg", "svg")), "`{title}` is no SVG");
        for name in ["width", "height", "viewBox", "font-family", "font-size"] {
            ensure!(root.has_attribute(name), "`{title}` is saved without `{name}`");
        }
        let needs_page = |it: &roxmltree::Attribute| {
            matches!(it.name(), "class" | "href") || it.value().contains("var(")
        };
        let needed = file.descendants().flat_map(|node| node.attributes()).find(needs_page);
        ensure!(needed.is_none(), "`{title}` is saved with {needed:?}, which needs the page");
        let texts = file.descendants().filter(|node| node.has_tag_name("text"));
        ensure!(texts.map(|node| node.text().unwrap_or("")).eq(labels), "`{title}` loses text");
    }
    Ok(())
}

pub(super) fn names_stay_text(seen: &Seen, results: &Path) -> Result<()> {
    ensure!(seen.scripts == 1, "the page has {} scripts; expected its own only", seen.scripts);
    let (gantt, topology) = (seen.panel("Gantt chart")?, seen.panel("Topology")?);
    for name in ["<script>", "=1+1"] {
        let tip = format!("Job {name}\n");
        ensure!(gantt.tips.iter().any(|it| it.starts_with(&tip)), "no job is named {name}");
        ensure!(topology.labels.iter().any(|it| it == name), "no node is named {name}");
    }
    for name in ["<img src=x>", "<b>&amp;"] {
        ensure!(seen.cells.iter().any(|cell| cell == name), "no table has {name}");
    }
    for name in ["jobs.csv", "transfers.csv", "links.csv"] {
        let rows = table(&results.join(name))?;
        let cells = || rows.iter().flat_map(|row| row.values());
        // A spreadsheet takes what follows an apostrophe as text.
        let is_safe = cells().any(|it| it == "'=1+1") && !cells().any(|it| it.starts_with('='));
        ensure!(is_safe, "{name} does not keep =1+1 as text");
    }
    Ok(())
}
