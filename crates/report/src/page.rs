//! `report.html`.

use gridweave_scenario::{Scenario, Summary};

use crate::shell::Page;
use crate::{panels, sections};

/// A page about a run, which needs no other file and no network. All text on it is escaped.
///
/// Charts over time need the summary that [`Scenario::run_into`] gives.
pub fn page(scenario: &Scenario, summary: &Summary) -> String {
    // The file's name only: the page is passed around, and should not depend on where it was made.
    let name = scenario.path().file_name().unwrap_or_default().to_string_lossy();
    let note = format!(
        "Seed {}, gridweave {}. The files beside this page hold the exact figures.",
        summary.seed, summary.gridweave_version
    );
    let mut page = Page::new(name, note);
    for (label, figure) in sections::headlines(summary) {
        page.headline(label, figure);
    }
    page.warnings(&summary.warnings);
    panels::add_all(&mut page, summary);
    for table in sections::tables(summary) {
        page.table(table.title, table.columns);
    }
    page.listing("Scenario", scenario.text(), scenario.overrides());
    page.render()
}
