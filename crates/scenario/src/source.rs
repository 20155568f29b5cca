//! A scenario's text, and messages that point into it.

use std::fmt::Display;
use std::io;
use std::ops::Range;
use std::path::{Path, PathBuf};

use annotate_snippets::{AnnotationKind, Level, Renderer, Snippet};
use gridweave_formats::DecodedText;
use toml::Spanned;

use crate::{Error, ErrorKind};

/// A fault in a scenario, not yet put into words with its place.
pub(crate) enum Problem {
    At(Range<usize>, String),
    /// In another file, which the error names.
    Elsewhere(Error),
}

impl Problem {
    pub(crate) fn at<T>(place: &Spanned<T>, message: impl Display) -> Self {
        Self::At(place.span(), message.to_string())
    }
}

impl From<gridweave_formats::Error> for Problem {
    fn from(error: gridweave_formats::Error) -> Self {
        Self::Elsewhere(error.into())
    }
}

/// Blames an error on a place in the scenario.
pub(crate) trait Blame<T> {
    fn at<P>(self, place: &Spanned<P>) -> Result<T, Problem>;
}

impl<T, E: Display> Blame<T> for Result<T, E> {
    fn at<P>(self, place: &Spanned<P>) -> Result<T, Problem> {
        self.map_err(|error| Problem::at(place, error))
    }
}

/// A file that a scenario names.
pub(crate) struct InputFile {
    pub(crate) path: PathBuf,
    /// What warnings call it. Results hold those, and must not depend on where the files are.
    pub(crate) label: String,
}

impl InputFile {
    pub(crate) fn problem(&self, line: u64, message: impl Display) -> Problem {
        Problem::Elsewhere(Error::new(
            ErrorKind::Input,
            format_args!("{}:{line}: {message}", self.path.display()),
        ))
    }

    /// A reader's warnings about it.
    pub(crate) fn relabelled(&self, warnings: &[String]) -> impl Iterator<Item = String> {
        let path = self.path.display().to_string();
        warnings.iter().map(move |text| text.replacen(&path, &self.label, 1))
    }
}

/// Offsets past the end of the text stand for the overrides, one each.
#[derive(Debug)]
pub(crate) struct Source {
    pub(crate) path: PathBuf,
    pub(crate) text: String,
    guessed_encoding: Option<String>,
    pub(crate) overrides: Vec<(String, String)>,
}

/// Parsed TOML can take a hundred times the memory of its text.
const MOST_BYTES: usize = 8 << 20;

impl Source {
    pub(crate) fn new(
        path: &Path,
        DecodedText { text, guessed_encoding, .. }: DecodedText,
        overrides: Vec<(String, String)>,
    ) -> Result<Self, Error> {
        if text.len() > MOST_BYTES {
            let advice = "put its jobs, links or transfers in tables of their own";
            let message =
                format_args!("{}: a scenario has at most 8 MiB; {advice}", path.display());
            return Err(Error::new(ErrorKind::Input, message));
        }
        Ok(Self { path: path.into(), text, guessed_encoding, overrides })
    }

    pub(crate) fn decoded(&self) -> DecodedText {
        let mut decoded = DecodedText::from(&self.text);
        decoded.guessed_encoding.clone_from(&self.guessed_encoding);
        decoded
    }

    /// Nothing, unless a key or a value depends on a guess. A wrong one does no harm in comments.
    pub(crate) fn warning_of_encoding(&self) -> Option<String> {
        let encoding = self.guessed_encoding.as_ref()?;
        let is_ascii = self.text.parse().is_ok_and(|it: toml::Table| it.to_string().is_ascii());
        (!is_ascii).then(|| {
            format!(
                "the scenario is not UTF-8, and was read as {encoding}; \
                 if names look wrong, save it as UTF-8"
            )
        })
    }

    pub(crate) fn span_of_override(&self, index: usize) -> Range<usize> {
        let offset = self.text.len() + 1 + index;
        offset..offset
    }

    /// Paths are relative to the scenario.
    pub(crate) fn resolve(&self, path: &Path) -> PathBuf {
        self.path.parent().unwrap_or(Path::new("")).join(path)
    }

    /// A file that the scenario names.
    pub(crate) fn input(&self, file: &Spanned<PathBuf>) -> Result<InputFile, Problem> {
        let path = self.resolve(file.get_ref());
        let fault = match path.metadata() {
            Ok(entry) if entry.is_dir() => io::ErrorKind::IsADirectory.into(),
            Ok(_) => return Ok(InputFile { path, label: file.get_ref().display().to_string() }),
            Err(error) => error,
        };
        Err(Problem::at(
            file,
            format_args!(
                "cannot read {}: {fault}; paths are relative to the scenario",
                path.display()
            ),
        ))
    }

    /// `FILE:LINE`, or the override that a span stands for.
    pub(crate) fn locate(&self, span: &Range<usize>) -> String {
        if let Some((key, value)) = self.override_at(span) {
            return format!("--set {key}={value}");
        }
        let before = &self.text[..self.text.floor_char_boundary(span.start)];
        format!("{}:{}", self.path.display(), before.matches('\n').count() + 1)
    }

    pub(crate) fn explain(&self, problem: Problem) -> Error {
        let (span, message) = match problem {
            Problem::At(span, message) if message.is_ascii() => (span, message),
            Problem::At(span, message) => match self.warning_of_encoding() {
                Some(warning) => (span, format!("{message} ({warning})")),
                None => (span, message),
            },
            Problem::Elsewhere(error) => return error,
        };
        let error = Error::new(ErrorKind::Input, format_args!("{}: {message}", self.locate(&span)));
        if self.override_at(&span).is_some() {
            return error;
        }
        // A whole table is shown by its first line.
        let start = self.text.floor_char_boundary(span.start);
        let line_end =
            self.text[start..].find('\n').map_or(self.text.len(), |length| start + length);
        let shown = start..self.text.floor_char_boundary(span.end).clamp(start, line_end);
        let path = self.path.display().to_string();
        let snippet =
            Snippet::source(&self.text).path(&path).annotation(AnnotationKind::Primary.span(shown));
        error.with_excerpt(
            Renderer::plain().render(&[Level::ERROR.primary_title(&message).element(snippet)]),
        )
    }

    fn override_at(&self, span: &Range<usize>) -> Option<&(String, String)> {
        self.overrides.get(span.start.checked_sub(self.text.len() + 1)?)
    }
}

/// Says that `found` is not a known `what`, with the nearest that is, or else all that are.
pub(crate) fn unknown<'a>(
    what: &str,
    found: &str,
    known: impl IntoIterator<Item = &'a str>,
) -> String {
    const MOST_LISTED: usize = 32;
    const MOST_SHOWN: usize = 60;
    let found = &found[..found.floor_char_boundary(MOST_SHOWN)];
    let known: Vec<_> = known.into_iter().collect();
    let distance = |name: &str| strsim::osa_distance(&name.to_lowercase(), &found.to_lowercase());
    let nearest = known
        .iter()
        .min_by_key(|name| distance(name))
        .filter(|name| distance(name) <= name.len().div_ceil(4).min(name.len().saturating_sub(1)));
    let help = match nearest {
        Some(nearest) => format!("did you mean `{nearest}`?"),
        None if known.is_empty() => "there are none".to_owned(),
        None if known.len() > MOST_LISTED => format!("expected one such as `{}`", known[0]),
        None => format!("expected one of `{}`", known.join("`, `")),
    };
    format!("unknown {what} `{}`; {help}", found.escape_debug())
}
