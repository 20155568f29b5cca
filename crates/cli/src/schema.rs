//! `gridweave schema`, and the schema that `gridweave new` puts beside a scenario.

use clap::Args;
use gridweave::scenario::{Registry, Schema};

use crate::console;
use crate::failure::Failure;

pub(crate) const SCHEMA_FILE: &str = "scenario.schema.json";

#[derive(Args)]
pub(crate) struct SchemaArguments {
    /// Print the reference of all keys instead
    #[arg(long)]
    markdown: bool,
}

pub(crate) fn schema(arguments: &SchemaArguments, registry: &Registry) -> Result<(), Failure> {
    let schema = Schema::new(registry);
    let text = if arguments.markdown { schema.to_markdown() } else { schema.to_json() };
    console::print(text.trim_end())
}

/// A scenario under the line by which editors find its schema.
pub(crate) fn with_directive(scenario: &str) -> String {
    format!("#:schema ./{SCHEMA_FILE}\n{scenario}")
}
