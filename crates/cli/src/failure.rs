//! How the command ends when it does not succeed.

use std::fmt::Display;
use std::process::ExitCode;

use gridweave::{formats, scenario};

use crate::console;

pub(crate) struct Failure {
    /// As it is printed, from `error:` on.
    pub(crate) message: String,
    pub(crate) is_bad_input: bool,
}

impl Failure {
    pub(crate) fn input(message: impl Display) -> Self {
        Self { is_bad_input: true, ..Self::other(message) }
    }

    pub(crate) fn other(message: impl Display) -> Self {
        Self { message: format!("error: {message}"), is_bad_input: false }
    }

    pub(crate) fn report(&self) -> ExitCode {
        console::tell(&self.message);
        ExitCode::from(self.code())
    }

    pub(crate) fn code(&self) -> u8 {
        if self.is_bad_input { 2 } else { 1 }
    }
}

impl From<scenario::Error> for Failure {
    fn from(error: scenario::Error) -> Self {
        Self {
            message: format!("{error:#}"),
            is_bad_input: error.kind() == scenario::ErrorKind::Input,
        }
    }
}

impl From<formats::Error> for Failure {
    fn from(error: formats::Error) -> Self {
        Self::input(error)
    }
}
