//! A policy or a model that a scenario has named, with its settings.

use toml::Spanned;

use crate::registry::Maker;
use crate::source::Problem;

pub(crate) struct Configured<T> {
    pub(crate) name: String,
    maker: Maker<T>,
    settings: toml::Table,
}

impl<T> Configured<T> {
    /// Makes one at once, so that faults in the settings are found. `what` it is goes into the message.
    pub(super) fn new(
        what: &str,
        name: &Spanned<String>,
        maker: &Maker<T>,
        settings: Option<&Spanned<toml::Table>>,
    ) -> Result<(Self, T), Problem> {
        let this = Self {
            name: name.get_ref().clone(),
            maker: maker.clone(),
            settings: settings.map(|table| table.get_ref().clone()).unwrap_or_default(),
        };
        let made = this.make().map_err(|message| {
            let message = format!("in the settings of the {what} `{}`: {message}", this.name);
            Problem::At(settings.map_or(name.span(), Spanned::span), message)
        })?;
        Ok((this, made))
    }

    pub(crate) fn make(&self) -> Result<T, String> {
        (self.maker)(self.settings.clone())
    }
}
