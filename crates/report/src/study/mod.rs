//! The reports of sweeps and comparisons.

mod comparison;
mod item_charts;
mod layout;
mod names;
mod sweep;
mod sweep_charts;

pub use comparison::{comparison_page, comparison_text};
use gridweave_scenario::study::{self, Figure, Setup};
pub use sweep::{sweep_page, sweep_text};

use crate::chart::Unit;
use crate::sections::{self, Table};
use crate::shell::{Column, Page};
use crate::text;

/// A terminal shows this many rows of a table.
const MOST_ROWS: usize = 32;
const LONGEST_NAME: usize = 60;

fn unit_of(figure: &Figure) -> Unit {
    match figure.unit() {
        study::Unit::Share => Unit::Share,
        study::Unit::Seconds => Unit::Seconds,
        study::Unit::Bytes => Unit::Bytes,
        study::Unit::Joules => Unit::Joules,
        study::Unit::Money => Unit::Money,
        _ => Unit::Plain,
    }
}

/// A user's text as a label. It loses its middle, since paths and tables often differ at the end.
fn short(name: &str) -> String {
    let mut short: Vec<_> = name.chars().collect();
    if short.len() > LONGEST_NAME {
        short.splice(LONGEST_NAME / 2..short.len() - LONGEST_NAME / 2, ['…']);
    }
    String::from_iter(short).replace(char::is_control, "\u{fffd}")
}

fn begin_page(what: &str, setup: &Setup, seeds: &str, warnings: &[String]) -> Page {
    let note = format!("{seeds}, gridweave {}", setup.gridweave_version);
    let mut page = Page::new(format!("{what} of {}", setup.scenario), note);
    page.warnings(warnings);
    page
}

/// Keeps the headings as they are, since some are a user's keys and values.
fn add_table(page: &mut Page, Table { title, columns }: Table) {
    let exact =
        |sections::Column { heading, is_figure, cells }| Column { heading, is_figure, cells };
    page.table(title, columns.into_iter().map(exact));
}

fn end_page(mut page: Page, tables: Vec<Table>, setup: &Setup) -> String {
    for table in tables {
        add_table(&mut page, table);
    }
    let overrides = setup.overrides.iter().map(|(key, value)| (key.as_str(), value.as_str()));
    page.listing("Scenario", &setup.text, overrides);
    page.render()
}

fn text_of(tables: &[Table]) -> String {
    let tables = tables.iter().filter(|table| !table.columns.is_empty());
    let block = |table| text::lines(table, MOST_ROWS).join("\n") + "\n";
    tables.map(|table| format!("{}\n{}", table.title, block(table))).collect::<Vec<_>>().join("\n")
}
