//! `report.html`.

use gridweave_scenario::{Scenario, Summary};
use minijinja::{Environment, context};

use crate::sections;

/// A page about a run, which needs no other file and no network. All text on it is escaped.
#[expect(clippy::missing_panics_doc, reason = "the template is fixed, and the tests render it")]
pub fn page(scenario: &Scenario, summary: &Summary) -> String {
    // The file's name only: the page is passed around, and should not depend on where it was made.
    let name = scenario.path().file_name().unwrap_or_default().to_string_lossy();
    let values = context! {
        name,
        summary,
        headlines => sections::headlines(summary),
        tables => sections::tables(summary),
        overrides => scenario.overrides().collect::<Vec<_>>(),
        scenario => scenario.text(),
    };
    // The name's ending turns escaping on.
    Environment::new()
        .render_named_str("report.html", include_str!("report.html"), values)
        .expect("the template is valid")
}
